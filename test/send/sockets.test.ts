import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { answerTo } from "../support/app.js";
import { answers, errorOf, FORMATS, latch, never, outcomes, reads, stopClock, write } from "../support/calls.js";
import { batchOf, openingOf } from "../support/replies.js";
import { NO_BACKOFF, setup, startService } from "../support/service.js";
import { streaming } from "../support/streaming.js";

describe.each(FORMATS)("in %s", (format) => {
  test("a caller resolves when its own part has arrived", async () => {
    const reply = streaming();
    const { api } = await setup({ format }, { replies: [reply.handler] });
    const [a, b] = reads(api, "a", "b");
    await reply.sendParts(1);
    expect(await answers([a!])).toEqual(["a"]);
    await reply.end();
    expect(await answers([b!])).toEqual(["b"]);
  });

  test("after a reset in mid-reply, whole parts stand, reads go again and writes may have run", async () => {
    const reply = streaming();
    const { api, service } = await setup({ format, ...NO_BACKOFF }, { replies: [reply.handler] });
    const calls = [api("a", write()), api("b", write()), api("c")];
    await reply.sendParts(1, 20);
    await calls[0];
    (await reply.response).socket!.resetAndDestroy();

    expect(await answers(calls)).toEqual(["a", "no-reply", "c"]);
    expect(await errorOf(calls[1]!)).toMatchObject({ mayHaveRun: true, cause: expect.any(Error) });
    expect(service.trips).toEqual(["[a b c]", "c"]);
  });

  test("a stall in mid-reply times out and closes the connection", async () => {
    const reply = streaming();
    const { api, service } = await setup({ format, timeout: 1000, ...NO_BACKOFF }, { replies: [reply.handler] });
    stopClock();
    const calls = [api("a", write()), api("b", write()), api("c")];
    const results = answers(calls);
    await reply.sendParts(1);
    await calls[0];
    const closed = once(await reply.response, "close");
    vi.advanceTimersByTime(1000);
    await closed;
    expect([await results, service.trips]).toEqual([
      ["a", "no-reply", "c"],
      ["[a b c]", "c"],
    ]);
  });

  test("a reply that trickles for longer than timeout does not time out", async () => {
    const reply = streaming();
    const { api } = await setup({ format, timeout: 1000, retry: 0 }, { replies: [reply.handler] });
    stopClock();
    const calls = reads(api, ..."abcd");
    for (const count of [1, 2, 3]) {
      await reply.sendParts(count);
      await calls[count - 1];
      vi.advanceTimersByTime(900);
    }
    await reply.end();
    expect(await answers(calls)).toEqual([..."abcd"]);
  });

  test("a gzipped reply is read, and its parts do not claim to be gzipped", async () => {
    const { api } = await setup(
      { format },
      {
        always: ({ parts }) => {
          const { body, headers } = batchOf[format](parts.map(answerTo));
          return {
            status: 200,
            headers: { ...headers, "content-encoding": "gzip" },
            body: gzipSync(body).toString("latin1"),
          };
        },
      },
    );
    const calls = reads(api, "a", "b");
    expect(await answers(calls)).toEqual(["a", "b"]);
    expect((await calls[0]!).headers.has("content-encoding")).toBe(false);
  });

  test("a reply that ends without closing its batch keeps its whole parts", async () => {
    const { api } = await setup(
      { format },
      { always: ({ parts }) => ({ ...batchOf[format]([]), body: openingOf[format]([answerTo(parts[0]!)]) }) },
    );
    expect(await answers([api("a", write()), api("b", write())])).toEqual(["a", "no-reply"]);
  });

  test("an HTML login page is refused, and the error has the page", async () => {
    const page = { status: 200, headers: { "content-type": "text/html" }, body: "<!doctype html><h1>Sign in</h1>" };
    const { api, service } = await setup({ format }, { always: page });
    for (const error of await Promise.all([api("a"), api("b", write())].map(errorOf))) {
      expect([error.code, await error.response?.text()]).toEqual(["refused", page.body]);
    }
    expect(service.trips).toHaveLength(1);
  });
});

test.each([true, false])("a server that never answers times out (batch: %s)", async (batch) => {
  const arrived = latch();
  const { api, service } = await setup({ timeout: 1000 }, { always: () => (arrived.open(), never()) });
  stopClock();
  const error = errorOf(api("a", write({ batch })));
  await arrived;
  vi.advanceTimersByTime(1000);
  expect(await error).toMatchObject({ code: "no-reply", mayHaveRun: true, cause: { name: "TimeoutError" } });
  expect(service.trips).toHaveLength(1);
});

describe("a redirect of the batch URL", () => {
  test.each([307, 308])("a %i on the same origin gets the same batch", async (status) => {
    const replies = [{ status, headers: { location: "/moved/$batch" } }];
    const { api, service } = await setup({ headers: { authorization: "Bearer t" } }, { replies });
    expect(await answers([api("a"), api("b", write())])).toEqual(["a", "b"]);
    const { body } = service.exchanges[0]!;
    expect(service.exchanges[1]).toMatchObject({
      target: "/moved/$batch",
      body,
      headers: { authorization: "Bearer t" },
    });
  });

  test.each([301, 302, 303])("a %i to a login page is refused", async (status) => {
    const page = { status: 200, headers: { "content-type": "text/html" }, body: "<h1>Sign in</h1>" };
    const { api, service } = await setup({}, { replies: [{ status, headers: { location: "/login" } }], always: page });
    expect(await outcomes([api("a"), api("b", write())])).toEqual(["refused", "refused"]);
    expect(service.batches).toHaveLength(1);
  });

  test("neither parts nor credentials follow it to another origin", async () => {
    const other = await startService();
    const always = { status: 307, headers: { location: `${other.root}$batch` } };
    const { api } = await setup({ headers: { "x-api-key": "secret" } }, { always });
    expect([await outcomes([api("a"), api("b", write())]), other.trips]).toEqual([["refused", "refused"], []]);
  });

  test("a loop ends", async () => {
    const { api } = await setup({}, { always: { status: 307, headers: { location: "$batch" } } });
    expect(await outcomes([api("a"), api("b", write())])).toEqual(["refused", "refused"]);
  });
});
