import { once } from "node:events";
import { createServer } from "node:http";
import { apiPlatform, createBatchFetch } from "onetrip";
import { onTestFinished } from "vitest";
import { startServer } from "../../../demo/server/index.js";

/** The example API and a client for it, for one test. `sent` lists the calls of each HTTP request. */
export async function openShop(base = "api", options = {}) {
  const server = await startServer();
  onTestFinished(() => server.close());
  const signals = [];
  const sent = [];
  let gate;

  const api = createBatchFetch({
    endpoint: `${server.url}/${base}/$batch`,
    ...(base === "api" && { dialect: apiPlatform }),
    baseUrl: server.url,
    retry: 0,
    async fetch(input, init) {
      const held = gate;
      gate = undefined;
      signals.push(init?.signal ?? input.signal);
      // A held request ignores its signal, so that its answer really does come late.
      const response = await fetch(input, held ? { ...init, signal: null } : init);
      held?.arrived.resolve();
      await held?.released.promise;
      return response;
    },
    ...options,
  });
  api.events.on("send", ({ calls }) =>
    sent.push(calls.map(({ method, url }) => `${method} ${url.replace(server.url, "")}`)),
  );

  /** Keeps the reply to the next HTTP request from the client until `release`. */
  function holdNext() {
    gate = { arrived: deferred(), released: deferred() };
    return { arrived: gate.arrived.promise, release: gate.released.resolve };
  }

  /** Goes to the server without the client's knowledge. */
  const directly = (path, init?) => fetch(server.url + path, init);

  return { api, server, sent, signals, holdNext, directly };
}

export function deferred() {
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  return { promise, resolve };
}

export const json = (method, body) => ({
  method,
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
});

/** A client for a server with answers that the example API never gives: `{ "/path": [status, body, headers] }`. */
export async function serveAnswers(answers) {
  const server = createServer((request, response) => {
    const [status, body, headers] = answers[request.url];
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  const baseUrl = `http://127.0.0.1:${server.address().port}`;
  return createBatchFetch({ endpoint: `${baseUrl}/$batch`, baseUrl, retry: 0 });
}
