import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { useMutation, useResource } from "../../demo/web/hooks/index.js";
import { renderHook } from "./support/render.js";
import { openShop } from "./support/shop.js";

const isFree = async (name) => name !== "Jane Austen";

describe.each([
  {
    library: "zod",
    author: z.object({ name: z.string().trim().min(1, "Name the author.") }),
    nested: z.object({ author: z.object({ name: z.number("Not a number.") }) }),
    unique: z.object({ name: z.string().refine(isFree, "Taken.") }),
  },
  {
    library: "valibot",
    author: v.object({ name: v.pipe(v.string(), v.trim(), v.nonEmpty("Name the author.")) }),
    nested: v.object({ author: v.object({ name: v.number("Not a number.") }) }),
    unique: v.objectAsync({ name: v.pipeAsync(v.string(), v.checkAsync(isFree, "Taken.")) }),
  },
])("with $library", ({ author, nested, unique }) => {
  async function mutation(schema) {
    const shop = await openShop();
    return { ...shop, ...renderHook(shop.api, () => useMutation("/api/authors", { schema })).current };
  }

  test("data is what the schema gives", async () => {
    const hook = renderHook((await openShop()).api, () => useResource("/api/authors/1", { schema: author }));
    await hook.becomes({ loading: false });
    expect(hook.current.data).toEqual({ name: "Jane Austen" });
  });

  test("an answer that does not fit gives errors by path", async () => {
    const { api } = await openShop();
    const hook = renderHook(api, () => useResource("/api/books/1", { schema: nested, expand: ["author"] }));
    await hook.becomes({ data: undefined, error: { fields: { "author.name": ["Not a number."] } } });
  });

  test("input that does not fit is never sent", async () => {
    const { mutate, server } = await mutation({ input: author });
    expect((await mutate({ name: " " })).error.fields).toEqual({ name: ["Name the author."] });
    expect(server.stats.requests).toBe(0);
  });

  test("what the input schema gives is sent, and the output schema shapes the answer", async () => {
    const { mutate, directly } = await mutation({ input: author, output: author });
    expect((await mutate({ name: " Homer ", country: "Ionia" })).data).toEqual({ name: "Homer" });
    expect(await (await directly("/api/authors/11")).json()).toMatchObject({ name: "Homer", country: null });
  });

  test("an async schema is awaited", async () => {
    const { mutate } = await mutation({ input: unique });
    expect((await mutate({ name: "Jane Austen" })).error.fields).toEqual({ name: ["Taken."] });
    expect((await mutate({ name: "Homer" })).ok).toBe(true);
  });

  test("an answer that does not fit still says that the write ran", async () => {
    const { mutate } = await mutation({ output: nested });
    expect((await mutate({ name: "Homer" })).error.message).toMatch(/^The write succeeded, but its answer/);
  });
});
