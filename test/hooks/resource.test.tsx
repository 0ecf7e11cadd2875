import { BatchError } from "onetrip";
import { withCache } from "onetrip/cache";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { ApiError, useResource } from "../../demo/web/hooks/index.js";
import { render, renderHook, until } from "./support/render.js";
import { deferred, json, openShop, serveAnswers } from "./support/shop.js";

function Name({ url }) {
  const { data, error } = useResource(url);
  return `[${data?.name ?? error?.status ?? ""}]`;
}

const names = (...ids) => ids.map((id, index) => <Name key={index} url={`/api/authors/${id}`} />);

test("it starts out loading, and ends with the data", async () => {
  const { api } = await openShop();
  const hook = renderHook(api, useResource, "/api/books/2");
  expect(hook.results[0]).toMatchObject({ data: undefined, error: undefined, loading: true });
  await hook.becomes({ data: { title: "Frankenstein" }, error: undefined, loading: false });
});

test.each(["multipart", "json"])("components of one render share one %s batch under StrictMode", async (format) => {
  const { api, server, sent } = await openShop("api", { format, dedupe: false });
  await render(api, names(1, 2, 3)).shows("[Jane Austen][Mary Shelley][Jules Verne]");
  expect(server.stats.requests).toBe(1);
  expect(sent).toEqual([["GET /api/authors/1", "GET /api/authors/2", "GET /api/authors/3"]]);
});

test("answers that came together are shown together, so that their children share a batch", async () => {
  const { api, sent } = await openShop();
  const tasks = (count) => count === 0 || new Promise(setImmediate).then(() => tasks(count - 1));
  const schema = z.looseObject({}).refine(({ id }) => tasks(id * 10));
  function Card({ id }) {
    const { data } = useResource(`/api/books/${id}`, { schema });
    return data ? <Name url={data.author} /> : null;
  }
  await render(
    api,
    [1, 3].map((id) => <Card key={id} id={id} />),
  ).shows("[Jane Austen][Jules Verne]");
  expect(sent.slice(1)).toEqual([["GET /api/authors/1", "GET /api/authors/3"]]);
});

test("a schema that never ends does not hold back its neighbour for good", async () => {
  const schema = z.any().refine(() => new Promise(() => {}));
  const useBoth = () => [useResource("/api/books/1", { schema }), useResource("/api/books/2")];
  await renderHook((await openShop()).api, useBoth).becomes([{ loading: true }, { data: { id: 2 } }]);
});

