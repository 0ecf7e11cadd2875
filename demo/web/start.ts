import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { createServer, type Plugin } from "vite";
import { startServer } from "../server/index.js";
import { LATENCY_HEADER, MAX_LATENCY } from "./app/settings.js";

export interface Demo {
  /** The page. */
  url: string;
  /** Counts the HTTP requests that reach the example API. */
  stats: { requests: number };
  close(): Promise<void>;
}

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** Stands in for a distant server. The wait holds a real connection, so the browser's limit on those applies. */
const latency: Plugin = {
  name: "latency",
  configureServer({ middlewares }) {
    middlewares.use((request, _response, next) => {
      const wait = Math.min(Number(request.headers[LATENCY_HEADER]), MAX_LATENCY);
      if (wait > 0) setTimeout(next, wait);
      else next();
    });
  },
};

/** Starts the example API, and Vite in front of it, on loopback. If `port` is taken or left out, any free one is used. */
export async function startDemo({ port = 0 }: { port?: number } = {}): Promise<Demo> {
  const api = await startServer();
  const server = createHttpServer();
  const vite = await createServer({
    configFile: false,
    root: pathOf("."),
    logLevel: "warn",
    appType: "spa",
    plugins: [latency],
    resolve: {
      alias: [
        { find: /^onetrip$/, replacement: pathOf("../../src/index.ts") },
        { find: /^onetrip\/(\w+)$/, replacement: `${pathOf("../../src")}/$1/index.ts` },
      ],
    },
    server: {
      middlewareMode: true,
      hmr: { server },
      proxy: { "/api/": api.url, "/odata/": api.url },
      fs: { allow: [pathOf("."), pathOf("../../src"), pathOf("../../node_modules")] },
    },
  });
  server.on("request", vite.middlewares);

  const listen = (wanted: number): Promise<unknown> => once(server.listen(wanted, "127.0.0.1"), "listening");
  await listen(port).catch(() => listen(0));

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    stats: api.stats,
    async close() {
      await vite.close();
      server.close();
      server.closeAllConnections();
      await api.close();
    },
  };
}
