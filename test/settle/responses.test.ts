import { describe, expect, test } from "vitest";
import { first } from "../support/app.js";
import { answers, bytesOf, FORMATS, outcomes, write } from "../support/calls.js";
import { ALL_BYTES, json } from "../support/replies.js";
import { setup, startService } from "../support/service.js";
import { openShop, SHOPS } from "../support/shop.js";

test.each(SHOPS)("on the example API (%s), a call gets what it would have got alone", async (kind) => {
  const { api, at, root, stats } = await openShop(kind);
  const seen = async (response: Response) => {
    const headers = ["content-type", "etag", "link", "cache-control"].map((name) => response.headers.get(name));
    return [response.status, response.url, headers, await bytesOf(response)];
  };
  const urls = [at("Books", 1), at("Authors"), at("Books", 999)].map((path) => root + path);
  const batched = await Promise.all(urls.map((url) => api(url).then(seen)));
  expect(stats.requests).toBe(1);
  expect(batched).toEqual(await Promise.all(urls.map((url) => fetch(url).then(seen))));
});

describe.each(FORMATS)("in %s", (format) => {
  test("a Response is native, and clones with its URL", async () => {
    const { api, service } = await setup({ format }, { app: () => json(203, { n: 1 }, { etag: '"1"' }) });
    const response = await api("a?x=1#top", { batch: true });
    for (const one of [response.clone().clone(), response]) {
      expect(one).toMatchObject({ status: 203, ok: true, redirected: false, url: `${service.root}a?x=1` });
      expect(one.headers.get("etag")).toBe('"1"');
      expect(await Response.prototype.text.call(one)).toBe('{"n":1}');
    }
  });

  test("binary stays binary, small or large", async () => {
    const bodies: Record<string, string> = { small: ALL_BYTES, large: ALL_BYTES.repeat(4096) };
    const app = ({ path }: { path: string }) => ({
      status: 200,
      headers: { "content-type": "image/png" },
      body: bodies[path],
    });
    const { api } = await setup({ format }, { app });
    const got = await Promise.all(
      Object.keys(bodies).map(async (path) => (await bytesOf(await api(path))) === bodies[path]),
    );
    expect(got).toEqual([true, true]);
  });

  test.each([204, 205, 304])("a %i has no body, whatever its part holds", async (status) => {
    const { api } = await setup({ format }, { app: () => json(status, {}) });
    expect(await api("a", { batch: true })).toMatchObject({ status, body: null });
  });

  test("what one caller does to its bytes does not reach another", async () => {
    const { api } = await setup({ format });
    const calls = [api("a"), api("a"), api("b")];
    const { value } = await (await calls[0]!).body!.getReader().read();
    new Uint8Array(value!.buffer).fill(0);
    expect(await answers(calls.slice(1))).toEqual(["a", "b"]);
  });
});

test("a part's statusText, charset and bytes reach its caller untouched", async () => {
  const type = "text/plain; charset=ISO-8859-1";
  const { api } = await setup(
    {},
    { app: () => ({ status: 200, statusText: "Quite Fine", headers: { "content-type": type }, body: "caf\xe9" }) },
  );
  const response = await api("a", { batch: true });
  expect([response.statusText, response.headers.get("content-type"), await bytesOf(response)]).toEqual([
    "Quite Fine",
    type,
    "caf\xe9",
  ]);
});

describe("a redirect in a part", () => {
  const moved = (status: number, location = "new") => first("old", { status, headers: { location } });

  test.each(
    [301, 302, 303, 307, 308].flatMap((status) => ["GET", "POST", "PUT"].map((method) => [status, method] as const)),
  )("a %i for a %s is followed as fetch follows it", async (status, method) => {
    const app = ({ path }: { path: string }) => (path === "old" ? { status, headers: { location: "new" } } : undefined);
    const { api, service } = await setup({}, { app });
    const init = method === "GET" ? {} : write({ method });
    const seen = ({ status, url, redirected }: Response) => {
      const { method, body, headers } = service.ran.at(-1)!;
      return [status, url, redirected, method, body, headers["content-type"]];
    };
    expect(seen(await api("old", { ...init, batch: true }))).toEqual(seen(await fetch(`${service.root}old`, init)));
  });

  test('redirect: "manual" gives the caller the redirect', async () => {
    const { api, service } = await setup({}, { app: moved(302) });
    const response = await api("old", { redirect: "manual", batch: true });
    expect([response.status, response.headers.get("location"), service.trips]).toEqual([302, "new", ["[old]"]]);
  });

  test('redirect: "error" rejects that caller alone', async () => {
    const { api } = await setup({}, { app: moved(302) });
    const [old, other] = [api("old", { redirect: "error" }), api("b")];
    await expect(old).rejects.toThrow(TypeError);
    expect(await outcomes([other])).toEqual([200]);
  });

  test("one without a Location is an answer like any other", async () => {
    const { api } = await setup();
    expect(await outcomes([api("status/302"), api("b")])).toEqual([302, 200]);
  });

  test("credentials follow it on the same origin", async () => {
    const { api, service } = await setup({ headers: { authorization: "Bearer t" } }, { app: moved(302) });
    await api("old", { batch: true });
    expect(service.exchanges.map(({ headers }) => headers.authorization)).toEqual(["Bearer t", "Bearer t"]);
  });

  test.each(["at once", "at the second hop"])("credentials never follow it to another origin, %s", async (when) => {
    const other = await startService();
    const locations = [...(when === "at once" ? [] : ["/download"]), `${other.root}file`];
    const app = () => ({ status: 302, headers: { location: locations.shift()! } });
    const options = { headers: { authorization: "secret", "x-app": "secret" }, sharedHeaders: ["x-tenant"] };
    const { api } = await setup(options, { app });
    const headers = { cookie: "secret=1", "x-api-key": "secret", "x-tenant": "secret" };
    expect(await answers([api("old", { headers, batch: true })])).toEqual(["file"]);
    expect(JSON.stringify(other.exchanges)).not.toContain("secret");
  });

  test("a loop ends in a TypeError", async () => {
    const { api } = await setup({}, { app: () => ({ status: 302, headers: { location: "old" } }) });
    await expect(api("old", { batch: true })).rejects.toThrow(TypeError);
  });

  test("one to a data: URL is not followed", async () => {
    const { api } = await setup({}, { app: moved(302, "data:,hello") });
    await expect(api("old", { batch: true })).rejects.toThrow(TypeError);
  });
});
