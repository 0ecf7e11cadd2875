import { type Block, type Call, describe } from "../collect/call.js";
import type { Answer, CreateResponse } from "../types.js";
import { encodeUtf8 } from "../wire/bytes.js";
import { headerOf } from "../wire/http.js";

function clone(this: Response): Response {
  return locate(Response.prototype.clone.call(this), this.url, this.redirected);
}

/** The constructor takes no URL, so the instance gets its own `url`, and a `clone` that passes it on. */
export function locate(response: Response, url: string, redirected: boolean): Response {
  Object.defineProperty(response, "url", { value: url, configurable: true });
  if (redirected) Object.defineProperty(response, "redirected", { value: true, configurable: true });
  return Object.defineProperty(response, "clone", { value: clone, configurable: true, writable: true });
}

function nativeResponse({ status, statusText, headers }: Answer, body: BodyInit | null): Response {
  const response = new Response(body, { status, statusText });
  // Appending costs less than having the constructor convert a list.
  const target = response.headers;
  for (const [name, value] of headers) target.append(name, value);
  return response;
}

export function buildResponse(answer: Answer, url: string, redirected: boolean, create?: CreateResponse): Response {
  const { body } = answer;
  // Fetch decodes the batch, but not a part. The first byte is looked at first, to leave the headers unparsed.
  if (body?.[0] === 0x1f && /gzip/i.test(headerOf(answer, "content-encoding") ?? "")) {
    const decoded = new Blob([body]).stream().pipeThrough(new DecompressionStream("gzip"));
    return locate(nativeResponse(answer, decoded), url, redirected);
  }
  return create ? create(answer, url, redirected) : locate(nativeResponse(answer, body), url, redirected);
}

/** The 424 that the client makes for a call that it holds back (RFC 9457). */
export function failedDependency(call: Call, { reason, because }: Block): Answer {
  const title = "Failed Dependency";
  const detail = `${describe(call)} had no effect, because ${because}.`;
  return {
    status: 424,
    statusText: title,
    headers: [["content-type", "application/problem+json"]],
    body: encodeUtf8(JSON.stringify({ title, status: 424, detail, reason })),
  };
}
