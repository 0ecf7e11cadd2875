import { apiPlatform, createBatchFetch } from "onetrip";
import { withCache } from "onetrip/cache";
import { expand, HypermediaError } from "onetrip/hypermedia";
import { expect, test } from "vitest";
import { bookshop, serve } from "../cache/origin.js";

async function site(documents) {
  const server = await serve(({ path }) =>
    Object.hasOwn(documents, path) ? { body: documents[path] } : { status: 404 },
  );
  return { ...server, api: server.client() };
}

test("the books of the example API get authors and reviews in one batch, and from a cache in none", async () => {
  const server = await bookshop();
  const api = withCache(createBatchFetch({ endpoint: `${server.url}/api/$batch`, dialect: apiPlatform }));
  for (let round = 0; round < 2; round++) {
    const [book] = (await expand(api, "books", ["author", "reviews"]))["hydra:member"];
    expect(book.author.name).toEqual(expect.any(String));
    expect(book.reviews["hydra:member"][0].rating).toEqual(expect.any(Number));
    expect(server.stats.requests).toBe(2);
  }
});

test("an OData collection is expanded along its navigation links", async () => {
  const server = await bookshop();
  const { value } = await expand(createBatchFetch({ endpoint: `${server.url}/odata/$batch` }), "Books", ["Author"]);
  expect(value).toHaveLength(12);
  expect(value.map((book) => book.Author.id)).toEqual(value.map((book) => book.authorId));
  expect(server.stats.requests).toBe(2);
});

test("OData 2's deferred relations are expanded without their wrapper", async () => {
  const { api } = await site({
    Books: { d: { results: [{ Author: { __deferred: { uri: "Authors(1)" } } }] } },
    "Authors(1)": { d: { Name: "Ann" } },
  });
  expect(await expand(api, "Books", ["Author"])).toEqual({ d: { results: [{ Author: { Name: "Ann" } }] } });
});

test("each level is one batch and each IRI one read, through lists, collections and embedded documents", async () => {
  const { api, paths } = await site({
    book: { editor: { name: "Ed", boss: "x" }, authors: ["a", { "@id": "b" }, "a#me", null], reviews: "list" },
    list: { member: [{ by: "a" }, { by: "c" }, {}] },
    ...Object.fromEntries(["a", "b", "c", "x"].map((name) => [name, { name }])),
  });
  expect(await expand(api, "book", ["editor.boss", "authors", "reviews.by", "missing.too"])).toEqual({
    editor: { name: "Ed", boss: { name: "x" } },
    authors: [{ name: "a" }, { name: "b" }, { name: "a" }, null],
    reviews: { member: [{ by: { name: "a" } }, { by: { name: "c" } }, {}] },
  });
  expect(paths()).toEqual([["book"], ["x", "a", "b", "list"], ["c"]]);
});

test.each([
  ["member", (list) => ({ "@type": "Collection", member: list })],
  ["view", (list) => ({ "@type": "Collection", member: list, view: { "@id": "list?page=1" } })],
  ["owner", (list) => ({ "hydra:member": list, owner: "nobody" })],
  ["value", (list) => ({ "@odata.context": "$metadata#Settings", value: list })],
])("the path %s applies to the members of a collection that has that name too", async (name, wrap) => {
  const { api, paths } = await site({ list: wrap([{ [name]: "ann" }]), ann: { name: "Ann" } });
  expect(await expand(api, "list", [name])).toEqual(wrap([{ [name]: { name: "Ann" } }]));
  expect(paths()).toEqual([["list"], ["ann"]]);
});

test("a path may name the list of members, and a resource may have a relation called member", async () => {
  const { api } = await site({
    list: { "hydra:member": ["team"] },
    team: { member: ["ann"] },
    ann: { name: "Ann" },
  });
  expect(await expand(api, "list", ["hydra:member.member"])).toEqual({
    "hydra:member": [{ member: [{ name: "Ann" }] }],
  });
});

test("a cycle is followed as far as the path goes", async () => {
  const { api, trips } = await site({ a: { next: "b" }, b: { next: "a" } });
  expect(await expand(api, "a", ["next.next.next"])).toEqual({ next: { next: { next: { next: "a" } } } });
  expect(trips).toHaveLength(2);
});

test("other origins, and what is no IRI, stay as they are", async () => {
  const other = await site({});
  const links = [`${other.root}a`, other.root.replace("http:", ""), "urn:isbn:1", "_:b0", "two words", "", 7];
  const { api, trips } = await site({ a: { links } });
  expect([await expand(api, "a", ["links"]), trips.length, other.trips.length]).toEqual([{ links }, 1, 0]);
});

test("a redirect to another origin does not make that origin trusted", async () => {
  const other = await site({ a: { next: "b" } });
  const { client } = await serve(() => ({ status: 302, headers: { location: `${other.root}a` } }));
  expect(await expand(client(), "a", ["next"], { headers: { authorization: "a" } })).toEqual({ next: "b" });
  expect(other.paths()).toEqual([["a"]]);
});

test("a path such as __proto__ changes no prototype", async () => {
  const { api } = await site({ a: JSON.parse('{"__proto__":"evil","plain":{}}'), evil: { polluted: true } });
  const result = await expand(api, "a", ["__proto__", "plain.__proto__.polluted", "constructor.prototype"]);
  expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
  expect([JSON.stringify(result), "polluted" in {}]).toEqual(['{"__proto__":{"polluted":true},"plain":{}}', false]);
});

test("past maxJoins it sends nothing, and says how to raise the limit", async () => {
  const { api, trips } = await site({ a: { next: "a" } });
  const path = Array(31).fill("next").join(".");
  await expect(expand(api, "a", [path])).rejects.toThrow("pass { maxJoins: 31 }");
  expect(trips).toEqual([]);
  expect(await expand(api, "a", [path], { maxJoins: 31 })).toHaveProperty(`${path}.next`, "a");
});

test.each([["author"], [[""]], [["a..b"]], [[1]]])("%j as paths is a TypeError", async (paths) => {
  await expect(expand((await site({})).api, "a", paths)).rejects.toThrow(TypeError);
});

test("a failed relation's error names its path and IRI, without the query", async () => {
  const { api, root } = await site({ a: { reviews: [{ author: "gone?token=secret" }] } });
  const error = await expand(api, "a", ["reviews.author"]).catch((error) => error);
  expect(error).toBeInstanceOf(HypermediaError);
  expect(error.message).toBe(`Cannot expand "reviews.author": GET ${root}gone answered 404.`);
  expect([error.path, error.url, error.response.status]).toEqual(["reviews.author", `${root}gone?token=secret`, 404]);
});

test.each([
  [{ cut: true }, "got no answer"],
  [{ stream: (out) => out.end("<html>") }, "did not answer with JSON"],
])("a relation that gives %j says that it %s", async (reply, problem) => {
  const { client, root } = await serve(({ path }) => (path === "a" ? { body: { next: "b" } } : reply));
  await expect(expand(client(), "a", ["next"])).rejects.toThrow(`"next": GET ${root}b ${problem}`);
});

test("headers go on every read, and an abort rejects with its reason", async () => {
  const controller = new AbortController();
  const { client, trips } = await serve(({ path }) => {
    if (path === "b") controller.abort("gone");
    return { body: { next: "b" } };
  });
  const options = { signal: controller.signal, headers: { authorization: "a" } };
  await expect(expand(client(), "a", ["next"], options)).rejects.toBe("gone");
  expect(trips.flat().map(({ headers }) => headers.authorization)).toEqual(["a", "a"]);
});
