import type { ServerResponse } from "node:http";
import { answerTo } from "./app.js";
import { latch } from "./calls.js";
import { batchOf, openingOf } from "./replies.js";
import type { Exchange } from "./requests.js";
import type { Handler } from "./service.js";

/** A reply that the test sends piece by piece. Pass `handler` to the server. */
export function streaming() {
  const exchange = latch<Exchange>();
  const response = latch<ServerResponse>();
  let sent = 0;

  const handler: Handler = (request, reply) => {
    exchange.open(request);
    response.open(reply.writeHead(200, batchOf[request.format!]([]).headers));
    return "taken";
  };

  /** Sends the reply up to the end of this many parts, and then some more bytes. */
  async function sendParts(count: number, moreBytes = 0): Promise<void> {
    const { parts, format = "multipart" } = await exchange;
    const answers = parts.map(answerTo);
    const end = openingOf[format](answers.slice(0, count)).length + moreBytes;
    (await response).write(batchOf[format](answers).body.slice(sent, (sent = end)));
  }

  async function end(): Promise<void> {
    await sendParts(0, Infinity);
    (await response).end();
  }

  return { handler, response, sendParts, end };
}
