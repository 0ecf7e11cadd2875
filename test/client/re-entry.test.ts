import { createBatchFetch } from "onetrip";
import { expect, onTestFinished, test } from "vitest";
import { answers, errorOf, outcomes, pause, reads, write } from "../support/calls.js";
import { setup, startService } from "../support/service.js";

test("a send listener that aborts the first call leaves the others their credentials", async () => {
  const { api, service } = await setup({ headers: { authorization: "default" } });
  const controller = new AbortController();
  const headers = { authorization: "own" };
  api.events.on("send", () => controller.abort());
  const calls = [api("a", { headers, signal: controller.signal }), api("b", { headers })];
  expect(await outcomes(calls)).toEqual(["AbortError", 200]);
  expect(service.batches[0]!.headers.authorization).toBe("own");
});

test("a settle listener that calls and flushes sends no write whose prerequisite failed", async () => {
  const { api, service } = await setup();
  api.events.on("settle", ({ answer }) => {
    if (answer?.status === 424) void Promise.all([api("log", { batch: false }), api.flush()]);
  });
  const failed = api("status/422", write());
  const held = api("held", write({ dependsOn: [failed] }));
  expect(await outcomes([held, api("last", write({ dependsOn: [held, api("fine")] }))])).toEqual([424, 424]);
  await api.flush();
  expect(service.ran.map(({ path }) => path).sort()).toEqual(["fine", "log", "log", "status/422"]);
});

test.each([{}, { batch: false }])("a headers function that calls the client with %o comes to an end", async (init) => {
  let asked = 0;
  const { api, service } = await setup({ timeout: 50, headers: () => (asked++, api("token", init).then(() => ({}))) });
  expect((await errorOf(api("a"))).message).toMatch(/must not call this client/);
  for (let before = -1; before !== asked; await api.flush(), await pause(20)) before = asked;
  expect(service.exchanges).toEqual([]);
});

test("a transport that calls the global fetch does not recurse when that is the client", async () => {
  const service = await startService();
  const original = fetch;
  onTestFinished(() => void (globalThis.fetch = original));
  globalThis.fetch = createBatchFetch({ endpoint: `${service.root}$batch`, fetch: async (...all) => fetch(...all) });
  expect(await answers(reads(fetch, "a", "b"))).toEqual(["a", "b"]);
  expect(service.trips).toEqual(["[a b]"]);
});
