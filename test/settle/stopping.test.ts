import { apiPlatform, dataverse, google, graph, odataV2, sharepoint } from "onetrip";
import { describe, expect, test } from "vitest";
import { answerTo, first } from "../support/app.js";
import { outcomes, post, reasonOf, write } from "../support/calls.js";
import { multipart, openingOf, type Reply, throttled } from "../support/replies.js";
import { type Handler, type Options, setup } from "../support/service.js";
import { openShop, SHOPS } from "../support/shop.js";

/** A server that stops at the first error, whatever it is asked. */
const stopping =
  (reply: (parts: Reply[]) => Reply = multipart): Handler =>
  ({ format, parts }) => {
    const all = parts.map(answerTo);
    return format && reply(all.slice(0, all.findIndex(({ status }) => status >= 400) + 1 || undefined));
  };

describe("with continueOnError: true", () => {
  test.each(SHOPS)("on the example API (%s), a failure harms no neighbour", async (kind) => {
    const { api, at, stats } = await openShop(kind);
    const calls = [
      api(at("Books", 999)),
      api(at("Greetings"), post({ name: 1 })),
      api(at("Greetings"), post()),
      api(at("Books", 1)),
    ];
    expect([await outcomes(calls), stats.requests]).toEqual([[404, 422, 201, 200], 1]);
  });

  test.each<[string, Options, Handler]>([
    ["with ids", {}, stopping()],
    ["without ids", {}, stopping((parts) => multipart(parts.map((part) => ({ ...part, id: undefined }))))],
    ["under that error's status", { dialect: dataverse }, stopping((parts) => ({ ...multipart(parts), status: 400 }))],
  ])(
    "calls that a server never reached go again without using up retry, if it stops %s",
    async (_, options, always) => {
      const { api, service } = await setup({ ...options, retry: 0 }, { always });
      const calls = ["a", "status/404", "b", "status/409", "c", "d"].map((path) => api(path, write()));
      expect(await outcomes(calls)).toEqual([201, 404, 201, 409, 201, 201]);
      expect(service.trips.slice(1)).toEqual(["[b status/409 c d]", "[c d]"]);
    },
  );

  test.each<[string, Options, Handler]>([
    ["the dialect does not stop", { dialect: google, endpoint: "/batch/svc" }, stopping()],
    ["the reply is not closed", {}, stopping((parts) => ({ ...multipart([]), body: openingOf.multipart(parts) }))],
    ["the reply ends in a success", {}, stopping((parts) => multipart(parts.slice(0, 1)))],
    [
      "it says that it went on",
      {},
      stopping((parts) => multipart(parts, { "preference-applied": "odata.continue-on-error" })),
    ],
  ])("a write without an answer is not sent again when %s", async (_, options, always) => {
    const { api, service } = await setup(options, { always });
    const results = await outcomes(["a", "status/404", "b"].map((path) => api(`/svc/${path}`, write())));
    expect([results[0], results[2], service.trips.length]).toEqual([201, "no-reply", 1]);
  });
});

test.each([
  ["in place of the set", (error: Reply) => error],
  ["inside the set", (error: Reply) => [error]],
])("a server may stop at a change set whose error stands %s", async (_, wrap) => {
  const { api, service } = await setup({ retry: 0 }, { replies: [multipart([wrap({ status: 409 })])] });
  const tx = api.changeSet();
  expect(await outcomes([tx("a", write()), tx("b", write()), api("c", write())])).toEqual([409, 409, 201]);
  expect(service.trips).toEqual(["[a b c]", "c"]);
});

describe("with continueOnError: false", () => {
  const continueOnError = false;

  test.each(SHOPS)("on the example API (%s), calls run in order up to the first failure", async (kind) => {
    const { api, at, greetings } = await openShop(kind, { continueOnError });
    const calls = ["one", "two", "", "four"].map((name) => api(at("Greetings"), post(name ? { name } : {})));
    expect(await outcomes([...calls, api(at("Books", 1))])).toEqual([201, 201, 422, 424, 424]);
    expect([await reasonOf(calls[3]!), await greetings()]).toEqual(["stopped", ["one", "two"]]);
  });

  test("a service that stops gets one batch, without the preference", async () => {
    const { api, service } = await setup({ continueOnError }, { always: stopping() });
    expect(await outcomes(["a", "status/404", "b"].map((path) => api(path, write())))).toEqual([201, 404, 424]);
    expect([service.trips, service.batches[0]!.headers.prefer]).toEqual([["[a status/404 b]"], undefined]);
  });

  test("a failure stops the later batches of its tick, and not the next tick", async () => {
    const { api, service } = await setup({ continueOnError, maxRequests: 2 }, { always: stopping() });
    const calls = ["a", "b", "c", "status/404", "d", "e"].map((path) => api(path, write()));
    expect(await outcomes(calls)).toEqual([201, 201, 201, 404, 424, 424]);
    expect(await outcomes([api("f")])).toEqual([200]);
    expect(service.trips).toEqual(["[a b]", "[c status/404]", "f"]);
  });

  test.each<[string, Options]>([
    ["odataV2", { dialect: odataV2 }],
    ["sharepoint", { dialect: sharepoint }],
    ["apiPlatform", { dialect: apiPlatform }],
    ["google", { dialect: google, endpoint: "/batch/svc" }],
  ])("%s cannot stop, so it gets the calls one by one", async (_, options) => {
    const { api, service } = await setup({ ...options, continueOnError });
    expect(await outcomes(["a", "status/404", "b"].map((path) => api(`/svc/${path}`, write())))).toEqual([
      201, 404, 424,
    ]);
    expect(service.trips).toEqual(["a", "status/404"]);
  });

  test("a part that the server ran all the same gets its true answer", async () => {
    const { api } = await setup({ continueOnError });
    expect(await outcomes([api("status/404"), api("a", write())])).toEqual([404, 201]);
  });

  test("a call that goes alone keeps its place in the order", async () => {
    const { api, service } = await setup({ continueOnError });
    await Promise.all([api("a"), api("b"), api("c", { batch: false }), api("d"), api("e")]);
    expect(service.trips).toEqual(["[a b]", "c", "[d e]"]);
  });

  test("a rejection is a failure, and a 304 is none", async () => {
    const { api } = await setup({ continueOnError, dialect: graph });
    const calls = [api("status/304"), api("a"), api("b", { body: "a GET has none" }), api("c")];
    expect(await outcomes(calls)).toEqual([304, 200, "invalid", 424]);
  });

  test("a throttled call is no failure yet, and the calls after it wait", async () => {
    const { api, service } = await setup({ continueOnError, format: "json" }, { app: first("a", throttled()) });
    expect(await outcomes([api("a", write()), api("b", write())])).toEqual([201, 201]);
    expect(service.ran.map(({ path }) => path)).toEqual(["a", "a", "b"]);
  });
});

test("with continueOnError: false, a later batch waits for a call that its neighbour has overtaken", async () => {
  const app = first("a", { status: 307, headers: { location: "status/422" } });
  const { api, service } = await setup(
    { continueOnError: false, maxRequests: 2 },
    { app, replies: [undefined, stopping()] },
  );
  const calls = [..."abcde"].map((path) => api(path, write()));
  expect(await outcomes(calls)).toEqual([422, 201, 424, 424, 424]);
  expect(await reasonOf(calls[2]!)).toBe("stopped");
  expect(service.trips.slice(2)).toEqual([]);
});
