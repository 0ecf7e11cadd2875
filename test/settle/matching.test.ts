import { describe, expect, test } from "vitest";
import { answerTo } from "../support/app.js";
import { answers, FORMATS, outcomes, reasonOf, write } from "../support/calls.js";
import { batchOf, json, jsonBatch, multipart, openingOf, type Reply } from "../support/replies.js";
import { NO_BACKOFF, type Options, setup } from "../support/service.js";

type Three = [Reply, Reply, Reply];
const noId = (reply: Reply): Reply => ({ ...reply, id: undefined });
const LOST = "no-reply";

/** Makes three writes, loose or as a change set, and lets `reply` make the reply out of their right answers. */
async function threeWrites(options: Options, reply: (answers: Three) => Reply, asSet = false) {
  const { api, service } = await setup(options, { replies: [({ parts }) => reply(parts.map(answerTo) as Three)] });
  const send = asSet ? api.changeSet() : api;
  const calls = [..."abc"].map((path) => send(path, write()));
  await Promise.allSettled(calls);
  expect(service.trips).toEqual(["[a b c]"]);
  return calls;
}

describe.each(FORMATS)("in %s", (format) => {
  test.each<[string, (answers: Three) => Reply[], string[]]>([
    ["ids in any order are matched", ([a, b, c]) => [c, a, b], ["a", "b", "c"]],
    ["without ids, a count that adds up is matched by position", (all) => all.map(noId), ["a", "b", "c"]],
    ["ids that we never sent count as none", (all) => all.map((one) => ({ ...one, id: "zzz" })), ["a", "b", "c"]],
    ["one part without an id takes the place that is left", ([a, b, c]) => [a, noId(b), c], ["a", "b", "c"]],
    ["a missing part costs only its own caller", ([a, , c]) => [a, c], ["a", LOST, "c"]],
    ["without ids, a missing part shifts nobody's answer", ([a, , c]) => [a, c].map(noId), [LOST, LOST, LOST]],
    ["without ids, an extra part shifts nobody's answer", (all) => [all[0], ...all].map(noId), [LOST, LOST, LOST]],
    ["ids out of order show that positions are wrong", ([a, b, c]) => [noId(b), noId(c), a], ["a", LOST, LOST]],
    ["an id that comes twice answers nobody else", ([a, , c]) => [a, a, c], ["a", LOST, "c"]],
  ])("%s", async (_, arrange, expected) => {
    expect(await answers(await threeWrites({ format }, (all) => batchOf[format](arrange(all))))).toEqual(expected);
  });

  test("without ids, a cut explains the missing parts, so those before it stand", async () => {
    const reply = ([a, b]: Three) => ({ ...batchOf[format]([]), body: openingOf[format]([a, b].map(noId)) });
    expect(await answers(await threeWrites({ format }, reply))).toEqual(["a", "b", LOST]);
  });

  test("a read whose part is missing goes again", async () => {
    const { api, service } = await setup(
      { format, ...NO_BACKOFF },
      { replies: [({ parts }) => batchOf[format]([answerTo(parts[1]!)])] },
    );
    expect([await answers([api("a"), api("b")]), service.trips]).toEqual([
      ["a", "b"],
      ["[a b]", "a"],
    ]);
  });
});

test.each<[string, (reply: Reply) => Reply]>([
  ["the inner headers", (reply) => ({ ...noId(reply), headers: { ...reply.headers, "Content-ID": reply.id! } })],
  ["angle brackets", (reply) => ({ ...reply, id: `<${reply.id}>` })],
  ["Google's response-x", (reply) => ({ ...reply, id: `response-${reply.id}` })],
  ["Google's <response-x>", (reply) => ({ ...reply, id: `<response-${reply.id}>` })],
])("an id is found in %s", async (_, echo) => {
  expect(await answers(await threeWrites({}, (all) => multipart(all.map(echo).reverse())))).toEqual(["a", "b", "c"]);
});

