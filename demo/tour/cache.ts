import assert from "node:assert/strict";
import { withCache } from "onetrip/cache";
import { write, type Step } from "./stage.js";

const revalidation: Step = {
  title: "withCache: fresh answers cost nothing, and the rest revalidate together",
  async run(stage) {
    const client = stage.hydra();
    const api = stage.shown(withCache(client));
    const read = (init?: RequestInit): Promise<Response>[] => [1, 2, 3].map((id) => api(`/api/authors/${id}`, init));
    const statuses = [200, 200, 200];

    const first = await stage.calls({ requests: 1, statuses }, read);
    stage.say("Again, from the cache:");
    assert.deepEqual(await stage.calls({ requests: 0, statuses }, read), first);

    stage.say("Again, checking each ETag with the server:");
    const parts: (number | undefined)[] = [];
    client.events.on("settle", ({ answer }) => parts.push(answer?.status));
    assert.deepEqual(await stage.calls({ requests: 1, statuses }, () => read({ cache: "no-cache" })), first);
    stage.say(`The server's parts were ${parts.join(", ")}.`);
    assert.deepEqual(parts, [304, 304, 304]);
  },
};

const invalidation: Step = {
  title: "withCache: a write drops every answer that is tagged with it",
  async run(stage) {
    const api = stage.shown(withCache(stage.hydra()));
    const [withBook, withoutBook] = ["/api/authors/2/books", "/api/authors"];

    await stage.calls({ requests: 1, statuses: [200, 200] }, () => [api(withBook), api(withoutBook)]);
    await stage.calls({ requests: 1, statuses: [200] }, () => [
      api("/api/books/2", write("PATCH", { title: "The Modern Prometheus" })),
    ]);
    stage.say("The list of authors is still cached:");
    await stage.calls({ requests: 0, statuses: [200] }, () => [api(withoutBook)]);
    stage.say("The list that embeds the book is read again:");
    const [list] = await stage.calls({ requests: 1, statuses: [200] }, () => [api(withBook)]);
    assert.match(JSON.stringify(list), /The Modern Prometheus/);
  },
};

const preloading: Step = {
  title: "withCache: the preload links of a batch arrive in one more",
  async run(stage) {
    const api = stage.shown(withCache(stage.hydra()));
    stage.say("Each book's author is asked for in turn, and is already on its way:");
    const names = await stage.round(2, async () => {
      const books = await Promise.all([1, 2, 3].map((id) => api(`/api/books/${id}`)));
      const found: string[] = [];
      for (const book of books) {
        const { author } = (await book.json()) as { author: string };
        found.push(((await (await api(author)).json()) as { name: string }).name);
      }
      return found;
    });
    assert.deepEqual(names, ["Jane Austen", "Mary Shelley", "Jules Verne"]);
  },
};

export const cacheSteps: Step[] = [revalidation, invalidation, preloading];
