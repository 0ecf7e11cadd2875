import type { Transport } from "onetrip";
import { describe, expect, test } from "vitest";
import { answers, latch, pause, range, reads, until } from "../support/calls.js";
import { setup } from "../support/service.js";

describe("concurrency", () => {
  test.each([
    [undefined, 4],
    [2, 2],
  ])("with %s, at most %i batches are in flight", async (concurrency, most) => {
    const held = latch();
    const { api, service } = await setup({ concurrency, maxRequests: 2 }, { always: () => held });
    const paths = range(12).map(String);
    const calls = reads(api, ...paths);
    await until(() => service.batches.length >= most);
    await pause(20);
    expect(service.batches).toHaveLength(most);
    held.open();
    expect(await answers(calls)).toEqual(paths);
  });

  test("a lone call takes no slot, so a long poll blocks nobody", async () => {
    const held = latch();
    const { api, service } = await setup(
      { concurrency: 1 },
      { app: ({ path }) => (path === "poll" ? held : undefined) },
    );
    const poll = api("poll");
    await until(() => service.trips.length);
    expect(await answers(reads(api, "a", "b"))).toEqual(["a", "b"]);
    held.open();
    await poll;
  });

  test("a lone call waits for no slot", async () => {
    const held = latch();
    const { api, service } = await setup({ concurrency: 1 }, { replies: [() => held] });
    const batched = reads(api, "a", "b");
    await until(() => service.trips.length);
    expect(await answers([api("c")])).toEqual(["c"]);
    held.open();
    await Promise.all(batched);
  });
});

describe("rateLimit", () => {
  const interval = 60;

  // Only lower bounds, counted from before the first call: a busy machine makes starts later, never earlier.
  test.each([
    ["requests", { limit: 2, interval }, { maxRequests: 2 }, [0, 0, 1, 1, 2, 2]],
    ["lone calls", { limit: 4, interval }, { minRequests: 99 }, [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2]],
    ["the calls inside requests", { limit: 4, interval, per: "call" }, { maxRequests: 2 }, [0, 0, 1, 1, 2, 2]],
    ["calls, in batches that are cut down to the limit", { limit: 4, interval, per: "call" }, {}, [0, 1, 2]],
  ] as const)("it paces %s", async (_, rateLimit, options, intervals) => {
    const starts: number[] = [];
    const transport: Transport = (input, init) => (starts.push(performance.now()), fetch(input, init));
    const { api } = await setup({ rateLimit, fetch: transport, ...options });
    const before = performance.now();
    await Promise.all(reads(api, ...range(12).map(String)));
    expect(starts).toHaveLength(intervals.length);
    starts.forEach((start, at) => expect(start - before).toBeGreaterThan(intervals[at]! * interval - 5));
  });

  test("a URL outside root is not paced", async () => {
    const { api } = await setup({ rateLimit: { limit: 1, interval: 3_600_000, per: "call" } });
    expect(await answers(reads(api, "a", "/x", "/y"))).toEqual(["a", "x", "y"]);
  });
});
