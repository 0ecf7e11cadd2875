import createClient from "openapi-fetch";
import { expect, test } from "vitest";
import { IDS, nextSend, startShop, watchRejections } from "./support.js";

type Json<T> = { content: { "application/json": T } };

interface Paths {
  "/Books({id})": {
    get: {
      parameters: { path: { id: number } };
      responses: { 200: Json<{ id: number }>; 404: Json<{ error: { code: string } }> };
    };
  };
  "/Authors": { post: { requestBody: Json<{ name: string }>; responses: { 201: Json<{ name: string }> } } };
}

async function setUp() {
  const shop = await startShop();
  const client = createClient<Paths>({ baseUrl: shop.root, fetch: shop.api });
  const getBook = (id: number, signal?: AbortSignal) =>
    client.GET("/Books({id})", { params: { path: { id } }, signal });
  return { ...shop, client, getBook };
}

test("ten openapi-fetch reads make one HTTP request", async () => {
  const { getBook, server } = await setUp();
  const results = await Promise.all(IDS.map((id) => getBook(id)));
  expect(results.map(({ data }) => data?.id)).toEqual(IDS);
  expect(server.stats.requests).toBe(1);
});

test("openapi-fetch writes with JSON bodies share a request", async () => {
  const { client, server } = await setUp();
  const names = ["Ann", "Zoë", "Bo"];
  const results = await Promise.all(names.map((name) => client.POST("/Authors", { body: { name } })));
  expect(results.map(({ data }) => data?.name)).toEqual(names);
  expect(server.stats.requests).toBe(1);
});

test("only the openapi-fetch call that got a 404 has an error", async () => {
  const { getBook, server } = await setUp();
  const [missing, found] = await Promise.all([getBook(999), getBook(1)]);
  expect(missing.error?.error.code).toBe("NotFound");
  expect(found.data?.id).toBe(1);
  expect(server.stats.requests).toBe(1);
});

test("aborting an openapi-fetch call in flight leaves its neighbour alone", async () => {
  const { api, getBook, server } = await setUp();
  const rejections = watchRejections(api);
  const controller = new AbortController();
  const aborted = getBook(1, controller.signal).catch((e) => e);
  const kept = getBook(2);
  await nextSend(api);
  controller.abort();
  expect(await aborted).toBe(controller.signal.reason);
  expect((await kept).data?.id).toBe(2);
  expect([...rejections.keys()]).toEqual(["Books(1)"]);
  expect(server.stats.requests).toBe(1);
});
