import { azureBlob, google } from "onetrip";
import { describe, expect, test } from "vitest";
import { answerTo, first } from "../support/app.js";
import { answers, errorOf, FORMATS, outcomes, range, reads, write } from "../support/calls.js";
import { batchOf, json, JSON_TYPE, MULTIPART, multipart, type Reply, throttled } from "../support/replies.js";
import { type Handler, NO_BACKOFF, setup } from "../support/service.js";

const hangUp: Handler = (_, response) => (response.destroy(), "taken");

describe.each(FORMATS)("in %s", (format) => {
  const options = { format, ...NO_BACKOFF };

  test.each([202, 400, 401, 429, 500, 503])("a batch reply under %i is parsed", async (status) => {
    const { api, service } = await setup(options, {
      always: ({ parts }) => ({ ...batchOf[format](parts.map(answerTo)), status }),
    });
    expect([await answers([api("r"), api("w", write())]), service.trips.length]).toEqual([["r", "w"], 1]);
  });

  test("a batch reply in the other format is parsed", async () => {
    const other = batchOf[format === "json" ? "multipart" : "json"];
    const { api } = await setup(options, { always: ({ parts }) => other(parts.map(answerTo)) });
    expect(await answers([api("r"), api("w", write())])).toEqual(["r", "w"]);
  });

  const AGAIN = ["[r1 r2 w]", "[r1 r2]"];
  const ALONE = ["[r1 r2 w]", "r1", "r2"];
  const ONCE = ["[r1 r2 w]"];

  test.each<[string, Reply | Handler, number | string, number | string, string[]]>([
    ["429", throttled(), 200, 201, ["[r1 r2 w]", "[r1 r2 w]"]],
    ["502", { status: 502 }, 200, 502, AGAIN],
    ["503", json(503, { error: "down" }), 200, 503, AGAIN],
    ["504", { status: 504, body: "<html>" }, 200, 504, AGAIN],
    ["401", { status: 401 }, 401, 401, ONCE],
    ["403", json(403, { error: "no" }), 403, 403, ONCE],
    ["400", json(400, { error: "bad" }), 200, "refused", ALONE],
    ["414", { status: 414 }, 200, "refused", ALONE],
    ["431", { status: 431 }, 200, "refused", ALONE],
    ["500", { status: 500 }, 200, "no-reply", ALONE],
    ["500 that is typed multipart and empty", { status: 500, headers: MULTIPART }, 200, "no-reply", ALONE],
    ["404", json(404, { error: "none" }), "refused", "refused", ONCE],
    ["405", { status: 405 }, "refused", "refused", ONCE],
    ["200 with JSON that has no responses", json(200, { value: [] }), "refused", "refused", ONCE],
    ["200 with a JSON array", json(200, []), "refused", "refused", ONCE],
    ["connection that is lost", hangUp, 200, "no-reply", AGAIN],
    ["200 that is empty", { status: 200 }, 200, "no-reply", AGAIN],
    ["200 with half a JSON envelope", { status: 200, headers: JSON_TYPE, body: '{"respo' }, 200, "no-reply", AGAIN],
    ["batch with no parts", batchOf[format]([]), 200, "no-reply", AGAIN],
  ])("after an outer %s, reads and writes each go their way", async (_, reply, read, written, trips) => {
    const { api, service } = await setup(options, { replies: [reply] });
    expect(await outcomes([api("r1"), api("r2"), api("w", write())])).toEqual([read, read, written]);
    expect(service.sortedTrips).toEqual([...trips].sort());
  });

  test.each([
    [429, 200, 201, ["[r w]"]],
    [502, 200, 502, ["r"]],
    [503, 200, 503, ["r"]],
    [504, 200, 504, ["r"]],
    ...[400, 401, 403, 413, 500].map((status) => [status, status, status, []] as [number, number, number, string[]]),
  ])("after %i in a part, a read gives %i and a write %i", async (status, read, written, again) => {
    const [r, w] = [first("r", { status }), first("w", { status })];
    const { api, service } = await setup(options, { app: (call) => r(call) ?? w(call) });
    expect(await outcomes([api("r"), api("w", write()), api("fine")])).toEqual([read, written, 200]);
    expect(service.trips).toEqual(["[r w fine]", ...again]);
  });

  test("a throttled change set goes again as a whole", async () => {
    const { api, service } = await setup(options, { app: first("b", throttled()) });
    const tx = api.changeSet();
    expect(await outcomes([tx("a", write()), tx("b", write()), api("c", write())])).toEqual([201, 201, 201]);
    expect(service.trips).toEqual(["[a b c]", "[a b]"]);
  });

  test("after an outer 413 the batch is halved until it fits, without using up retry", async () => {
    const always: Handler = ({ parts }) => (parts.length > 2 ? { status: 413 } : undefined);
    const { api, service } = await setup({ format, retry: 0 }, { always });
    const paths = range(8).map(String);
    expect(await answers(paths.map((path) => api(path, write())))).toEqual(paths);
    expect(service.batches.map(({ parts }) => parts.length).sort()).toEqual([2, 2, 2, 2, 4, 4, 8]);
    expect(service.ran).toHaveLength(8);
  });

  test("after an outer 413 a single call goes alone, and a single change set is too-large", async () => {
    const always: Handler = (exchange) => exchange.format && { status: 413 };
    const { api, service } = await setup({ format, minRequests: 1 }, { always });
    const tx = api.changeSet();
    expect(await outcomes([api("a", write()), tx("b", write()), tx("c", write())])).toEqual([
      201,
      "too-large",
      "too-large",
    ]);
    expect(service.sortedTrips).toEqual(["[a b c]", "[a]", "[b c]", "a"]);
  });
});

