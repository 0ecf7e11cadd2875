import { describe, expect, test } from "vitest";
import { all, cached, json, latch, slowly, versioned, write } from "./origin.js";

const echo = (name) => (seen) => ({ headers: { "cache-control": "max-age=60" }, body: seen.headers[name] ?? null });
const KINDS = {
  plain: (give) => give,
  async: (give) => async () => give(),
  slow: slowly,
};

test.each([
  ...["authorization", "cookie", "x-api-key", "accept-language", "x-org"],
  ...["x-auth-user", "private-token", "ocp-apim-subscription-key", "x-session-id", "x-tenant-id"],
])("callers with different %s headers have their own entries", async (name) => {
  const { api, trips } = await cached(echo(name), { sharedHeaders: ["X-Org"] });
  for (const value of ["a", "b", "a", "b"]) expect(await json(api("me", { headers: { [name]: value } }))).toBe(value);
  expect(trips).toHaveLength(2);
});

test.each(["dispatcher", "agent", "client", "tls", "proxy"])(
  "a read whose %s may hold a client certificate shares no entry, and starts no preload",
  async (member) => {
    const transport = (url, init) => fetch(url, { headers: { authorization: init[member]?.user ?? "nobody" } });
    const app = versioned("max-age=60", (path) => (path === "me" ? { link: "<friends>; rel=preload" } : {}));
    const { api, paths } = await cached(app, { fetch: transport });
    for (const user of ["a", "b"]) {
      expect((await json(api("me", { [member]: { user, dispatch() {} } }))).user).toBe(user);
    }
    await api.flush();
    expect(paths()).toEqual([["me"], ["me"]]);
    expect((await json(api("me"))).user).toBe("nobody");
    await api.flush();
  },
);

test("each value of init.credentials has its own entries", async () => {
  const { api, trips } = await cached();
  for (const credentials of ["include", "omit", undefined, "same-origin", "omit"]) await api("me", { credentials });
  expect(trips).toHaveLength(3);
});

test("a caller's value for a header of the headers option keeps its entries apart", async () => {
  const { api } = await cached(echo("x-org"), { headers: { "x-org": "a" } });
  expect([await json(api("me")), await json(api("me", { headers: { "x-org": "b" } }))]).toEqual(["a", "b"]);
});

