import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { type BatchOptions, createBatchFetch, type Transport } from "onetrip";
import { expect, onTestFinished } from "vitest";
import { type App, serve } from "./app.js";
import type { Reply } from "./replies.js";
import { decode, type Exchange, type Part, ROOT } from "./requests.js";

/** Takes over one HTTP request. It returns a reply, `undefined` for the usual one, or "taken" if it has the socket. */
export type Handler = (exchange: Exchange, response: ServerResponse) => Outcome | Promise<Outcome>;
type Outcome = Reply | "taken" | undefined;

export interface Script {
  app?: App;
  /** For the first HTTP requests, in turn. */
  replies?: (Reply | Handler | undefined)[];
  /** For every later one. */
  always?: Reply | Handler;
}

/** What a server has seen. */
export class Log {
  readonly exchanges: Exchange[] = [];
  /** The calls that reached the app. */
  readonly ran: Part[] = [];

  /** Each HTTP request in order of arrival: `[a b]` for a batch, and `a` for a call that came alone. */
  get trips(): string[] {
    return this.exchanges.map(({ format, parts, path }) => (format ? `[${parts.map((p) => p.path).join(" ")}]` : path));
  }

  /** For requests that are in flight together, and so may arrive in any order. */
  get sortedTrips(): string[] {
    return this.trips.sort();
  }

  get batches(): Exchange[] {
    return this.exchanges.filter((exchange) => exchange.format);
  }

  get parts(): Part[] {
    return this.exchanges.flatMap((exchange) => exchange.parts);
  }

  /** The first request or part with this path. */
  find(path: string): Part {
    const found = [...this.exchanges, ...this.parts].find((call) => call.path === path);
    if (!found) throw new Error(`${path} was not among ${this.trips.join(", ")}`);
    return found;
  }
}

export type Service = Log & { origin: string; root: string };

/** Starts a server on loopback for the length of the test. A request that it cannot decode fails the test. */
export async function startService({ app = () => undefined, replies = [], always }: Script = {}): Promise<Service> {
  const log = new Log();
  const errors: unknown[] = [];
  const server = createServer({ maxHeaderSize: 2 ** 17 }, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    try {
      const headers = request.headers as Record<string, string>;
      const exchange = decode({
        method: request.method!,
        target: request.url!,
        headers,
        body: body.toString("latin1"),
      });
      const step = replies[log.exchanges.push(exchange) - 1] ?? always;
      const scripted = typeof step === "function" ? await step(exchange, response) : step;
      const reply = scripted ?? (await serve(exchange, app, log.ran));
      if (reply === "taken") return;
      response.writeHead(reply.status, reply.statusText, reply.headers).end(Buffer.from(reply.body ?? "", "latin1"));
    } catch (error) {
      errors.push(error);
      response.destroy();
    }
  });
  // No idle connection is closed under a slow test.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
    expect(errors).toEqual([]);
  });
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return Object.assign(log, { origin, root: origin + ROOT });
}

/** Client options, where `endpoint` is a path on the test's server. */
export type Options = Partial<BatchOptions>;

/** Tries again without the backoff. */
export const NO_BACKOFF: Options = { retry: { maxDelay: 0 } };

/** A server, and a client for it. */
export async function setup(options: Options = {}, script?: Script) {
  const service = await startService(script);
  const api = createBatchFetch({ ...options, endpoint: new URL(options.endpoint ?? "$batch", service.root) });
  return { api, service };
}

/** The same service without sockets, for properties that need thousands of requests. */
export function inMemory(options: Options, reply?: (exchange: Exchange, log: Log) => Response | Promise<Response>) {
  const log = new Log();
  const fetch: Transport = async (input, init) => {
    const request = new Request(input, init);
    const body = Buffer.from(await request.arrayBuffer()).toString("latin1");
    const headers = Object.fromEntries(request.headers);
    const exchange = decode({ method: request.method, target: request.url, headers, body });
    log.exchanges.push(exchange);
    return reply ? reply(exchange, log) : toResponse(await serve(exchange, () => undefined, log.ran));
  };
  return { api: createBatchFetch({ endpoint: `http://localhost${ROOT}$batch`, ...options, fetch }), log };
}

export const toResponse = ({ status, headers, body }: Reply): Response =>
  new Response(body ? Buffer.from(body, "latin1") : null, { status, headers });
