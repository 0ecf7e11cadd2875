import { apiPlatform, createBatchFetch, odata } from "onetrip";
import { onTestFinished } from "vitest";
import { startServer } from "../../demo/server/index.js";
import type { Options } from "./service.js";

export const SHOPS = ["odata multipart", "odata json", "apiPlatform multipart", "apiPlatform json"] as const;

/** The example API with fresh data, and a client for one of its two batch endpoints. */
export async function openShop(kind: (typeof SHOPS)[number], options: Options = {}) {
  const server = await startServer();
  onTestFinished(() => server.close());
  const isOData = kind.startsWith("odata");
  const root = `${server.url}/${isOData ? "odata" : "api"}/`;
  const api = createBatchFetch({
    endpoint: `${root}$batch`,
    dialect: isOData ? odata : apiPlatform,
    format: kind.endsWith("json") ? "json" : "multipart",
    ...options,
  });

  /** `at("Books", 1)` is `Books(1)` or `books/1`. */
  const at = (table: string, id?: number): string =>
    isOData ? table + (id ? `(${id})` : "") : table.toLowerCase() + (id ? `/${id}` : "");

  /** The names of the stored greetings, read without the client. */
  const greetings = async (): Promise<string[]> => {
    const response = await fetch(`${server.url}/odata/Greetings?$top=100`);
    return ((await response.json()) as { value: { name: string }[] }).value.map(({ name }) => name);
  };
  return { api, at, root, greetings, stats: server.stats };
}
