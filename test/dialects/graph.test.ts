import { graph } from "onetrip";
import { describe, expect, test } from "vitest";
import { outcomes, range, write } from "../support/calls.js";
import { setup } from "../support/service.js";

const options = { dialect: graph, endpoint: "/v1.0/$batch" };

test("a batch is JSON, its URLs are relative to the version, and it has no preference", async () => {
  const { api, service } = await setup(options);
  await Promise.all([api("/v1.0/me"), api("users/v1.0/x", { headers: { ConsistencyLevel: "eventual" } })]);
  expect(service.batches[0]).toMatchObject({
    format: "json",
    parts: [{ target: "/me" }, { target: "/users/v1.0/x", headers: { consistencylevel: "eventual" } }],
  });
  expect(service.batches[0]!.headers).not.toHaveProperty("prefer");
});

test("another version is outside root", async () => {
  const { api, service } = await setup(options);
  await api("/beta/me", { batch: true });
  expect(service.trips).toEqual(["beta/me"]);
});

test("a POST without a body still has a Content-Type", async () => {
  const { api, service } = await setup(options);
  await api("me/send", { method: "POST", batch: true });
  expect(service.parts[0]!.headers["content-type"]).toBe("application/json");
});

test.each(["image/png", "text/plain"])("a body of the type %s is standard base64", async (type) => {
  const { api, service } = await setup(options);
  await api("me/photo", { method: "PUT", body: "~~~???>", headers: { "content-type": type }, batch: true });
  expect(service.batches[0]!.body).toContain('"body":"fn5+Pz8/Pg=="');
});

describe("dependsOn goes on the wire only in the shapes that Graph takes", () => {
  test.each<[string, Record<string, string>, string[]]>([
    ["a chain", { a: "", b: "a", c: "b", d: "c" }, ["[a b c d]"]],
    ["a star", { a: "", b: "a", c: "a", d: "a" }, ["[a b c d]"]],
    ["two prerequisites", { a: "", b: "", c: "ab" }, ["[a b]", "c"]],
    ["three short chains", { a: "", b: "a", c: "", d: "c", e: "", f: "e" }, ["[a c e]", "[b d f]"]],
  ])("%s", async (_, needs, trips) => {
    const { api, service } = await setup({ dialect: graph });
    await Promise.all(Object.entries(needs).map(([id, names]) => api(id, write({ id, dependsOn: [...names] }))));
    expect(service.trips).toEqual(trips);
  });

  test("a chain of 25 is cut at 20", async () => {
    const { api, service } = await setup(options);
    const calls = range(25).map((n) => api(`c${n}`, write({ id: `c${n}`, dependsOn: n > 1 ? [`c${n - 1}`] : [] })));
    expect(await outcomes(calls)).toEqual(Array(25).fill(201));
    expect(service.batches.map(({ parts }) => parts.length)).toEqual([20, 5]);
  });
});
