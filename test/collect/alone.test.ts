import { createHash } from "node:crypto";
import type { BatchInit, Transport } from "onetrip";
import { describe, expect, test, vi } from "vitest";
import { first } from "../support/app.js";
import { answers, outcomes, post, reads, write } from "../support/calls.js";
import { throttled } from "../support/replies.js";
import { setup, startService } from "../support/service.js";

const stream = (): BatchInit => ({ method: "POST", body: new Blob(["flow"]).stream(), duplex: "half" }) as BatchInit;
const integrity = `sha256-${createHash("sha256").update('{"path":"odd"}').digest("base64")}`;

describe("a call that a batch cannot carry", () => {
  test.each<[string, () => BatchInit]>([
    ["batch: false", () => ({ batch: false })],
    ["the method HEAD", () => ({ method: "HEAD" })],
    ["the method OPTIONS", () => ({ method: "OPTIONS" })],
    ["a method that the service refuses", () => ({ method: "PROPFIND" })],
    ["a stream body", stream],
    ["keepalive", () => write({ keepalive: true })],
    ["integrity", () => ({ integrity })],
    ["no-cors", () => ({ mode: "no-cors" })],
    ["a header that the service refuses", () => ({ headers: { range: "bytes=0-1" } })],
    ["a string over maxBytes", () => post("x".repeat(5000))],
    ["a Blob over maxBytes", () => ({ method: "POST", body: new Blob(["x".repeat(5000)]) })],
  ])("with %s it goes alone, and keeps the default headers", async (_, init) => {
    const { api, service } = await setup({ maxBytes: 4000, headers: { authorization: "Bearer t" } });
    const responses = await Promise.all([api("a"), api("odd", init()), api("b")]);
    expect(responses.map(({ ok }) => ok)).toEqual([true, true, true]);
    expect(service.sortedTrips).toEqual(["[a b]", "odd"]);
    expect(service.find("odd")).toMatchObject({
      method: init().method ?? "GET",
      headers: { authorization: "Bearer t" },
    });
  });

  test("shouldBatch gets the URL and the method, and can send it alone", async () => {
    const shouldBatch = (url: URL, method: string) => !(url.pathname === "/svc/odd" && method === "POST");
    const { api, service } = await setup({ shouldBatch });
    await Promise.all([api("a", write()), api("odd", write()), api("odd")]);
    expect(service.sortedTrips).toEqual(["[a odd]", "odd"]);
  });

  test("a FormData over maxBytes keeps its own type under a default one", async () => {
    const { api, service } = await setup({ maxBytes: 4000, headers: { "content-type": "application/json" } });
    const body = new FormData();
    body.set("file", new Blob(["x".repeat(5000)]));
    await api("a", { method: "POST", body });
    expect(service.find("a").headers["content-type"]).toMatch(/^multipart\/form-data; boundary=/);
  });

  test("a stream keeps the Content-Length that its caller gave", async () => {
    const { api, service } = await setup();
    await api("a", { ...stream(), headers: { "content-length": "4" } });
    expect(service.find("a")).toMatchObject({ body: "flow", headers: { "content-length": "4" } });
  });

  test("it keeps retry", async () => {
    const { api, service } = await setup({}, { app: first("a", throttled()) });
    expect(await outcomes([api("a", write({ batch: false }))])).toEqual([201]);
    expect(service.exchanges.map(({ body }) => body)).toEqual(['{"name":"x"}', '{"name":"x"}']);
  });

  test("a stream that was throttled cannot go again, so its caller gets the 429", async () => {
    const { api, service } = await setup({}, { app: first("a", throttled()) });
    expect(await outcomes([api("a", stream())])).toEqual([429]);
    expect(service.exchanges).toMatchObject([{ body: "flow" }]);
  });

  test.each<[string, (url: string) => Parameters<Transport>]>([
    ["a string", (url) => [url, { method: "POST", body: "text" }]],
    ["a Blob", (url) => [url, { method: "POST", body: new Blob(["text"]) }]],
    ["a Request", (url) => [new Request(url, { method: "POST", body: "text" })]],
  ])("the body of %s follows a 307, as it does in fetch", async (_, args) => {
    const moved = { status: 307, headers: { location: "b" } };
    const { api, service } = await setup({}, { app: first("a", moved, moved) });
    expect(await outcomes([fetch(...args(`${service.root}a`))])).toEqual([201]);
    expect(await outcomes([api(...args(`${service.root}a`))])).toEqual([201]);
    expect(service.exchanges.map(({ body }) => body)).toEqual(Array(4).fill("text"));
  });

  test("it keeps dependsOn", async () => {
    const { api, service } = await setup();
    const [good, bad] = [api("a", write()), api("status/422", write())];
    const dependents = [good, bad].map((need, at) => api(`after${at}`, { batch: false, dependsOn: [need] }));
    expect(await outcomes(dependents)).toEqual([200, 424]);
    expect(service.trips).toEqual(["[a status/422]", "after0"]);
  });

  test("it gets the transport's own Response, with its redirects", async () => {
    const transport = vi.fn<Transport>(fetch);
    const { api, service } = await setup(
      { fetch: transport },
      { app: first("a", { status: 302, headers: { location: "b" } }) },
    );
    const response = await api("a", { batch: false });
    expect(response).toBe(await transport.mock.results[0]!.value);
    expect([response.redirected, response.url]).toEqual([true, `${service.root}b`]);
  });
});

