import { apiPlatform, graph } from "onetrip";
import { expect, test } from "vitest";
import { first } from "../support/app.js";
import { outcomes, post, reads } from "../support/calls.js";
import { decodeMultipart } from "../support/requests.js";
import { type Options, setup } from "../support/service.js";
import { openShop } from "../support/shop.js";

test("nested calls run at the place of the first, and each gets its own answer, in one trip", async () => {
  const { api, greetings, stats } = await openShop("apiPlatform multipart");
  const inner = api.nested();
  const calls = [
    api("greetings", post({ name: "first" })),
    inner("greetings", post({ name: "second" }, { id: "second" })),
    api("greetings", post({ name: "last" })),
    inner("books/999"),
    inner("$second"),
    inner("greetings", post({ name: "third" })),
  ];
  expect([await outcomes(calls), stats.requests]).toEqual([[201, 201, 201, 404, 200, 201], 1]);
  expect(await (await calls[4]!).json()).toMatchObject({ name: "second" });
  expect(await greetings()).toEqual(["first", "second", "third", "last"]);
});

test("outer ids are not visible inside, so the client resolves a reference that crosses the border", async () => {
  const { api } = await openShop("apiPlatform multipart");
  void api("greetings", post({ name: "outer" }, { id: "outer" }));
  expect(await (await api.nested()("$outer")).json()).toMatchObject({ name: "outer" });
});

test("a throttled call inside it goes again, and its neighbours do not", async () => {
  const { api, greetings } = await openShop("apiPlatform multipart");
  const inner = api.nested();
  const calls = [
    inner("greetings?throttle=a&retryAfter=0", post({ name: "late" })),
    inner("greetings", post({ name: "once" })),
  ];
  expect([await outcomes(calls), await greetings()]).toEqual([
    [201, 201],
    ["once", "late"],
  ]);
});

test("when the inner batch fails with 500, its reads go alone and its writes may have run", async () => {
  const { api, service } = await setup({ dialect: apiPlatform }, { app: first("$batch", { status: 500 }) });
  const inner = api.nested();
  expect(await outcomes([api("a", post()), inner("b"), inner("c", post())])).toEqual([201, 200, "no-reply"]);
  expect(service.trips).toEqual(["[a $batch]", "b"]);
});

test("it is one POST to the batch URL, whose boundary does not begin with the outer one", async () => {
  const { api, service } = await setup({ dialect: apiPlatform }, { always: { status: 403 } });
  await Promise.all([api("a"), ...reads(api.nested(), "b", "c")]);
  const [batch, part] = [service.batches[0]!, service.parts[1]!];
  const [outer, inner] = [batch, part].map(({ headers }) => headers["content-type"]!.split("boundary=")[1]!);
  expect(part).toMatchObject({ method: "POST", target: "/svc/$batch" });
  expect(decodeMultipart(part.headers["content-type"], part.body).map(({ path }) => path)).toEqual(["b", "c"]);
  expect(inner!.startsWith(outer!)).toBe(false);
});

test.each<[string, Options]>([
  ["odata", {}],
  ["graph", { dialect: graph }],
  ["apiPlatform in JSON", { dialect: apiPlatform, format: "json" }],
])("on %s it is unsupported", async (_, options) => {
  const { api, service } = await setup(options);
  expect([await outcomes([api.nested()("a")]), service.trips]).toEqual([["unsupported"], []]);
});
