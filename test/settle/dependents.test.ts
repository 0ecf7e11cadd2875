import { describe, expect, test } from "vitest";
import { answerTo, first } from "../support/app.js";
import { answers, FORMATS, outcomes, range, write } from "../support/calls.js";
import { jsonBatch } from "../support/replies.js";
import { type Handler, NO_BACKOFF, setup } from "../support/service.js";
import { streaming } from "../support/streaming.js";

describe.each(FORMATS)("in %s, a dependent that may share its prerequisite's batch", (format) => {
  const options = { format, ...NO_BACKOFF };

  test.each([
    ["a 503", { status: 503 }, "a"],
    ["a redirect", { status: 302, headers: { location: "moved" } }, "moved"],
  ])("takes effect only after %s has been dealt with", async (_, reply, last) => {
    const { api, service } = await setup(options, { app: first("a", reply) });
    const need = api("a");
    expect(await outcomes([api("r", { dependsOn: [need] }), api("w", write({ dependsOn: [need] }))])).toEqual([
      200, 201,
    ]);
    const order = service.ran.map(({ path }) => path);
    expect(order.slice(order.lastIndexOf(last) + 1).sort()).toEqual(["r", "w"]);
  });

  test.each([400, 413])("keeps its order when an outer %i breaks the batch up", async (status) => {
    const { api, service } = await setup(options, { always: (exchange) => exchange.format && { status } });
    const calls = range(4).map((n) => api(`c${n}`, { id: `c${n}`, dependsOn: n > 1 ? [`c${n - 1}`] : [] }));
    expect(await answers(calls)).toEqual(["c1", "c2", "c3", "c4"]);
    expect(service.ran.map(({ path }) => path)).toEqual(["c1", "c2", "c3", "c4"]);
  });

  test("may name a read that shares its part with an identical one", async () => {
    const { api, service } = await setup(options);
    const twins = [api("status/404"), api("status/404")];
    expect(await outcomes([...twins, api("b", { dependsOn: [twins[1]!] })])).toEqual([404, 404, 424]);
    expect(service.trips).toEqual(["[status/404 b]"]);
  });
});

describe("a write that the server did run gets its true answer, and no 424", () => {
  test("when its prerequisite's part is missing", async () => {
    const always: Handler = ({ parts }) => jsonBatch([answerTo(parts[1]!)]);
    const { api } = await setup({ format: "json" }, { always });
    const need = api("a", write());
    expect(await outcomes([need, api("b", write({ dependsOn: [need] }))])).toEqual(["no-reply", 201]);
  });

  test("when the server ignored dependsOn", async () => {
    const { api } = await setup({ format: "json" }, { always: ({ parts }) => jsonBatch(parts.map(answerTo)) });
    expect(await outcomes([api("b", write({ dependsOn: [api("status/409", write())] }))])).toEqual([201]);
  });

  test.each(["prerequisite", "change set's other member"])("when its %s was aborted in flight", async (who) => {
    const reply = streaming();
    const { api } = await setup({ format: "json" }, { replies: [reply.handler] });
    const send = who === "prerequisite" ? api : api.changeSet();
    const controller = new AbortController();
    const need = send("a", write({ signal: controller.signal }));
    const results = outcomes([need, send("b", write({ dependsOn: [need] }))]);
    await reply.response;
    controller.abort();
    await reply.end();
    expect(await results).toEqual(["AbortError", 201]);
  });
});

test("a dependent write that may have run with its prerequisite is not sent again, and gets no 424", async () => {
  const { api, service } = await setup({ format: "json", ...NO_BACKOFF }, { replies: [{ status: 200 }] });
  const need = api("a");
  expect(await outcomes([need, api("b", write({ dependsOn: [need] }))])).toEqual([200, "no-reply"]);
  expect(service.trips).toEqual(["[a b]", "a"]);
});

test("one failure fells a chain of any length", async () => {
  const { api, service } = await setup();
  let last = api("status/404", write());
  for (let link = 0; link < 5000; link++) last = api("a", write({ dependsOn: [last] }));
  expect([await outcomes([last]), service.trips]).toEqual([[424], ["status/404"]]);
});
