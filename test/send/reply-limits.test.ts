import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { answerTo } from "../support/app.js";
import { answers, bytesOf, FORMATS, latch, outcomes, write } from "../support/calls.js";
import { batchOf, MULTIPART, openingOf } from "../support/replies.js";
import { type Handler, setup } from "../support/service.js";

const FLOOD = "x".repeat(300 * 1024);
const STARTS = {
  multipart: { body: "\r\nHTTP/1.1 200 OK\r\n\r\n", headers: "\r\nHTTP/1.1 200 OK\r\nX-Long: " },
  json: { body: '{"status":200,"body":"', headers: '{"status":200,"headers":{"x-long":"' },
};

describe.each(FORMATS)("in %s", (format) => {
  test.each([
    ["a body past maxPartBytes", "body", { maxPartBytes: 10_000 }],
    ["headers past 256 KiB", "headers", {}],
  ] as const)("%s is too-large before it ends, and the stream is cancelled", async (_, what, options) => {
    const closed = latch<unknown>();
    const always: Handler = ({ parts }, response) => {
      void once(response, "close").then(closed.open);
      response.writeHead(200, batchOf[format]([]).headers);
      response.write(openingOf[format]([answerTo(parts[0]!)]) + STARTS[format][what] + FLOOD);
      return "taken";
    };
    const { api, service } = await setup({ format, ...options }, { always });
    expect(await answers([api("a"), api("b"), api("c", write())])).toEqual(["a", "too-large", "too-large"]);
    await closed;
    expect(service.trips).toHaveLength(1);
  });

  test("maxPartBytes is about one part, and not the whole reply", async () => {
    const body = "x".repeat(9000);
    const app = () => ({ status: 200, headers: { "content-type": "text/plain" }, body });
    const { api } = await setup({ format, maxPartBytes: 10_000 }, { app });
    const responses = await Promise.all([..."abcdefghij"].map((path) => api(path)));
    expect(await Promise.all(responses.map(bytesOf))).toEqual(Array(10).fill(body));
  });
});

test.each([
  [8, 200],
  [9, "too-large"],
])("a reply with %i levels of nesting gives %s", async (levels, outcome) => {
  let part = "Content-Type: application/http\r\n\r\nHTTP/1.1 200 OK\r\n\r\n";
  for (let level = levels; level > 1; level--) {
    part = `Content-Type: multipart/mixed; boundary=b${level}\r\n\r\n--b${level}\r\n${part}\r\n--b${level}--`;
  }
  const { api } = await setup(
    {},
    { always: { status: 200, headers: MULTIPART, body: `--reply\r\n${part}\r\n--reply--` } },
  );
  expect(await outcomes([api("a", { batch: true })])).toEqual([outcome]);
});
