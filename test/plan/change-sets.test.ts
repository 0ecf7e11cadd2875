import { apiPlatform, azureBlob, type BatchInit, google, graph, sharepoint } from "onetrip";
import { describe, expect, test } from "vitest";
import { errorOf, FORMATS, outcomes, post, range, reasonOf, write } from "../support/calls.js";
import { setup } from "../support/service.js";
import { openShop } from "../support/shop.js";

describe.each(FORMATS)("in %s", (format) => {
  test("one set commits and another rolls back, beside a loose write, in one trip", async () => {
    const { api, greetings, stats } = await openShop(`odata ${format}`);
    const [good, bad] = [api.changeSet(), api.changeSet()];
    const calls = [
      bad("Greetings", post({ name: "undone" })),
      good("Greetings", post({ name: "one" })),
      api("Greetings", post({ name: "loose" })),
      bad("Greetings", post({})),
      good("Greetings", post({ name: "two" })),
    ];
    const [undone, ...others] = await outcomes(calls);
    expect([424, 422]).toContain(undone);
    expect([others, stats.requests]).toEqual([[201, 201, 422, 201], 1]);
    expect((await greetings()).sort()).toEqual(["loose", "one", "two"]);
  });

  test("each set has its own names, in URLs and in bodies", async () => {
    const { api } = await openShop(`odata ${format}`);
    const shelves = ["Ann", "Bob"].map(async (name) => {
      const tx = api.changeSet();
      const calls = [
        tx("Authors", post({ name }, { id: "author" })),
        tx("$author/Books", post({ title: "By URL" })),
        tx("Books", post({ title: "By body", "Author@odata.bind": "$author" })),
      ];
      return Promise.all(calls.map(async (call) => (await (await call).json()) as { id: number; name?: string }));
    });
    const results = await Promise.all(shelves);
    expect(results.map(([author]) => author!.name)).toEqual(["Ann", "Bob"]);
    for (const [author, ...books] of results)
      expect(books).toMatchObject([{ authorId: author!.id }, { authorId: author!.id }]);
  });

  test("its members stand together, and it is never split to fill a batch", async () => {
    const { api, service } = await setup({ format, maxRequests: 3, minRequests: 1 });
    const tx = api.changeSet();
    await Promise.all([api("a"), tx("t1", write()), api("b"), tx("t2", write()), tx("t3", write())]);
    expect(service.trips).toContain("[t1 t2 t3]");
    expect(new Set(["t1", "t2", "t3"].map((path) => service.find(path).group))).toEqual(new Set([expect.any(String)]));
  });

  test("a set of one call is still a set", async () => {
    const { api, service } = await setup({ format });
    await api.changeSet()("a", write());
    expect(service.parts).toMatchObject([{ group: expect.any(String) }]);
  });

  test("a dependent of a member that was rolled back never runs", async () => {
    const { api, service } = await setup({ format });
    const tx = api.changeSet();
    const member = tx("a", write());
    const calls = [member, tx("status/409", write()), api("after", write({ dependsOn: [member] }))];
    expect(await outcomes(calls)).toEqual([424, 409, 424]);
    expect(service.ran.map(({ path }) => path)).not.toContain("after");
  });

  test("if one member's prerequisite fails, no member runs", async () => {
    const { api, service } = await setup({ format });
    const tx = api.changeSet();
    const calls = [tx("a", write()), tx("b", write({ dependsOn: [api("status/404")] }))];
    expect(await outcomes(calls)).toEqual([424, 424]);
    expect(service.ran.map(({ path }) => path)).toEqual(["status/404"]);
  });
});

test("in JSON, a dependent of another set's member names that set", async () => {
  const { api, service } = await setup({ format: "json" });
  await api("b", write({ dependsOn: [api.changeSet()("a", write())] }));
  expect(service.find("b").dependsOn).toEqual([service.find("a").group]);
});

describe("a set that cannot be sent whole sends nothing", () => {
  test.each<[string, BatchInit, string]>([
    ["aborted", write({ signal: AbortSignal.abort() }), "AbortError"],
    ["invalid", write({ headers: { "bad name": "1" } }), "invalid"],
  ])("when a member is %s, the others get 424", async (_, init, error) => {
    const { api, service } = await setup();
    const tx = api.changeSet();
    const calls = [tx("a", write()), tx("b", init), tx("c", write())];
    expect(await outcomes(calls)).toEqual([424, error, 424]);
    expect([await reasonOf(calls[0]!), service.trips]).toEqual(["rolled-back", []]);
  });

  test.each<[string, string, BatchInit, string]>([
    ["has other credentials", "b", write({ headers: { authorization: "Bearer bob" } }), "invalid"],
    ["is a read, in multipart", "b", {}, "unsupported"],
    ["must go alone", "b", write({ keepalive: true }), "unsupported"],
    ["is outside root", "/elsewhere", write(), "unsupported"],
    ["takes it over maxBytes", "b", post({ name: "x".repeat(5000) }), "too-large"],
  ])("when a member %s", async (_, url, init, code) => {
    const { api, service } = await setup({ maxBytes: 4000 });
    const tx = api.changeSet();
    expect([await outcomes([tx("a", write()), tx(url, init)]), service.trips]).toEqual([[code, code], []]);
  });

  test("over maxRequests it is too-large, and its neighbours go", async () => {
    const { api, service } = await setup({ maxRequests: 2 });
    const tx = api.changeSet();
    const calls = [...range(3).map(() => tx("a", write())), api("b")];
    expect([await outcomes(calls), service.trips]).toEqual([["too-large", "too-large", "too-large", 200], ["b"]]);
  });

  test("a set that waits for a call that waits for the set is invalid", async () => {
    const { api, service } = await setup();
    const tx = api.changeSet();
    const member = tx("a", write());
    const between = api("b", { dependsOn: [member] });
    const calls = [member, between, tx("c", write({ dependsOn: [between] }))];
    expect([await outcomes(calls), service.trips]).toEqual([["invalid", 424, "invalid"], []]);
  });

  test.each(Object.entries({ apiPlatform, azureBlob, google, graph, sharepoint }))(
    "%s has no transactions, so it is unsupported",
    async (_, dialect) => {
      const { api, service } = await setup({ dialect });
      const error = await errorOf(api.changeSet()(`${api.options.root}box/a`, { method: "DELETE" }));
      expect([error.code, error.mayHaveRun, service.trips]).toEqual(["unsupported", false, []]);
    },
  );
});

test("a call on a set in a later tick is invalid", async () => {
  const { api, service } = await setup();
  const tx = api.changeSet();
  await tx("a", write());
  expect([await outcomes([tx("b", write())]), service.trips]).toEqual([["invalid"], ["[a]"]]);
});
