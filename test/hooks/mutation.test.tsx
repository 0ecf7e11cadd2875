import { expect, test } from "vitest";
import { useMutation } from "../../demo/web/hooks/index.js";
import { renderHook } from "./support/render.js";
import { openShop, serveAnswers } from "./support/shop.js";

test("it sends nothing until asked, then once, and keeps the answer until reset", async () => {
  const { api, sent, holdNext } = await openShop();
  const hook = renderHook(api, useMutation, "/api/authors");
  expect(hook.current).toMatchObject({ loading: false, done: false });
  const reply = holdNext();
  const outcome = hook.current.mutate({ name: "Homer" });
  await hook.becomes({ loading: true });
  reply.release();
  expect(await outcome).toMatchObject({ ok: true, data: { id: 11, name: "Homer" } });
  await hook.becomes({ data: { id: 11 }, loading: false, done: true });
  expect(sent).toEqual([["POST /api/authors"]]);
  hook.current.reset();
  await hook.becomes({ data: undefined, done: false });
});

test("the body is sent as it was at the call", async () => {
  const hook = renderHook((await openShop()).api, useMutation, "/api/authors");
  const draft = { name: "Homer" };
  const outcome = hook.current.mutate(draft);
  draft.name = "";
  expect(await outcome).toMatchObject({ ok: true, data: { name: "Homer" } });
});

test("a write with no body and no answer is done", async () => {
  const { api, directly } = await openShop();
  const hook = renderHook(api, () => useMutation("/api/books/1", { method: "DELETE" }));
  expect(await hook.current.mutate()).toEqual({ ok: true, data: undefined });
  await hook.becomes({ done: true });
  expect((await directly("/api/books/1")).status).toBe(404);
});

test("mutate stays the same function, and uses the latest URL and its own Content-Type", async () => {
  const { api } = await openShop();
  const headers = { "Content-Type": "application/merge-patch+json" };
  const hook = renderHook(api, (id) => useMutation(`/api/authors/${id}`, { method: "PATCH", headers }), 1);
  const { mutate } = hook.current;
  const types = [];
  api.events.on("send", ({ calls }) => types.push(calls[0].headers["content-type"]));
  hook.update(6);
  expect(hook.current.mutate).toBe(mutate);
  expect((await mutate({ name: "Samuel Clemens" })).data).toMatchObject({ id: 6, born: 1835 });
  expect(types).toEqual(["application/merge-patch+json"]);
});

test("writes of one tick share a batch, and each caller gets its own outcome", async () => {
  const { api, server } = await openShop();
  const { mutate } = renderHook(api, useMutation, "/api/authors").current;
  const outcomes = await Promise.all([mutate({ name: "" }), mutate({ name: "Homer" })]);
  expect(outcomes).toMatchObject([{ ok: false, error: { status: 422 } }, { ok: true }]);
  expect(server.stats.requests).toBe(1);
});

test("the state follows the newest write, even if an older one ends later", async () => {
  const { api, holdNext } = await openShop();
  const hook = renderHook(api, useMutation, "/api/authors");
  const late = holdNext();
  const older = hook.current.mutate({ name: "Homer" });
  await late.arrived;
  await hook.current.mutate({ name: "Sappho" });
  late.release();
  expect((await older).data.name).toBe("Homer");
  await api("/api/books/1");
  await hook.becomes({ data: { name: "Sappho" } });
  expect(hook.results.map(({ data }) => data?.name)).not.toContain("Homer");
});

test("unmounting does not abort a write", async () => {
  const { api } = await openShop();
  const hook = renderHook(api, useMutation, "/api/authors");
  const outcome = hook.current.mutate({ name: "Homer" });
  hook.unmount();
  expect((await outcome).ok).toBe(true);
});

test("a lost connection is an outcome and not a rejection", async () => {
  const { api, server } = await openShop();
  await server.close();
  const { error } = await renderHook(api, useMutation, "/api/authors").current.mutate({ name: "Homer" });
  expect(error.cause).toBeInstanceOf(TypeError);
});

test.each([
  ["Hydra violations", "api", "/api/authors"],
  ["the details of an OData error", "odata", "/odata/Authors"],
])("%s come back by field", async (_, base, url) => {
  const hook = renderHook((await openShop(base)).api, useMutation, url);
  await hook.current.mutate({ born: "long ago" });
  const fields = { name: ["This value should not be blank."], born: [expect.stringContaining("whole number")] };
  await hook.becomes({ done: false, error: { status: 422, fields } });
});

test("a violation's path reads like a schema's, whatever its name", async () => {
  const violations = ["tags[0].name", "tags[0].name", "", "__proto__"].map((propertyPath) => ({
    propertyPath,
    message: "No.",
  }));
  const api = await serveAnswers({ "/form": [422, { violations: [...violations, null] }] });
  const { error } = await renderHook(api, useMutation, "/form").current.mutate({});
  expect(Object.entries(error.fields)).toEqual([
    ["tags.0.name", ["No.", "No."]],
    ["", ["No."]],
    ["__proto__", ["No."]],
  ]);
  expect(error.fields.constructor).toBeUndefined();
});