describe("a URL outside root", () => {
  test("it reaches the transport untouched", async () => {
    const other = await startService();
    const transport = vi.fn<Transport>(fetch);
    const { api } = await setup({ fetch: transport, headers: { authorization: "Bearer t", "x-app": "1" } });
    const request = new Request(`${other.root}a`);
    const init = { cache: "no-store" } as const;
    expect(await answers([api(request, init)])).toEqual(["a"]);
    expect(transport.mock.calls[0]![0]).toBe(request);
    expect(transport.mock.calls[0]![1]).toEqual(init);
  });

  test.each(["/elsewhere", "/svc-admin/a", "../a", "%2e%2e/a", "/svc/a/../../b"])(
    "%s is not batched and gets no default header",
    async (url) => {
      const { api, service } = await setup({ headers: { authorization: "Bearer t" } });
      await Promise.all(reads(api, "x", url, "y"));
      const lone = service.exchanges.filter(({ format }) => !format);
      expect(lone.map(({ headers }) => headers.authorization)).toEqual([undefined]);
      expect(service.trips).toContain("[x y]");
    },
  );

  test("it is not tried again", async () => {
    const { api, service } = await setup({}, { always: throttled() });
    expect(await outcomes([api("/elsewhere")])).toEqual([429]);
    expect(service.trips).toHaveLength(1);
  });

  test("a narrower root batches only what lies under it", async () => {
    const { api, service } = await setup({ root: "/svc/shelf" });
    await Promise.all(reads(api, "/svc/shelf/a", "/svc/shelf/b", "/svc/c"));
    expect(service.sortedTrips).toEqual(["[shelf/a shelf/b]", "c"]);
  });
});

describe("a call that has its tick to itself", () => {
  test("it goes as it is", async () => {
    const { api, service } = await setup();
    await api("a");
    expect(service.trips).toEqual(["a"]);
  });

  test.each([
    ["batch: true", {}, { batch: true }],
    ["minRequests: 1", { minRequests: 1 }, {}],
  ])("%s batches it", async (_, options, init) => {
    const { api, service } = await setup(options);
    expect(await answers([api("a", init)])).toEqual(["a"]);
    expect(service.trips).toEqual(["[a]"]);
  });

  test.each([
    [2000, 0],
    [2001, 1],
  ])("a read whose URL has %i characters takes %i batches", async (length, batches) => {
    const { api, service } = await setup();
    await api(`${service.root}a?q=`.padEnd(length, "x"));
    expect(service.batches).toHaveLength(batches);
  });

  test("fewer calls than minRequests go as they are", async () => {
    const { api, service } = await setup({ minRequests: 3 });
    await Promise.all(reads(api, "a", "b"));
    expect(service.sortedTrips).toEqual(["a", "b"]);
  });
});
