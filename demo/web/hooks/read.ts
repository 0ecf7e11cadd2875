import type { BatchFetch } from "onetrip";
import { expand, HypermediaError, paginate } from "onetrip/hypermedia";
import { ApiError } from "./api-error.js";
import { absolute, through } from "./client.js";
import { failureOf, member, readJson } from "./json.js";

/** Throws what a plain read would have thrown. A failed relation keeps the message that names its path. */
async function rethrow(error: unknown): Promise<never> {
  if (!(error instanceof HypermediaError)) throw error;
  const { response, path } = error;
  if (path !== undefined) throw new ApiError(error.message, { status: response?.status, cause: error });
  if (!response) throw error.cause;
  throw response.ok ? error : await failureOf(response);
}

/** The JSON at `url`, with the links at `paths` replaced by their documents. */
export async function readDocument(api: BatchFetch, url: string, paths: readonly string[]): Promise<unknown> {
  return paths.length > 0 ? expand(api, url, paths).catch(rethrow) : readJson(await api(url));
}

export interface Page<T> {
  readonly url: string;
  readonly members: readonly T[];
  readonly total: number | undefined;
  readonly next: string | undefined;
}

function totalOf(page: unknown): number | undefined {
  const stated = ["hydra:totalItems", "totalItems", "@odata.count"].map((name) => member(page, name));
  const total = Number([...stated, member(member(page, "d"), "__count")].find((value) => value != null));
  return Number.isNaN(total) ? undefined : total;
}

/** One page of a collection. `paginate` knows every way to name the next, so it runs until it asks for that one. */
export async function readPage(api: BatchFetch, url: string): Promise<Page<unknown>> {
  const members: unknown[] = [];
  let first: Response | undefined;
  let next: string | undefined;
  const onePage = through(api, async (input, init) => {
    if (first) {
      next = absolute(api, input);
      throw new Error("The next page is not wanted yet.");
    }
    const response = await api(input, init);
    first = response.clone();
    return response;
  });
  try {
    for await (const item of paginate(onePage, url)) members.push(item);
  } catch (error) {
    if (next === undefined) await rethrow(error);
  }
  return {
    url: absolute(api, url),
    members,
    total: totalOf(first && (await readJson(first))),
    next,
  };
}
