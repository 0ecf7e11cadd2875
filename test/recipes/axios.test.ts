import axios from "axios";
import { expect, test } from "vitest";
import { IDS, nextSend, startShop, watchRejections } from "./support.js";

async function setUp() {
  const shop = await startShop();
  return { ...shop, client: axios.create({ baseURL: shop.root, adapter: "fetch", env: { fetch: shop.api } }) };
}

test("ten axios reads make one HTTP request", async () => {
  const { client, server } = await setUp();
  const responses = await Promise.all(IDS.map((id) => client.get(`Books(${id})`)));
  expect(responses.map(({ data }) => data.id)).toEqual(IDS);
  expect(server.stats.requests).toBe(1);
});

test("axios writes with JSON bodies share a request", async () => {
  const { client, server } = await setUp();
  const names = ["Ann", "Zoë", "Bo"];
  const responses = await Promise.all(names.map((name) => client.post("Authors", { name })));
  expect(responses).toMatchObject(names.map((name) => ({ status: 201, data: { name } })));
  expect(server.stats.requests).toBe(1);
});

test("only the axios call that got a 404 throws an AxiosError", async () => {
  const { client, server } = await setUp();
  const [error, book] = await Promise.all([client.get("Books(999)").catch((e) => e), client.get("Books(1)")]);
  expect(axios.isAxiosError(error)).toBe(true);
  expect(error.response.status).toBe(404);
  expect(book.data.id).toBe(1);
  expect(server.stats.requests).toBe(1);
});

test("aborting an axios call in flight leaves its neighbour alone", async () => {
  const { api, client, server } = await setUp();
  const rejections = watchRejections(api);
  const controller = new AbortController();
  const aborted = client.get("Books(1)", { signal: controller.signal }).catch((e) => e);
  const kept = client.get("Books(2)");
  await nextSend(api);
  controller.abort();
  expect(axios.isCancel(await aborted)).toBe(true);
  expect((await kept).data.id).toBe(2);
  expect([...rejections.keys()]).toEqual(["Books(1)"]);
  expect(server.stats.requests).toBe(1);
});