test.each([401, 403, 429])("each caller gets its own copy of an outer %i", async (status) => {
  const always = json(status, { path: "outer" }, { "www-authenticate": "Bearer" });
  const { api, service } = await setup(NO_BACKOFF, { always });
  const calls = [api("a"), api("b", write()), api.changeSet()("c", write())];
  expect(await answers(calls)).toEqual(["outer", "outer", "outer"]);
  const copies = (await Promise.all(calls)).map(({ status, url, headers }) => [
    status,
    url,
    headers.get("www-authenticate"),
  ]);
  expect(copies).toEqual([..."abc"].map((path) => [status, service.root + path, "Bearer"]));
});

test("one error part without an id for a whole Azure batch is refused, with that part as response", async () => {
  const always = { ...multipart([{ status: 400, body: "<Error>ExceedsMaxBatchRequestCount</Error>" }]), status: 202 };
  const { api, service } = await setup({ dialect: azureBlob, endpoint: "?comp=batch" }, { always });
  for (const error of await Promise.all(["box/a", "box/b"].map((path) => errorOf(api(path, { method: "DELETE" }))))) {
    expect([error.code, error.mayHaveRun, error.response?.status]).toEqual(["refused", false, 400]);
    expect(await error.response?.text()).toContain("ExceedsMaxBatchRequestCount");
  }
  expect(service.trips).toHaveLength(1);
});

describe("on Google, a 403 for a rate limit is tried again", () => {
  const options = { dialect: google, endpoint: "/batch/svc", ...NO_BACKOFF };
  const limited = (reason: string) => json(403, { error: { errors: [{ domain: "usageLimits", reason }] } });

  test.each([
    ["rateLimitExceeded", 201],
    ["userRateLimitExceeded", 201],
    ["insufficientPermissions", 403],
  ])("%s gives %i in a part, alone or outside", async (reason, status) => {
    const inPart = await setup(options, { app: first("a", limited(reason)) });
    const outside = await setup(options, { replies: [limited(reason)] });
    const alone = await setup(options, { replies: [limited(reason)] });
    const calls = [inPart, outside, alone].map(({ api }) => api("/svc/a", write({ batch: api !== alone.api })));
    expect(await outcomes(calls)).toEqual([status, status, status]);
  });

  test("but not on another service", async () => {
    const { api } = await setup(NO_BACKOFF, { app: first("a", limited("rateLimitExceeded")) });
    expect(await outcomes(reads(api, "a", "b"))).toEqual([403, 200]);
  });
});

describe("retry", () => {
  test.each([
    [{ maxDelay: 0 }, 4],
    [{ limit: 1, maxDelay: 0 }, 2],
    [0, 1],
  ])("with %j a read whose connection is always lost is sent %i times", async (retry, times) => {
    const { api, service } = await setup({ retry }, { always: hangUp });
    expect([await outcomes(reads(api, "a", "b")), service.trips.length]).toEqual([["no-reply", "no-reply"], times]);
  });

  test("when it is used up, the caller gets the last answer", async () => {
    const { api, service } = await setup({ retry: 2 }, { app: () => throttled() });
    expect([await outcomes([api("a"), api("b", write())]), service.trips.length]).toEqual([[429, 429], 3]);
  });

  test("a lone write whose connection is lost is not sent again", async () => {
    const { api, service } = await setup(NO_BACKOFF, { replies: [hangUp] });
    expect(await errorOf(api("a", write()))).toMatchObject({ code: "no-reply", mayHaveRun: true });
    expect(service.trips).toEqual(["a"]);
  });

  test("a call waits for its Retry-After", async () => {
    const { api } = await setup({}, { app: first("a", throttled("0.15")) });
    const before = performance.now();
    expect(await outcomes(reads(api, "a", "b"))).toEqual([200, 200]);
    expect(performance.now() - before).toBeGreaterThan(140);
  });

  test("a Retry-After of over a minute goes to the caller", async () => {
    const { api } = await setup({}, { app: first("a", throttled("61")) });
    const response = await api("a", { batch: true });
    expect([response.status, response.headers.get("retry-after")]).toEqual([429, "61"]);
  });
});
