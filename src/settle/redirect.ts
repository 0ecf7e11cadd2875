import { isStream } from "../collect/body.js";
import { type Call, isRead } from "../collect/call.js";
import { parseUrl, pathUnder, sameOrigin } from "../collect/url.js";
import type { Answer, ResolvedOptions } from "../types.js";
import { headerOf, MAX_REDIRECTS, REDIRECT_STATUSES } from "../wire/http.js";

const BODY_HEADERS = /^content-(type|length|encoding|language|location)$/;

/** Where the answer sends its caller, if it is a redirect that the caller does not want to see. */
export function redirectTarget(call: Call, answer: Answer): string | undefined {
  const isRedirect = REDIRECT_STATUSES.includes(answer.status);
  return isRedirect && call.init?.redirect !== "manual" ? headerOf(answer, "location") : undefined;
}

export const becomesGet = ({ method }: Call, status: number): boolean =>
  (status === 303 && method !== "HEAD") || (status < 303 && method === "POST");

/**
 * Points the call at `location`, as Fetch §4.4 would.
 * @throws {TypeError} if it must not follow.
 */
export function redirect(call: Call, status: number, location: string, options: ResolvedOptions): void {
  if (call.init?.redirect === "error") throw new TypeError('it has redirect: "error"');
  if (++call.redirects > MAX_REDIRECTS) throw new TypeError(`it has followed ${MAX_REDIRECTS} redirects`);
  const url = parseUrl(location, call.url);
  if (!/^https?:/.test(url)) throw new TypeError("the Location is no http(s) URL");

  const dropHeaders = (test: (name: string) => boolean): void => {
    call.headers = new Map([...call.headers].filter(([name]) => !test(name)));
  };
  if (becomesGet(call, status)) {
    call.hasRun ||= !isRead(call);
    call.method = "GET";
    call.body = null;
    call.impliedType = call.rawBody = undefined;
    dropHeaders((name) => BODY_HEADERS.test(name));
  }
  if (isStream(call.rawBody)) throw new TypeError("its body is a stream");
  if (!sameOrigin(url, call.url)) {
    call.trusted = false;
    call.init = { ...call.init, credentials: "omit" };
    call.aloneBecause = "it was redirected to another origin";
    dropHeaders((name) => options.sharedHeaders.includes(name));
  }
  call.url = url;
  call.path = pathUnder(options.root, url);
  if (options.shouldBatch?.(new URL(url), call.method) === false) call.aloneBecause = "shouldBatch said no";
  call.unit.measuredWith = undefined;
}
