import { type BatchOptions, createBatchFetch, graph, odata, type Transport, withCsrfToken } from "onetrip";
import { afterEach, describe, expect, test, vi } from "vitest";

const endpoint = "http://localhost/odata/$batch";

afterEach(() => void vi.unstubAllGlobals());

test("every default is filled in", () => {
  expect({ ...createBatchFetch({ endpoint: `${endpoint}?key=1` }).options }).toMatchObject({
    endpoint: `${endpoint}?key=1`,
    dialect: odata,
    format: "multipart",
    root: "http://localhost/odata/",
    baseUrl: "http://localhost/odata/",
    sharedHeaders: ["authorization", "cookie", "accept-language", "x-api-key", "x-csrf-token"],
    continueOnError: true,
    maxRequests: 100,
    maxBytes: 1024 * 1024,
    minRequests: 2,
    wait: 0,
    concurrency: 4,
    retry: { limit: 3, maxDelay: 60_000 },
    timeout: 300_000,
    maxPartBytes: 256 * 1024 * 1024,
    dedupe: true,
  });
});

test("an option wins over its dialect, and one that is undefined does not", () => {
  expect(createBatchFetch({ endpoint, dialect: graph, maxRequests: 5 }).options.maxRequests).toBe(5);
  expect(createBatchFetch({ endpoint, dialect: graph, maxRequests: undefined }).options).toMatchObject({
    maxRequests: 20,
    format: "json",
  });
});

test("in a page, the endpoint may be relative and baseUrl follows the document", () => {
  const document = { baseURI: "http://localhost/shop/" };
  vi.stubGlobal("document", document);
  const { options } = createBatchFetch({ endpoint: "/odata/$batch" });
  document.baseURI = "http://localhost/shop/cart";
  expect([options.endpoint, options.baseUrl]).toEqual([endpoint, "http://localhost/shop/cart"]);
});

test("the resolved options are read-only, and later changes to what was given do not show", () => {
  const given = { endpoint, headers: { "X-App": "1" }, sharedHeaders: ["X-Tenant"] };
  const { options } = createBatchFetch(given);
  given.headers["X-App"] = "2";
  given.sharedHeaders.pop();
  expect([options.headers, options.sharedHeaders.at(-1)]).toEqual([{ "x-app": "1" }, "x-tenant"]);
  expect([options, options.headers, options.sharedHeaders, options.retry].every(Object.isFrozen)).toBe(true);
});

describe("a wrong option throws a TypeError that names it", () => {
  test.each<[string, unknown, RegExp]>([
    ["endpoint", undefined, /URL/],
    ["endpoint", "/odata/$batch", /absolute/],
    ["endpoint", "ftp://localhost/$batch", /http/],
    ["endpoint", "http://ann:secret@localhost/$batch?key=secret", /password/],
    ["dialect", "graph", /a dialect/],
    ["dialect", null, /a dialect/],
    ["format", "xml", /"multipart" or "json"/],
    ["root", 5, /URL/],
    ["baseUrl", "shop/", /absolute/],
    ["fetch", {}, /function/],
    ["headers", "Bearer secret", /object/],
    ["headers", { authorization: "secret\r\nx: 1" }, /authorization/],
    ["sharedHeaders", "x-tenant", /array/],
    ["sharedHeaders", ["no name"], /header names/],
    ["continueOnError", "false", /true or false/],
    ["maxRequests", 0, /from 1/],
    ["maxRequests", 1.5, /whole number/],
    ["maxBytes", "1mb", /number/],
    ["minRequests", NaN, /number/],
    ["wait", -1, /milliseconds/],
    ["concurrency", 0, /from 1/],
    ["rateLimit", 10, /limit/],
    ["rateLimit", { limit: 10 }, /interval/],
    ["rateLimit", { limit: 10, interval: 1000, per: "batch" }, /"request" or "call"/],
    ["retry", -1, /from 0/],
    ["retry", true, /number/],
    ["retry", { maxDelay: "1m" }, /maxDelay/],
    ["timeout", 0, /milliseconds/],
    ["maxPartBytes", -1, /from 1/],
    ["dedupe", 1, /true or false/],
    ["shouldBatch", false, /function/],
    ["createResponse", "lazy", /function/],
    ["maxBatchSize", 10, /no option/],
  ])("%s: %j", (name, value, advice) => {
    const create = () => createBatchFetch({ endpoint, [name]: value } as BatchOptions);
    for (const expected of [TypeError, `"${name}`, advice]) expect(create).toThrow(expected);
    expect(create).toThrow(expect.objectContaining({ message: expect.not.stringContaining("secret") }));
  });

  test("a format that the dialect lacks", () => {
    expect(() => createBatchFetch({ endpoint, dialect: graph, format: "multipart" })).toThrow(
      /"format" must be "json"/,
    );
  });

  test.each([undefined, endpoint])("%s in place of the options", (options) => {
    expect(() => createBatchFetch(options as unknown as BatchOptions)).toThrow(/"endpoint"/);
  });
});

test("withCsrfToken says so when it is given no fetch", () => {
  expect(() => withCsrfToken(endpoint as unknown as Transport, endpoint)).toThrow(/takes a fetch/);
});
