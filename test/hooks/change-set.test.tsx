import { expect, test } from "vitest";
import { z } from "zod";
import { useChangeSet } from "../../demo/web/hooks/index.js";
import { renderHook } from "./support/render.js";
import { openShop } from "./support/shop.js";

const authorWithBook = (title, schema?) => [
  { id: "author", url: "/odata/Authors", body: { name: "Homer" } },
  { id: "book", url: "$author/Books", body: { title }, schema },
];

test.each(["multipart", "json"])("in %s, writes commit in one request and answer in order", async (format) => {
  const { api, server } = await openShop("odata", { format });
  const hook = renderHook(api, useChangeSet);
  const { data } = await hook.current.commit(authorWithBook("Odyssey"));
  expect(data).toMatchObject([{ id: 11 }, { title: "Odyssey", authorId: 11 }]);
  await hook.becomes({ done: true, data });
  expect(server.stats.requests).toBe(1);
});

test.each(["multipart", "json"])("in %s, a failure rolls back, and the error is the culprit's", async (format) => {
  const { api, directly } = await openShop("odata", { format });
  const hook = renderHook(api, useChangeSet);
  const { error } = await hook.current.commit(authorWithBook(""));
  expect(error.status).toBe(422);
  expect(error.fields).toEqual({ "book.title": ["This value should not be blank."] });
  await hook.becomes({ done: false, data: undefined, error });
  expect((await directly("/odata/Authors(11)")).status).toBe(404);
  expect((await hook.current.commit(authorWithBook("Iliad"))).ok).toBe(true);
});

test("if any input does not fit, nothing is sent, and every write's errors are listed", async () => {
  const { api, server } = await openShop("odata");
  const schema = { input: z.object({ name: z.string().min(1, "Empty.") }) };
  const writes = ["", "Homer", ""].map((name) => ({ url: "/odata/Authors", body: { name }, schema }));
  const { error } = await renderHook(api, useChangeSet).current.commit(writes);
  expect(error.fields).toEqual({ "0.name": ["Empty."], "2.name": ["Empty."] });
  expect(server.stats.requests).toBe(0);
});

test("a schema that takes longer than a tick does not split the set", async () => {
  const { api, server } = await openShop("odata");
  const input = z.any().refine(() => new Promise((resolve) => setTimeout(resolve, 30, true)));
  const output = z.object({ title: z.string() });
  const { data } = await renderHook(api, useChangeSet).current.commit(authorWithBook("Odyssey", { input, output }));
  expect(data[1]).toEqual({ title: "Odyssey" });
  expect(server.stats.requests).toBe(1);
});

test("a service without transactions gives the client's own error as the cause", async () => {
  const { api, server } = await openShop();
  const { error } = await renderHook(api, useChangeSet).current.commit([
    { url: "/api/authors", body: { name: "Homer" } },
  ]);
  expect(error.cause).toMatchObject({ code: "unsupported", mayHaveRun: false });
  expect(server.stats.requests).toBe(0);
});
