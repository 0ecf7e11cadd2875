import { createBatchFetch, odata, type BatchFetch, type BatchOptions } from "onetrip";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { startMockServer } from "./fe-mockserver.js";

const BATCH = "POST /odata/$batch";

const setups: [string, Partial<BatchOptions>][] = [
  ["multipart, with the stock dialect", {}],
  [
    "JSON, with a spread dialect",
    // In JSON this server wants `/Books(1)`, and it ignores dependsOn, references and atomicity groups.
    { format: "json", dialect: { ...odata, urlForm: "slash", dependsOn: false, references: false, changeSets: false } },
  ],
];

let server: Awaited<ReturnType<typeof startMockServer>>;
beforeEach(async () => {
  server = await startMockServer();
});
afterEach(() => server.close());

const write = (method: string, value: object) => ({
  method,
  headers: { "content-type": "application/json" },
  body: JSON.stringify(value),
});
const storedTitles = async () =>
  (await (await fetch(`${server.root}Books`)).json()).value.map((book: { title: string }) => book.title);

describe.each(setups)("fe-mockserver in %s", (_, options) => {
  let api: BatchFetch;
  beforeEach(() => {
    api = createBatchFetch({ endpoint: `${server.root}$batch`, ...options });
  });

  test("reads share one request, and each gets what it would get alone", async () => {
    const paths = ["Books(3)", "Books(1)", "Books?$filter=title eq 'Frankenstein'", "Books/$count"];
    const batched = await Promise.all(paths.map(async (path) => (await api(path)).json()));
    expect(server.requests).toEqual([BATCH]);
    expect(batched).toMatchObject([{ title: "Les Misérables" }, { title: "Emma" }, { value: [{ ID: 2 }] }, 3]);
    expect(batched).toEqual(await Promise.all(paths.map(async (path) => (await fetch(server.root + path)).json())));
  });

  test("a create, an update and a delete share one request and all take effect", async () => {
    const responses = await Promise.all([
      api("Books", write("POST", { ID: 4, title: "Thérèse Raquin" })),
      api("Books(1)", write("PATCH", { title: "Persuasion" })),
      api("Books(2)", { method: "DELETE" }),
    ]);
    expect(responses.map(({ status }) => status)).toEqual([201, 200, 204]);
    expect(server.requests).toEqual([BATCH]);
    expect(await storedTitles()).toEqual(["Persuasion", "Les Misérables", "Thérèse Raquin"]);
  });

  test("a failure reaches its own caller and no neighbour", async () => {
    const [before, missing, after] = await Promise.all([api("Books(1)"), api("Books(99)"), api("Books(2)")]);
    expect([before.status, missing.status, after.status]).toEqual([200, 404, 200]);
    expect((await after.json()).title).toBe("Frankenstein");
    expect(server.requests).toEqual([BATCH]);
  });

  test("a write that depends on a failure is never sent", async () => {
    const [, , dependent] = await Promise.all([
      api("Books(1)"),
      api("Books(99)", { id: "missing" }),
      api("Books(1)", { method: "DELETE", dependsOn: ["missing"] }),
    ]);
    expect(dependent.status).toBe(424);
    expect(await storedTitles()).toContain("Emma");
  });
});

test("each member of a multipart change set gets its own answer from fe-mockserver", async () => {
  const tx = createBatchFetch({ endpoint: `${server.root}$batch` }).changeSet();
  const responses = await Promise.all([
    tx("Books", write("POST", { ID: 4, title: "Dracula" })),
    tx("Books", write("POST", { ID: 5, title: "Middlemarch" })),
  ]);
  expect(await Promise.all(responses.map((response) => response.json()))).toMatchObject([{ ID: 4 }, { ID: 5 }]);
  expect(server.requests).toEqual([BATCH]);
});

test("a failed change set resolves no member with 2xx, and harms no call after it", async () => {
  const api = createBatchFetch({ endpoint: `${server.root}$batch` });
  const tx = api.changeSet();
  const responses = await Promise.all([
    tx("Books(1)", write("PATCH", { title: "Persuasion" })),
    tx("Books(99)", write("PATCH", { title: "Missing" })),
    api("Books(2)"),
  ]);
  expect(responses.map(({ status }) => status)).toEqual([424, 404, 200]);
  expect(server.requests).toEqual([BATCH]);
});
