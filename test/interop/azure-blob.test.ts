import { azureBlob, createBatchFetch, type BatchFetch } from "onetrip";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { countingFetch, startAzurite, VERSION } from "./azurite.js";

const headers = { "x-ms-version": VERSION };

let azurite: Awaited<ReturnType<typeof startAzurite>>;
let transport: ReturnType<typeof countingFetch>;
let api: BatchFetch;
let container: string;
let containers = 0;

const blob = (name: string) => azurite.url(`${container}/${name}`);
const remove = (name: string) => api(blob(name), { method: "DELETE" });
const setTier = (name: string, tier: string) =>
  api(blob(`${name}?comp=tier`), { method: "PUT", headers: { "x-ms-access-tier": tier } });
const statuses = async (calls: Promise<Response>[]) => (await Promise.all(calls)).map(({ status }) => status);

async function upload(names: string[]) {
  for (const name of names) {
    const init = { method: "PUT", headers: { ...headers, "x-ms-blob-type": "BlockBlob" }, body: name };
    expect((await fetch(blob(name), init)).status).toBe(201);
  }
}

/** The tier of each stored blob, by name. */
async function stored() {
  const xml = await (await fetch(azurite.url(`${container}?restype=container&comp=list`), { headers })).text();
  return Object.fromEntries(
    [...xml.matchAll(/<Name>(.*?)<.*?<AccessTier>(\w+)/g)].map(([, name, tier]) => [name, tier]),
  );
}

beforeAll(async () => {
  azurite = await startAzurite("blob");
});
afterAll(() => azurite?.close());

beforeEach(async () => {
  container = `covers${++containers}`;
  expect((await fetch(azurite.url(`${container}?restype=container`), { method: "PUT", headers })).status).toBe(201);
  transport = countingFetch();
  api = createBatchFetch({ endpoint: azurite.url("?comp=batch"), dialect: azureBlob, headers, fetch: transport.fetch });
});

test("300 deletes take two requests, and only the missing blob gets a 404", { timeout: 120_000 }, async () => {
  const names = Array.from({ length: 300 }, (_, index) => `cover-${index}`);
  await upload(["kept", ...names.filter((name) => name !== "cover-123")]);

  const responses = await Promise.all(names.map(remove));
  expect(responses.map(({ status }) => status)).toEqual(names.map((name) => (name === "cover-123" ? 404 : 202)));
  expect(await responses[123].text()).toContain("BlobNotFound");
  expect(transport.requests).toBe(2);
  expect(await stored()).toEqual({ kept: "Hot" });
});

test("each blob of a batch gets its own tier", async () => {
  await upload(["a", "b"]);
  expect(await statuses([setTier("a", "Cool"), setTier("missing", "Cool"), setTier("b", "Archive")])).toEqual([
    200, 404, 200,
  ]);
  expect(transport.requests).toBe(1);
  expect(await stored()).toEqual({ a: "Cool", b: "Archive" });
});

test("deletes and tier changes of one tick go in a batch each, and a download goes alone", async () => {
  await upload(["a", "b", "c", "d", "e"]);
  const download = api(blob("e"));
  const writes = [remove("a"), setTier("b", "Cool"), remove("c"), setTier("d", "Cool")];
  expect(await statuses(writes)).toEqual([202, 200, 202, 200]);
  expect(await (await download).text()).toBe("e");
  expect(transport.requests).toBe(3);
  expect(await stored()).toEqual({ b: "Cool", d: "Cool", e: "Hot" });
});

test("a container's own endpoint deletes blobs whose names have folders, spaces and accents", async () => {
  const names = ["novels/emma.png", "war and peace.png", "thérèse.png"];
  await upload([...names, "kept"]);
  // Azurite answers 500 to an account's signature on this endpoint.
  const endpoint = azurite.url(`${container}?restype=container&comp=batch`, container);
  api = createBatchFetch({ endpoint, dialect: azureBlob, headers, fetch: transport.fetch });
  expect(await statuses(names.map(remove))).toEqual([202, 202, 202]);
  expect(transport.requests).toBe(1);
  expect(await stored()).toEqual({ kept: "Hot" });
});

test("a part without a signature is refused, and its neighbour runs", async () => {
  await upload(["a", "b"]);
  const unsigned = api(blob("a").replace(/\?.*/, ""), { method: "DELETE" });
  expect(await statuses([unsigned, remove("b")])).toEqual([403, 202]);
  expect(await stored()).toEqual({ a: "Hot" });
});
