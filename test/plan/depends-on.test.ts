import { apiPlatform, google, graph, odata, sharepoint } from "onetrip";
import { describe, expect, test } from "vitest";
import { first } from "../support/app.js";
import { latch, outcomes, post, range, reasonOf, write } from "../support/calls.js";
import { throttled } from "../support/replies.js";
import { type Options, setup } from "../support/service.js";
import { openShop, SHOPS } from "../support/shop.js";

const SERVICES: Record<string, Options> = {
  "odata json": { format: "json" },
  graph: { dialect: graph },
  "odata multipart": {},
  sharepoint: { dialect: sharepoint },
  "apiPlatform json": { dialect: apiPlatform, format: "json" },
  google: { dialect: google, endpoint: "/batch/svc" },
  "a JSON service that ignores dependsOn": { dialect: { ...odata, dependsOn: false }, format: "json" },
};

describe("the fewest round trips", () => {
  test.each([
    ["odata json", "write", ["[a b]"]],
    ["odata json", "read", ["[a b]"]],
    ["graph", "write", ["[a b]"]],
    ["odata multipart", "read", ["[a b]"]],
    ["odata multipart", "write", ["a", "b"]],
    ["sharepoint", "read", ["[a b]"]],
    ["sharepoint", "write", ["a", "b"]],
    ["apiPlatform json", "read", ["[a b]"]],
    ["apiPlatform json", "write", ["a", "b"]],
    ["google", "read", ["a", "b"]],
    ["google", "write", ["a", "b"]],
    ["a JSON service that ignores dependsOn", "write", ["a", "b"]],
  ])("on %s, a dependent %s goes as %j", async (name, kind, trips) => {
    const { api, service } = await setup(SERVICES[name]);
    const init = { dependsOn: ["first"] };
    await Promise.all([api("/svc/a", write({ id: "first" })), api("/svc/b", kind === "read" ? init : write(init))]);
    expect(service.trips).toEqual(trips);
  });

  test("in JSON the dependent names its prerequisite's wire id", async () => {
    const { api, service } = await setup({ format: "json" });
    await Promise.all([api("other"), api("b", { dependsOn: [api("a", write())] })]);
    expect(service.find("b").dependsOn).toEqual([service.find("a").id]);
  });

  test("a chain that is longer than a batch goes on in the next", async () => {
    const { api, service } = await setup({ format: "json", maxRequests: 3 });
    await Promise.all(range(5).map((n) => api(`c${n}`, write({ id: `c${n}`, dependsOn: n > 1 ? [`c${n - 1}`] : [] }))));
    expect(service.trips).toEqual(["[c1 c2 c3]", "[c4 c5]"]);
    expect(service.find("c4").dependsOn).toBeUndefined();
  });

  test("a dependent with other credentials goes later", async () => {
    const { api, service } = await setup({ format: "json" });
    await api("b", { headers: { authorization: "Bearer bob" }, dependsOn: [api("a", write())] });
    expect(service.trips).toEqual(["a", "b"]);
  });

  test("the dependents of one batch go on together", async () => {
    const { api, service } = await setup();
    await Promise.all(range(3).map((n) => api(`b${n}`, write({ dependsOn: [api(`a${n}`, write())] }))));
    expect(service.trips).toEqual(["[a1 a2 a3]", "[b1 b2 b3]"]);
  });
});

describe.each(Object.entries(SERVICES))("on %s", (_, options) => {
  test("dependents of a failure get 424, at any depth, and no write among them runs", async () => {
    const { api, service } = await setup(options);
    const good = api("/svc/good", write());
    const bad = api("/svc/status/422", write());
    const read = api("/svc/read", { dependsOn: [bad] });
    const calls = [api("/svc/w1", write({ dependsOn: [good, bad] })), api("/svc/w2", write({ dependsOn: [read] }))];
    expect(await outcomes([good, bad, read, ...calls])).toEqual([201, 422, 424, 424, 424]);
    expect(service.ran.filter(({ path }) => path.startsWith("w"))).toEqual([]);
  });

  test("a dependent waits while its prerequisite is throttled", async () => {
    const { api, service } = await setup(options, { app: first("a", throttled()) });
    const need = api("/svc/a", write());
    const calls = [need, api("/svc/w", write({ dependsOn: [need] })), api("/svc/r", { dependsOn: [need] })];
    expect(await outcomes(calls)).toEqual([201, 201, 200]);
    const order = service.ran.map(({ path }) => path);
    expect(order.slice(order.lastIndexOf("a") + 1).sort()).toEqual(["r", "w"]);
    expect(order.filter((path) => path === "w")).toHaveLength(1);
  });
});

