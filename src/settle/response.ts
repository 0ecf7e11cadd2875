import { type Block, type Call, describe } from "../collect/call.js";
import type { Answer, CreateResponse } from "../types.js";
import { encodeUtf8 } from "../wire/bytes.js";

function clone(this: Response): Response {
  return locate(Response.prototype.clone.call(this), this.url, this.redirected);
}

/** The constructor takes no URL, so the instance gets its own `url`, and a `clone` that passes it on. */
export function locate(response: Response, url: string, redirected: boolean): Response {
  Object.defineProperty(response, "url", { value: url, configurable: true });
  if (redirected) Object.defineProperty(response, "redirected", { value: true, configurable: true });
  return Object.defineProperty(response, "clone", { value: clone, configurable: true, writable: true });
}

export const nativeResponse: CreateResponse = ({ status, statusText, headers, body }, url, redirected) => {
  const response = new Response(body, { status, statusText });
  // Appending costs less than having the constructor convert a list.
  const target = response.headers;
  for (const [name, value] of headers) target.append(name, value);
  return locate(response, url, redirected);
};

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
