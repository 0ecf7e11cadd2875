import { gzipSync } from "node:zlib";
import { dataverse } from "onetrip";
import { lazyResponse } from "onetrip/lazy";
import { expect, test } from "vitest";
import { answerTo, first } from "../support/app.js";
import { answers, errorOf, FORMATS, outcomes, reads, until, write } from "../support/calls.js";
import { batchOf, json, MULTIPART, openingOf, throttled } from "../support/replies.js";
import { type Handler, setup } from "../support/service.js";

const seeOther = { status: 303, headers: { location: "result" } };

test.each([
  [{ status: 404, statusText: "N\xe3o Encontrado" }, "refused"],
  [{ status: 999 }, "refused"],
  [{ status: 401, statusText: "N\xe3o autorizado" }, 401],
])("an outer status line like %o settles its callers, and the client goes on", async (reply, outcome) => {
  const { api } = await setup({}, { replies: [reply] });
  expect(await outcomes(reads(api, "a", "b"))).toEqual([outcome, outcome]);
  expect(await answers(reads(api, "c", "d"))).toEqual(["c", "d"]);
});

test.each([422, 429])("a stump of a multipart reply under %i does not show that nothing ran", async (status) => {
  const { api, service } = await setup(
    { dialect: dataverse },
    { always: { status, headers: MULTIPART, body: "--re" } },
  );
  const errors = await Promise.all([api("a", write()), api("b", write())].map(errorOf));
  expect(errors).toMatchObject(Array(2).fill({ code: "no-reply", mayHaveRun: true }));
  expect(service.exchanges).toHaveLength(1);
});

test.each(FORMATS)("in %s, an answer from before its prerequisite was retried is not used", async (format) => {
  const late: Handler = async ({ parts }, response) => {
    const replies = [
      { ...throttled(), id: parts[0]!.id },
      { ...json(200, { path: "stale" }), id: parts[1]!.id },
    ];
    const { headers, body } = batchOf[format](replies);
    const cut = openingOf[format](replies.slice(0, 1)).length;
    response.writeHead(200, headers).write(body.slice(0, cut));
    await created;
    response.end(body.slice(cut));
    return "taken";
  };
  const { api } = await setup({ format }, { replies: [late] });
  const created = api("create", write());
  expect(await answers([api("list", { dependsOn: [created] })])).toEqual(["list"]);
});

test("a write that answered 303 may have run, whatever becomes of the GET", async () => {
  let asked = 0;
  const headers = () => (asked++ ? Promise.reject(new Error("no token")) : {});
  const { api } = await setup({ headers }, { app: first("order", seeOther) });
  expect((await errorOf(api("order", write({ batch: true })))).mayHaveRun).toBe(true);
});

test("a write that answered 303 gets its result, though the call before it fails later", async () => {
  const moved = { status: 302, headers: { location: "status/404" } };
  const { api } = await setup(
    { continueOnError: false },
    { app: ({ path }) => ({ old: moved, order: seeOther })[path] },
  );
  expect(await answers([api("old"), api("order", write())])).toEqual(["status/404", "result"]);
});

test.each(FORMATS)("in %s, a member of a change set follows a 303 once the set has committed", async (format) => {
  const { api, service } = await setup({ format }, { app: first("order", seeOther) });
  const tx = api.changeSet();
  const cart = tx("cart", write());
  const order = tx("order", write());
  const calls = [order, cart, api("next", write({ dependsOn: [order] }))];
  expect(await answers(calls)).toEqual(["result", "cart", "next"]);
  expect(service.ran.filter(({ path }) => path === "order")).toHaveLength(1);
});

test.each([undefined, lazyResponse])("a gzipped part is decoded, as it would be alone", async (createResponse) => {
  const body = gzipSync("hello").toString("latin1");
  const { api } = await setup(
    { createResponse },
    { app: first("a", { status: 200, headers: { "content-encoding": "gzip" }, body }) },
  );
  expect(await (await api("a", { batch: true })).text()).toBe("hello");
});

test("a call outside root that has already succeeded does not undo a stop", async () => {
  const { api, service } = await setup({ continueOnError: false, maxRequests: 1, wait: 60_000 });
  const failed = api("status/422", write());
  await api("../outside");
  const after = api("after", write());
  await api.flush();
  expect(await outcomes([failed, after])).toEqual([422, 424]);
  expect(service.ran.map(({ path }) => path)).not.toContain("after");
});

test('a lone read that redirect: "error" ends is not sent again', async () => {
  const { api, service } = await setup({}, { always: seeOther });
  expect((await errorOf(api("a", { redirect: "error" }))).message).toMatch(/redirect/);
  expect(service.exchanges).toHaveLength(1);
});

test("identical reads that go alone under one signal can abort their body", async () => {
  const stall: Handler = (exchange, response) => (response.writeHead(200).write(answerTo(exchange).body), "taken");
  const { api, service } = await setup({}, { always: stall });
  const controller = new AbortController();
  const [one, two] = await Promise.all([1, 2].map(() => api("a", { signal: controller.signal })));
  const bodies = Promise.allSettled([one!.text(), two!.text()]);
  await until(() => service.exchanges.length === 1);
  controller.abort();
  expect((await bodies).map(({ status }) => status)).toEqual(["rejected", "rejected"]);
});

test("a write at a reference that may have run gets its 504, though its target gave no Location", async () => {
  const reply = batchOf.json([
    { id: "1", status: 204 },
    { id: "2", status: 504 },
  ]);
  const { api } = await setup({ format: "json" }, { replies: [reply] });
  expect(await outcomes([api("a", write({ id: "a" })), api("$a/b", write())])).toEqual([204, 504]);
});

test("an empty 401 is a 401, even if it is typed as multipart", async () => {
  const { api } = await setup({}, { replies: [{ status: 401, headers: MULTIPART }] });
  expect(await outcomes([api("a"), api("b", write())])).toEqual([401, 401]);
});

test("a reply that repeats its Content-Type is read", async () => {
  const twice: Handler = ({ parts }, response) => {
    response.setHeader("content-type", [MULTIPART["content-type"], MULTIPART["content-type"]]);
    return { status: 200, body: batchOf.multipart(parts.map(answerTo)).body };
  };
  const { api } = await setup({}, { replies: [twice] });
  expect(await answers([api("a", write()), api("b", write())])).toEqual(["a", "b"]);
});
