import assert from "node:assert/strict";
import { checkBooks } from "../service/books.mjs";

const json = (response) => response.json();

async function reads(api, size) {
  const calls = Array.from({ length: size }, (_, index) => api(`Books(${index + 1})`).then(json));
  checkBooks(await Promise.all(calls), size);
}

async function chain(api, size) {
  const calls = [];
  const write = { method: "POST", headers: { "content-type": "application/json" }, body: '{"title":"More"}' };
  for (let id = 1; id <= size; id++) calls.push(api(`Books(${id})/Sequels`, { ...write, dependsOn: calls.slice(-1) }));
  checkBooks(await Promise.all(calls.map((call) => call.then(json))), size, 2);
}

async function largePart(api, size) {
  const books = await Promise.all([api(`Books(1)?blurb=${size}`).then(json), api("Books(2)").then(json)]);
  checkBooks(books, 2);
  assert.equal(books[0].blurb.length, size);
}

/** Each runs at `size` and at a tenth of it. */
export const cases = {
  reads: { label: "50,000 reads in one tick", size: 50_000, run: reads },
  chain: { label: "A chain of 10,000 dependent writes", size: 10_000, run: chain },
  part: { label: "A 30 MB part in 4 KB chunks", size: 30_000_000, chunkBytes: 4096, run: largePart },
};
