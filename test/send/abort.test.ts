import { once } from "node:events";
import { expect, test } from "vitest";
import { first } from "../support/app.js";
import { answers, latch, outcomes, reads, until, write } from "../support/calls.js";
import { throttled } from "../support/replies.js";
import { setup } from "../support/service.js";
import { streaming } from "../support/streaming.js";

test("a signal that is already aborted rejects with its reason, whatever that is", async () => {
  const { api, service } = await setup();
  await expect(api("a", { signal: AbortSignal.abort("tired") })).rejects.toBe("tired");
  await expect(api(new Request(`${service.root}a`, { signal: AbortSignal.abort(7) }))).rejects.toBe(7);
  await api("b");
  expect(service.trips).toEqual(["b"]);
});

test("a call that is aborted before sending leaves the batch", async () => {
  const { api, service } = await setup();
  const controller = new AbortController();
  const calls = [api("a"), api("b", write({ signal: controller.signal })), api("c")];
  controller.abort();
  expect([await answers(calls), service.trips]).toEqual([["a", "AbortError", "c"], ["[a c]"]]);
});

test("a write that is aborted while its batch waits for a slot is never sent", async () => {
  const held = latch();
  const { api, service } = await setup({ concurrency: 1, maxRequests: 2 }, { replies: [() => held] });
  const controller = new AbortController();
  const results = answers([api("a"), api("b"), api("c", write({ signal: controller.signal })), api("d")]);
  await until(() => service.trips.length);
  controller.abort();
  held.open();
  expect(await results).toEqual(["a", "b", "AbortError", "d"]);
  expect(service.ran.map(({ path }) => path)).toEqual(["a", "b", "d"]);
});

test("a call that is aborted while it waits for Retry-After rejects at once", async () => {
  const { api, service } = await setup({}, { app: first("a", throttled("50")) });
  const controller = new AbortController();
  api.events.on("retry", () => setTimeout(() => controller.abort()));
  expect(await outcomes([api("a", { signal: controller.signal }), api("b")])).toEqual(["AbortError", 200]);
  expect(service.trips).toEqual(["[a b]"]);
});

test("in flight, the caller rejects at once and its neighbour is still answered", async () => {
  const reply = streaming();
  const { api } = await setup({}, { replies: [reply.handler] });
  const controller = new AbortController();
  const [a, b] = [api("a", { signal: controller.signal }), api("b", write())];
  await reply.response;
  controller.abort();
  expect(await outcomes([a])).toEqual(["AbortError"]);
  await reply.end();
  expect(await answers([b])).toEqual(["b"]);
});

test.each([0, 1])("the HTTP request is aborted when its last caller has gone, after %i parts", async (count) => {
  const reply = streaming();
  const { api } = await setup({}, { replies: [reply.handler] });
  const controller = new AbortController();
  const calls = ["a", "b"].map((path) => api(path, { signal: controller.signal }));
  const closed = once(await reply.response, "close");
  if (count > 0) await Promise.all([reply.sendParts(count), calls[0]]);
  controller.abort();
  // A part that has arrived is its caller's, and can still be read.
  expect(await answers(calls)).toEqual([count > 0 ? "a" : "AbortError", "AbortError"]);
  await closed;
});

test.each([true, false])("the twin of an aborted read lives on (batch: %s)", async (batch) => {
  const held = latch();
  const { api, service } = await setup({}, { always: () => held });
  const controller = new AbortController();
  const init = batch ? { batch } : {};
  const results = answers([api("a", { ...init, signal: controller.signal }), api("a", init)]);
  await until(() => service.trips.length);
  controller.abort();
  held.open();
  expect([await results, service.trips.length]).toEqual([["AbortError", "a"], 1]);
});

test("the signal of a call that went alone also aborts its body", async () => {
  const { api } = await setup({}, { always: (_, response) => (response.write("half"), "taken") });
  const controller = new AbortController();
  const text = (await api("a", { signal: controller.signal })).text();
  controller.abort();
  await expect(text).rejects.toMatchObject({ name: "AbortError" });
});

test("an aborted batch gives up its slot", async () => {
  const { api, service } = await setup({ concurrency: 1 }, { replies: [() => "taken"] });
  const controller = new AbortController();
  const aborted = outcomes([api("a", { signal: controller.signal, batch: true })]);
  await until(() => service.trips.length);
  controller.abort();
  expect([await aborted, await answers(reads(api, "b", "c"))]).toEqual([["AbortError"], ["b", "c"]]);
});
