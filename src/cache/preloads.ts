import { findLinks } from "../hypermedia/links.js";
import type { ResolvedOptions } from "../types.js";
import { type Call, captureCall, hasOwnConnection } from "./call.js";

/** The most preloads that one HTTP reply can start. */
export const MAX_PRELOADS = 100;
/** These say something about one call that is not true of the resources that its answer links to. */
const NOT_INHERITED = /^(?:content-|if-|cache-control$|pragma$|range$|prefer$|x-http-method|idempotency-key$)/;

/** The reads that an answer's `Link: rel=preload` asks for. They are made in the name of whoever made the call. */
export function preloadsOf(call: Call, response: Response, options: ResolvedOptions): Call[] {
  const base = response.url || call.url;
  if (call.isPreload || !response.ok || !response.headers.has("link") || !base.startsWith(options.root)) return [];
  if (hasOwnConnection(call.init)) return [];
  const urls = findLinks(response.headers, "preload", base)
    // Images, scripts and the like are not read through fetch.
    .filter(({ params }) => (params.get("as") || "fetch").toLowerCase() === "fetch")
    .map(({ url }) => url.href)
    .filter((url) => url.startsWith(options.root) && url !== base);
  const headers = [...call.headers].filter(
    ([name]) => options.sharedHeaders.includes(name) || !NOT_INHERITED.test(name),
  );
  // A redirect could lead to another origin.
  const init: RequestInit = { headers, redirect: "manual" };
  if (call.credentials !== "same-origin") init.credentials = call.credentials;
  return [...new Set(urls)].slice(0, MAX_PRELOADS).flatMap((url) => {
    const preload = captureCall(url, init, options);
    return preload?.mode === "default" ? [{ ...preload, isPreload: true }] : [];
  });
}