describe("a change set", () => {
  const error = (id?: string): Reply => ({ ...json(409, { path: "conflict" }), id });
  const held = ({ id }: Reply): Reply => ({ status: 424, id });

  test.each<[string, (answers: Three) => Reply]>([
    ["in any order", ([a, b, c]) => multipart([[c, a, b]])],
    ["without ids", (all) => multipart([all.map(noId)])],
    ["flat, with no multipart around them", (all) => multipart(all.map(noId))],
    ["in JSON, in any order", ([a, b, c]) => jsonBatch([c, a, b])],
  ])("its members are answered %s", async (_, reply) => {
    expect(await answers(await threeWrites({}, reply, true))).toEqual(["a", "b", "c"]);
  });

  test.each<[string, Options, (answers: Three) => Reply]>([
    ["one part with its id replaces the set", {}, ([, b]) => multipart([error(b.id)])],
    ["only its part is inside the set, as from ASP.NET Core", {}, ([, b]) => multipart([[error(b.id)]])],
    ["the other members show 2xx", {}, ([a, b, c]) => multipart([[a, error(b.id), c]])],
    ["the other members show 2xx, and nothing has an id", {}, ([a, , c]) => multipart([[a, error(), c].map(noId)])],
    ["in JSON, the other members show 2xx", { format: "json" }, ([a, b, c]) => jsonBatch([a, c, error(b.id)])],
    [
      "in JSON, the other members show 424",
      { format: "json" },
      ([a, b, c]) => jsonBatch([held(a), error(b.id), held(c)]),
    ],
    ["in JSON, the other members get no reply", { format: "json" }, ([, b]) => jsonBatch([error(b.id)])],
  ])("the culprit gets the error and the others 424 when %s", async (_, options, reply) => {
    const [a, b, c] = await threeWrites(options, reply, true);
    expect([await reasonOf(a!), await answers([b!]), await reasonOf(c!)]).toEqual([
      "rolled-back",
      ["conflict"],
      "rolled-back",
    ]);
  });

  test.each([
    ["in place of the set", multipart([error()])],
    ["inside the set", multipart([[error()]])],
  ])("every member gets an error without an id that stands %s", async (_, reply) => {
    expect(await answers(await threeWrites({}, () => reply, true))).toEqual(["conflict", "conflict", "conflict"]);
  });

  test.each(FORMATS)("in %s, no member resolves 2xx while another's answer is missing", async (format) => {
    const calls = await threeWrites({ format }, ([a, b]) => batchOf[format]([[a, b]]), true);
    expect(await outcomes(calls)).toEqual([LOST, LOST, LOST]);
  });

  test("without ids, the parts after a set that failed still find their callers", async () => {
    const { api } = await setup(
      {},
      { always: ({ parts }) => multipart([answerTo(parts[0]!), error(), answerTo(parts[3]!)].map(noId)) },
    );
    const tx = api.changeSet();
    expect(await answers([api("a"), tx("b", write()), tx("c", write()), api("d")])).toEqual([
      "a",
      "conflict",
      "conflict",
      "d",
    ]);
  });
});

test.each<[string, (id: number) => string]>([
  ["padded before its colon", (id) => `Content-ID \t : ${id}\r\n\r\nHTTP/1.1 200 OK`],
  ["folded", (id) => `Content-ID:\r\n ${id}\r\n\r\nHTTP/1.1 200 OK`],
  ["in the inner headers, under a strange one", (id) => `Content-ID: <x>\r\n\r\nHTTP/1.1 200 OK\r\nContent-ID: ${id}`],
])("an id that is %s is found", async (_, head) => {
  const body = `--reply\r\n${head(2)}\r\n\r\n{"path":"b"}\r\n--reply\r\n${head(1)}\r\n\r\n{"path":"a"}\r\n--reply--`;
  const { api } = await setup({}, { replies: [{ ...multipart([]), body }] });
  expect(await answers([api("a"), api("b")])).toEqual(["a", "b"]);
});

test("a JSON id that is written with an escape is found", async () => {
  const part = (id, path) => `{"id":"\\u003${id}","status":200,"body":{"path":"${path}"}}`;
  const body = `{"responses":[${part(2, "b")},${part(1, "a")}]}`;
  const { api } = await setup({ format: "json" }, { replies: [{ ...jsonBatch([]), body }] });
  expect(await answers([api("a"), api("b")])).toEqual(["a", "b"]);
});
