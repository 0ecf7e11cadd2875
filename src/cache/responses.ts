import type { ResolvedOptions } from "../types.js";
import type { Stored } from "./store.js";

type Content = Pick<Stored, "url" | "status" | "statusText" | "headers" | "body">;

/** These describe the stored bytes, which a 304 does not change. */
const OF_THE_BODY = /^(?:content-(?:length|encoding|range|type)|transfer-encoding)$/;

/** Builds a Response as the client would. */
export function respond(content: Content, { createResponse }: ResolvedOptions): Response {
  const { url, status, headers } = content;
  const statusText = legalReason(content.statusText);
  const body = status === 204 ? null : content.body;
  if (createResponse) return createResponse({ status, statusText, headers: [...headers], body }, url, false);
  return withUrl(new Response(body, { status, statusText, headers }), url);
}

/** A transport's Response with another stream for its body. */
export function withBody({ url, status, statusText, headers }: Response, body: ReadableStream): Response {
  return withUrl(new Response(body, { status, statusText: legalReason(statusText), headers }), url);
}

/** Node reads a reason phrase as UTF-8, which can give one that its own constructor refuses. */
function legalReason(statusText: string): string {
  return /^[\t\x20-\x7e\x80-\xff]*$/.test(statusText) ? statusText : "";
}

function withUrl(response: Response, url: string): Response {
  const clone = (): Response => withUrl(Response.prototype.clone.call(response), url);
  return Object.defineProperties(response, {
    url: { value: url, configurable: true },
    clone: { value: clone, configurable: true, writable: true },
  });
}

/** RFC 9111 §5.2.1.7: the answer to `only-if-cached` when nothing suitable is stored. */
export function notCached(url: string): Content {
  return { url, status: 504, statusText: "Gateway Timeout", headers: new Headers(), body: new Uint8Array() };
}

/** The headers that ask the server whether a stored answer still holds. */
export function conditionsFor({ status, headers }: Stored): [name: string, value: string] | undefined {
  if (status >= 300) return undefined;
  const [etag, modified] = [headers.get("etag"), headers.get("last-modified")];
  if (etag !== null) return ["if-none-match", etag];
  return modified === null ? undefined : ["if-modified-since", modified];
}

/** RFC 9111 §4.3.4: the stored answer with the headers of a 304, or `undefined` if the 304 is about something else. */
export function refreshed(stored: Stored, notModified: Response): Content | undefined {
  const [ours, theirs] = [stored, notModified].map(({ headers }) => headers.get("etag")?.replace(/^W\//, ""));
  if (notModified.redirected || (ours !== undefined && theirs !== undefined && ours !== theirs)) return undefined;
  const headers = new Headers(stored.headers);
  const news = [...notModified.headers].filter(([name]) => !OF_THE_BODY.test(name));
  for (const name of ["age", "date", ...news.map(([name]) => name)]) headers.delete(name);
  for (const [name, value] of news) headers.append(name, value);
  return { ...stored, headers };
}