describe.each(Object.entries(KINDS))("with a %s headers function", (_, kind) => {
  async function signedIn(app = versioned()) {
    const session = { user: "a" };
    return { session, ...(await cached(app, { headers: kind(() => ({ authorization: session.user })) })) };
  }

  test("any header that it gives keeps tenants apart", async () => {
    let org;
    const { api, trips } = await cached(echo("x-org"), { headers: kind(() => ({ "x-org": org })) });
    for (org of ["a", "b", "a", "b"]) expect(await json(api("me"))).toBe(org);
    expect(trips).toHaveLength(2);
  });

  test("a read made just after the user changed does not get the last user's entry", async () => {
    const { api, session } = await signedIn();
    await api("me");
    const before = api("me");
    await Promise.resolve();
    session.user = "b";
    expect((await json(api("me"))).user).toBe("b");
    await before;
  });

  test.each([
    ["its send is announced", "me", () => {}],
    ["events hide a part of its URL", "me?key=1", () => {}],
    ["its send goes unheard", "me", (api) => api.events.removeAllListeners()],
  ])(
    "an answer that was sent as another user is not stored for the one who asked, when %s",
    async (_, path, meddle) => {
      const app = versioned();
      const { api, session } = await signedIn((seen) => ((session.user = "a"), app(seen)));
      const read = api(path, { cache: "reload" });
      await Promise.resolve();
      session.user = "b";
      meddle(api);
      expect((await json(read)).user).toBe("b");
      expect((await json(api(path))).user).toBe("a");
    },
  );

  test("a URL that events hide a part of is stored and revalidated", async () => {
    const { api, statuses } = await signedIn(versioned("no-cache"));
    for (let round = 0; round < 2; round++) await all([api("a?key=1&n=1"), api("a?key=2&n=2"), api("b?token=")]);
    expect(statuses()).toEqual([Array(3).fill(200), Array(3).fill(304)]);
  });

  test("a 304 that was sent as another user does not release the stored body", async () => {
    const { api, session } = await signedIn(versioned("no-cache"));
    await api("me");
    const read = api("me");
    await Promise.resolve();
    session.user = "b";
    expect((await json(read)).user).toBe("b");
  });

  test("one user's ETag is not sent for another", async () => {
    const { api, session, trips } = await signedIn(versioned("no-cache"));
    await api("me");
    session.user = "b";
    await api("me");
    expect(trips[1][0].headers).not.toHaveProperty("if-none-match");
  });

  test("stale and new reads share one batch, also when they are some microtasks apart", async () => {
    const { api, statuses } = await signedIn(versioned("no-cache"));
    await all([api("a"), api("b")]);
    const later = async (path, hops) => {
      while (hops--) await Promise.resolve();
      return api(path);
    };
    await all([api("a"), later("b", 3), later("c", 9)]);
    expect(statuses()).toEqual([
      [200, 200],
      [304, 304, 200],
    ]);
  });

  test("reads and writes keep their order and their batch", async () => {
    const { api, trips } = await signedIn(versioned("no-cache"));
    await all([api("a"), api("b")]);
    const [before, , after] = await Promise.all([api("a"), api("c", write()), api("b")]);
    expect([(await before.json()).version, (await after.json()).version]).toEqual([1, 2]);
    expect(trips.slice(1).map((trip) => trip.map(({ path }) => path))).toEqual([["a", "c", "b"]]);
  });

  test("an entry is still a hit while an unrelated write is under way", async () => {
    const [app, held] = [versioned(), latch()];
    const { api, paths } = await signedIn(async (seen) => (seen.method === "GET" || (await held.opened), app(seen)));
    await api("a");
    const writing = api("b", write());
    expect((await json(api("a"))).version).toBe(1);
    held.open();
    await writing;
    expect(paths()).toEqual([["a"], ["b"]]);
  });

  test("arguments are captured at the call", async () => {
    const { api, root, trips } = await signedIn();
    const [url, init] = [new URL(`${root}a`), { headers: { "x-n": "1" } }];
    const read = api(url, init);
    url.pathname = "/api/b";
    init.headers["x-n"] = "2";
    await read;
    expect(trips[0][0]).toMatchObject({ path: "a", headers: { "x-n": "1" } });
  });

  test("flush sends the reads before it, and resolves after them", async () => {
    const { api } = await cached(versioned(), { wait: 600_000, headers: kind(() => ({ authorization: "a" })) });
    const settled = [];
    for (const path of ["a", "b"]) void api(path).then(() => settled.push(path));
    await api.flush();
    expect(settled.sort()).toEqual(["a", "b"]);
  });
});

describe("when the headers function fails", () => {
  test.each([
    ["throws", () => JSON.parse("{")],
    ["rejects", () => Promise.reject(new Error("signed out"))],
    ["hangs", () => new Promise(() => {})],
  ])("a read is rejected while it %s, and is a hit again afterwards", async (_, fail) => {
    let isBroken = false;
    const headers = () => (isBroken ? fail() : { authorization: "a" });
    const { api, trips } = await cached(versioned(), { headers, timeout: 1000 });
    await api("me");
    isBroken = true;
    await expect(api("me")).rejects.toThrow();
    isBroken = false;
    expect([(await json(api("me"))).user, trips.length]).toEqual(["a", 1]);
  });

  test("an abort ends the wait for it", async () => {
    const { api } = await cached(versioned(), { headers: () => new Promise(() => {}) });
    const controller = new AbortController();
    const read = api("me", { signal: controller.signal });
    controller.abort("gone");
    await expect(read).rejects.toBe("gone");
  });
});

test("the headers function may read its token through the cache, from outside root", async () => {
  const app = versioned();
  let asked = 0;
  const headers = async () => {
    if (++asked > 20) throw new Error("It is asked without end.");
    return { authorization: await json(api("/token")) };
  };
  const { api } = await cached((seen) => (seen.path === "/token" ? { body: "a" } : app(seen)), { headers });
  expect((await json(api("me"))).user).toBe("a");
  expect(asked).toBeLessThan(10);
});
