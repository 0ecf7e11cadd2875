import { describe, expect, test } from "vitest";
import { first } from "../support/app.js";
import { answers, errorOf, FORMATS, never, outcomes, reads, write } from "../support/calls.js";
import { throttled } from "../support/replies.js";
import { setup } from "../support/service.js";

describe.each(FORMATS)("in %s", (format) => {
  test.each(["authorization", "cookie", "accept-language", "x-api-key", "x-csrf-token", "x-tenant"])(
    "%s goes on the outer request only, and keeps calls apart",
    async (name) => {
      const { api, service } = await setup({ format, sharedHeaders: ["X-Tenant"] });
      const as = (user: string, path: string) => api(path, { headers: { [name.toUpperCase()]: `secret-${user}` } });
      await Promise.all([as("ann", "a1"), as("bob", "b1"), api("c1"), as("ann", "a2"), as("bob", "b2"), api("c2")]);

      expect(service.sortedTrips).toEqual(["[a1 a2]", "[b1 b2]", "[c1 c2]"]);
      const sent = Object.fromEntries(service.batches.map(({ parts, headers }) => [parts[0]!.path, headers[name]]));
      expect(sent).toMatchObject({ a1: "secret-ann", b1: "secret-bob" });
      expect(sent.c1 ?? "").not.toContain("secret");
      for (const { body } of service.batches) expect(body).not.toContain("secret");
    },
  );

  test("any other header stays in its caller's part", async () => {
    const { api, service } = await setup({ format });
    const own = { accept: "text/csv", "if-none-match": 'W/"1"', prefer: "return=minimal", "x-note": "one" };
    await Promise.all([api("a", { headers: own }), api("b")]);
    expect(service.parts.map(({ headers }) => headers)).toEqual([own, { accept: "*/*" }]);
    const outer = Object.values(service.batches[0]!.headers).join();
    for (const value of Object.values(own)) expect(outer).not.toContain(value);
  });

  test("default headers go in each part, and outside too unless they would describe the batch", async () => {
    const inner = { accept: "text/csv", prefer: "return=minimal", "content-language": "fr", "if-match": "W/1" };
    const { api, service } = await setup({ format, headers: { ...inner, "x-app": "shop", authorization: "Bearer t" } });
    await Promise.all(reads(api, "a", "b"));
    const { headers, parts } = service.batches[0]!;
    for (const part of parts) expect(part.headers).toEqual({ ...inner, "x-app": "shop" });
    expect(headers).toMatchObject({ "x-app": "shop", authorization: "Bearer t" });
    for (const value of Object.values(inner)) expect(Object.values(headers).join()).not.toContain(value);
  });
});

test("calls with different init.credentials never share a batch", async () => {
  const modes: (string | undefined)[] = [];
  const { api, service } = await setup({
    fetch: (input, init) => (modes.push(init?.credentials ?? (input as Request).credentials), fetch(input, init)),
  });
  const calls = (["include", "omit"] as const).flatMap((credentials) =>
    [1, 2].map((number) => api(credentials + number, { credentials })),
  );
  await Promise.all(calls);
  expect(service.sortedTrips).toEqual(["[include1 include2]", "[omit1 omit2]"]);
  expect(modes.sort()).toEqual(["include", "omit"]);
});

test("a caller's Content-Length is replaced by the true one", async () => {
  const { api, service } = await setup();
  await api("a", { method: "POST", body: "é", headers: { "content-length": "1" }, batch: true });
  expect(service.parts[0]!.headers["content-length"]).toBe("2");
});

test("a header beyond ASCII has the same bytes in a part as alone", async () => {
  const { api, service } = await setup();
  await Promise.all([true, false].map((batch) => api(`${batch}`, { headers: { slug: "caf\xe9" }, batch })));
  expect([service.find("true").headers.slug, service.find("false").headers.slug]).toEqual(["caf\xe9", "caf\xe9"]);
});

describe("the headers option", () => {
  test.each([true, false])("a caller's own header wins (batch: %s)", async (batch) => {
    const { api, service } = await setup({ headers: { Authorization: "Bearer default", "X-App": "default" } });
    await api("a", { headers: { authorization: "Bearer own", "x-app": "own" }, batch });
    expect([service.exchanges[0]!.headers.authorization, service.find("a").headers["x-app"]]).toEqual([
      "Bearer own",
      "own",
    ]);
  });

  test("a function is read at each send, a retry included", async () => {
    let token = 0;
    const headers = async () => ({ authorization: `Bearer ${++token}` });
    const { api, service } = await setup({ headers }, { app: first("a", throttled()) });
    await Promise.all(reads(api, "a", "b"));
    await Promise.all(reads(api, "c", "d"));
    expect(service.exchanges.map(({ headers }) => headers.authorization)).toEqual(["Bearer 1", "Bearer 2", "Bearer 3"]);
  });

  test("a function that gives a header that no part may have sends the calls alone", async () => {
    const { api, service } = await setup({ headers: () => ({ from: "shop@example.com" }) });
    expect(await answers(reads(api, "a", "b"))).toEqual(["a", "b"]);
    expect(service.sortedTrips).toEqual(["a", "b"]);
  });

  test("a function that throws rejects each caller, and the client lives on", async () => {
    const causes = [new Error("signed out")];
    const { api, service } = await setup({ headers: () => (causes[0] ? Promise.reject(causes[0]) : {}) });
    const errors = await Promise.all([api("a"), api("b", write())].map(errorOf));
    for (const error of errors) expect([error.cause, error.mayHaveRun]).toEqual([causes[0], false]);
    causes.pop();
    expect(await outcomes([api("c")])).toEqual([200]);
    expect(service.trips).toEqual(["c"]);
  });

  test("a function that never answers times out, with an error that names it", async () => {
    const { api, service } = await setup({ headers: never, timeout: 20 });
    const error = await errorOf(api("a", write()));
    expect(error.message).toMatch(/headers function/);
    expect([error.mayHaveRun, service.trips]).toEqual([false, []]);
  });
});

test("Accept-Encoding keeps no call out of its batch, and stays out of the parts", async () => {
  const headers = { "accept-encoding": "gzip" };
  const { api, service } = await setup({ headers });
  expect(await answers([api("a"), api("b", { headers })])).toEqual(["a", "b"]);
  expect(service.trips).toEqual(["[a b]"]);
  expect(service.parts.map((part) => part.headers)).toEqual([{ accept: "*/*" }, { accept: "*/*" }]);
});
