import type { Transport } from "onetrip";
import { afterEach, expect, test, vi } from "vitest";
import { answers, errorOf, reads, write } from "../support/calls.js";
import { setup } from "../support/service.js";

afterEach(() => void vi.unstubAllGlobals());

test("the global fetch is looked up at each send", async () => {
  const { api } = await setup();
  const spy = vi.fn<Transport>(fetch);
  vi.stubGlobal("fetch", spy);
  expect(await answers(reads(api, "a", "b"))).toEqual(["a", "b"]);
  expect(spy).toHaveBeenCalledOnce();
});

test.each<[string, (api: Transport) => Transport]>([
  ["as it is", (api) => api],
  ["inside a wrapper", (api) => (input, init) => api(input, init)],
  ["inside a wrapper that waits first", (api) => async (input, init) => api(await Promise.resolve(input), init)],
  ["inside a wrapper that makes a Request", (api) => (input, init) => api(new Request(input, init))],
])("the client can replace the global fetch, %s", async (_, wrap) => {
  const { api, service } = await setup();
  vi.stubGlobal("fetch", wrap(api));
  const calls = ["/svc/a", "/svc/b", "/outside"].map((path) => fetch(service.origin + path));
  expect(await answers(calls)).toEqual(["a", "b", "outside"]);
  expect(await answers([fetch(`${service.root}c`)])).toEqual(["c"]);
  expect(service.sortedTrips).toEqual(["[a b]", "c", "outside"]);
});

const cause = new Error("offline");

test.each<[string, Transport]>([
  ["rejects", () => Promise.reject(cause)],
  [
    "throws",
    () => {
      throw cause;
    },
  ],
])("a transport that %s settles every caller, with the cause", async (_, transport) => {
  const { api } = await setup({ fetch: transport, retry: 0 });
  const errors = await Promise.all([api("a"), api("b", write()), api("c", { batch: false })].map(errorOf));
  for (const error of errors) expect([error.code, error.cause]).toEqual(["no-reply", cause]);
  await expect(api("/outside")).rejects.toBe(cause);
});

test("a transport that ignores its signal still times out", async () => {
  const { api } = await setup({ fetch: () => new Promise(() => undefined), timeout: 10, retry: 0 });
  expect(await answers([...reads(api, "a", "b"), api("c", { batch: false })])).toEqual(Array(3).fill("no-reply"));
});

test("the endpoint's query goes with each batch, and with no part", async () => {
  const { api, service } = await setup({ endpoint: "$batch?sap-client=100&sig=a%2Bb" });
  await Promise.all(reads(api, "a", "b"));
  expect([service.batches[0]!.target, service.trips]).toEqual(["/svc/$batch?sap-client=100&sig=a%2Bb", ["[a b]"]]);
});
