import type { BatchFetch, Fetch } from "onetrip";

/** `api`, with `fetch` making its calls. */
export function through(api: BatchFetch, fetch: Fetch): BatchFetch {
  return Object.assign(fetch, api);
}

/** The URL of a call, as events and the cache spell it. */
export function absolute(api: BatchFetch, input: RequestInfo | URL): string {
  const url = new URL(input instanceof Request ? input.url : input, api.options.baseUrl);
  url.hash = "";
  return url.href;
}