test("it loads where there is no MessageChannel, as in jsdom", async () => {
  const { api } = await openShop();
  vi.stubGlobal("MessageChannel", undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  await render(api, names(1, 2)).shows("[Jane Austen][Mary Shelley]");
});

test("without a URL nothing loads, until there is one", async () => {
  const { api, sent } = await openShop();
  const hook = renderHook(api, useResource, null);
  hook.current.refetch();
  await api.flush();
  expect(hook.current).toMatchObject({ data: undefined, loading: false });
  expect(sent).toEqual([]);
  hook.update("/api/books/2");
  await hook.becomes({ data: { id: 2 } });
});

test("options written inline cause no further reads", async () => {
  const { api, sent } = await openShop();
  const hook = renderHook(api, () => useResource("/api/books/1", { schema: z.looseObject({}), expand: ["author"] }));
  await hook.becomes({ loading: false });
  const before = hook.current;
  hook.update("again");
  await api.flush();
  expect(hook.current.data).toBe(before.data);
  expect(hook.current.refetch).toBe(before.refetch);
  expect(sent).toHaveLength(2);
});

test("a new client makes it start over", async () => {
  const [first, second] = [await openShop(), await openShop()];
  await second.directly("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
  const hook = renderHook(first.api, useResource, "/api/authors/6");
  await hook.becomes({ data: { name: "Mark Twain" } });
  hook.update("/api/authors/6", second.api);
  expect(hook.current.data).toBeUndefined();
  await hook.becomes({ data: { name: "Samuel Clemens" } });
});

describe("failures", () => {
  test("a failure reaches its own component and no other", async () => {
    const { api, server } = await openShop();
    await render(api, names(1, 999, 2)).shows("[Jane Austen][404][Mary Shelley]");
    expect(server.stats.requests).toBe(1);
  });

  test.each([
    ["api", "/api/books/999"],
    ["odata", "/odata/Books(999)"],
  ])("an error from /%s/ is in the server's words", async (base, url) => {
    const hook = renderHook((await openShop(base)).api, useResource, url);
    await hook.becomes({ loading: false, error: { status: 404, message: `There is nothing at ${url}.` } });
    expect(hook.current.error).toBeInstanceOf(ApiError);
  });

  test("a rejected call is the cause of the error", async () => {
    const { api, server } = await openShop("api", { minRequests: 1 });
    await server.close();
    const hook = renderHook(api, useResource, "/api/books/1");
    await hook.becomes({ loading: false, error: { status: undefined, cause: expect.any(BatchError) } });
  });

  test("a URL that cannot be parsed is an error, and breaks no render", async () => {
    const hook = renderHook((await openShop()).api, useResource, "http://");
    await hook.becomes({ loading: false, error: { cause: expect.any(TypeError) } });
  });

  test.each([
    [200, "The server answered 200, but not with JSON (text/html)."],
    [500, "The server answered 500 Internal Server Error."],
  ])("an HTML page under %i is an error that says so", async (status, message) => {
    const api = await serveAnswers({ "/page": [status, "<h1>Sign in</h1>", { "content-type": "text/html" }] });
    await renderHook(api, useResource, "/page").becomes({ error: { message } });
  });
});

describe("leaving", () => {
  test("unmounting before the tick ends takes the call out of its batch", async () => {
    const { api, sent } = await openShop();
    const view = render(api, names(1, 2, 3));
    view.update(names(1, 2));
    await view.shows("[Jane Austen][Mary Shelley]");
    expect(sent).toEqual([["GET /api/authors/1", "GET /api/authors/2"]]);
  });

  test("unmounting aborts the HTTP request", async () => {
    const { api, signals, holdNext } = await openShop();
    const reply = holdNext();
    const view = render(api, names(1, 2));
    await reply.arrived;
    expect(signals[0].aborted).toBe(false);
    view.update(null);
    await until(() => expect(signals[0].aborted).toBe(true));
    reply.release();
  });

  test("a component that unmounts leaves the answer to another that reads the same URL", async () => {
    const { api, holdNext } = await openShop();
    const reply = holdNext();
    const view = render(api, names(1, 1));
    await reply.arrived;
    view.update(names(1));
    reply.release();
    await view.shows("[Jane Austen]");
  });

  test("a late answer for an old URL is never shown", async () => {
    const { api, holdNext } = await openShop();
    const late = holdNext();
    const hook = renderHook(api, useResource, "/api/books/1");
    await late.arrived;
    hook.update("/api/books/2");
    await hook.becomes({ data: { id: 2 } });
    late.release();
    await api("/api/books/3");
    expect(hook.results.filter(({ data, error }) => error || data?.id === 1)).toEqual([]);
  });

  test("no render pairs a new URL with the old one's data", async () => {
    const { api } = await openShop();
    const hook = renderHook(api, (id) => ({ id, ...useResource(`/api/books/${id}`) }), 1);
    await hook.becomes({ data: { id: 1 } });
    hook.update(2);
    await hook.becomes({ data: { id: 2 } });
    expect(hook.results.filter(({ id, data }) => data && data.id !== id)).toEqual([]);
  });
});

describe("loading again", () => {
  test("refetch goes past a fresh cache entry, and keeps the data meanwhile", async () => {
    const { api, directly } = await openShop();
    const hook = renderHook(withCache(api), useResource, "/api/authors/6");
    await hook.becomes({ loading: false });
    await directly("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
    hook.current.refetch();
    await hook.becomes({ data: { name: "Samuel Clemens" }, loading: false });
    expect(hook.results.findLast(({ loading }) => loading).data.name).toBe("Mark Twain");
  });

  test("a refetch that fails keeps the data, and the next success clears the error", async () => {
    const { api, directly } = await openShop();
    const hook = renderHook(api, useResource, "/api/books/2");
    await hook.becomes({ loading: false });
    await directly("/api/books/2", { method: "DELETE" });
    hook.current.refetch();
    await hook.becomes({ data: { id: 2 }, error: { status: 404 } });
    await directly("/api/reset", { method: "POST" });
    hook.current.refetch();
    await hook.becomes({ data: { id: 2 }, error: undefined, loading: false });
  });

  test("an older answer that a slow schema lets through last does not replace a newer one", async () => {
    const { api, directly } = await openShop();
    const [entered, slow] = [deferred(), deferred()];
    const validate = async (value) => {
      entered.resolve();
      if (value.name === "Mark Twain") await slow.promise;
      return { value };
    };
    const hook = renderHook(api, () => useResource("/api/authors/6", { schema: { "~standard": { validate } } }));
    await entered.promise;
    await directly("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
    hook.current.refetch();
    await hook.becomes({ data: { name: "Samuel Clemens" } });
    slow.resolve();
    await api("/api/books/1");
    expect(hook.current.data.name).toBe("Samuel Clemens");
  });

  test("a write refreshes the components that show its URL, in one part, and no others", async () => {
    const { api, sent } = await openShop();
    const cached = withCache(api);
    const view = render(cached, names(6, 1, 6));
    await view.shows("[Mark Twain][Jane Austen][Mark Twain]");
    await cached("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
    await view.shows("[Samuel Clemens][Jane Austen][Samuel Clemens]");
    expect(sent.slice(1)).toEqual([["PATCH /api/authors/6"], ["GET /api/authors/6"]]);
  });

  test("after unmounting, a dropped URL is not read again", async () => {
    const { api, sent } = await openShop();
    const cached = withCache(api);
    const hook = renderHook(cached, useResource, "/api/authors/1");
    await hook.becomes({ loading: false });
    hook.unmount();
    cached.clear();
    await Promise.resolve();
    await cached.flush();
    expect(sent).toHaveLength(1);
  });
});

describe("expand", () => {
  const useBook = (url) => useResource(url, { expand: ["author", "reviews"] });

  test("links become documents, in one batch a level", async () => {
    const { api, sent } = await openShop();
    await renderHook(api, useBook, "/api/books/2").becomes({ data: { author: { name: "Mary Shelley" } } });
    expect(sent).toEqual([["GET /api/books/2"], ["GET /api/authors/2", "GET /api/books/2/reviews"]]);
  });

  test("a write to an expanded document refreshes the whole", async () => {
    const cached = withCache((await openShop()).api);
    const hook = renderHook(cached, useBook, "/api/books/6");
    await hook.becomes({ data: { author: { name: "Mark Twain" } } });
    await cached("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
    await hook.becomes({ data: { author: { name: "Samuel Clemens" } } });
  });

  test("a missing document gives the same error as without it", async () => {
    const hook = renderHook((await openShop()).api, useBook, "/api/books/999");
    await hook.becomes({ error: { status: 404, message: "There is nothing at /api/books/999." } });
  });

  test("a failed relation is named", async () => {
    const api = await serveAnswers({ "/book": [200, { author: "/gone" }], "/gone": [410, {}] });
    const hook = renderHook(api, useBook, "/book");
    await hook.becomes({ error: { status: 410, message: expect.stringMatching(/"author".*\/gone/) } });
  });
});