test.each(SHOPS)("on the example API (%s), a read that depends on a write sees it, in one trip", async (kind) => {
  const { api, at, stats } = await openShop(kind);
  const created = api(at("Greetings"), post({ name: "Ada" }));
  expect(await (await api(at("Greetings"), { dependsOn: [created] })).text()).toContain("Ada");
  expect(stats.requests).toBe(1);
});

describe("the 424 that the client makes", () => {
  test.each([304, 404, 500])("a prerequisite that answered %i is a dependency-failed", async (status) => {
    const { api } = await setup();
    expect(await reasonOf(api("b", { dependsOn: [api(`status/${status}`)] }))).toBe("dependency-failed");
  });

  test("a prerequisite that was rejected is a dependency-failed", async () => {
    const { api, service } = await setup();
    const rejected = api("a", { signal: AbortSignal.abort() });
    const dependent = api("b", { dependsOn: [rejected] });
    expect(await outcomes([rejected])).toEqual(["AbortError"]);
    expect([await reasonOf(dependent), service.trips]).toEqual(["dependency-failed", []]);
  });

  test("an id that nobody has, or only the call itself, is an unknown-dependency", async () => {
    const { api, service } = await setup();
    const calls = [api("a", { dependsOn: ["nobody"] }), api("b", { id: "self", dependsOn: ["self"] })];
    expect(await Promise.all(calls.map(reasonOf))).toEqual(["unknown-dependency", "unknown-dependency"]);
    expect(service.trips).toEqual([]);
  });
});

describe("ids and promises", () => {
  test("an id is forgotten with its tick, even while its call is in flight, and can be used again", async () => {
    const [arrived, held] = [latch(), latch()];
    const { api } = await setup({}, { app: ({ path }) => (path === "slow" ? (arrived.open(), held) : undefined) });
    const slow = api("slow", { id: "x" });
    await arrived;
    expect(await reasonOf(api("b", { dependsOn: ["x"] }))).toBe("unknown-dependency");
    expect(await outcomes([api("c", { id: "x" })])).toEqual([200]);
    held.open();
    await slow;
  });

  test("a promise works after its call has settled", async () => {
    const { api } = await setup();
    const earlier = [api("a"), api("status/404")];
    await Promise.all(earlier);
    expect(await outcomes(earlier.map((need) => api("b", write({ dependsOn: [need] }))))).toEqual([201, 424]);
  });

  test("a promise works while its call is in flight, and the dependent waits for it", async () => {
    const [arrived, held] = [latch(), latch()];
    const { api, service } = await setup(
      {},
      { app: ({ path }) => (path === "slow" ? (arrived.open(), held) : undefined) },
    );
    const slow = api("slow", write());
    await arrived;
    const dependent = api("b", { dependsOn: [slow] });
    await api("unrelated");
    held.open();
    await dependent;
    expect(service.trips).toEqual(["slow", "unrelated", "b"]);
  });

  test("the same calls give the same wire ids, all different", async () => {
    const { api, service } = await setup({ format: "json" });
    const tick = () => Promise.all([api("a", { id: "2" }), api("b"), api("c", { id: "x" }), api("d", { id: "X" })]);
    await tick();
    await tick();
    const [one, two] = service.batches.map(({ parts }) => parts.map(({ id }) => id?.toLowerCase()));
    expect(two).toEqual(one);
    expect(new Set(one).size).toBe(4);
  });
});
