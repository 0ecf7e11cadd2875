import { kindOf } from "../collect/body.js";
import type { Call } from "../collect/call.js";
import { LONGEST_TIMER } from "../options.js";
import type { Defaults } from "../plan/defaults.js";
import type { Answer, ResolvedOptions, Transport } from "../types.js";
import { answerOf } from "./reply.js";
import { seesRedirects } from "./transport.js";
import { watch } from "./watch.js";

/** `AbortSignal.any` holds its result weakly, so each is kept here for as long as its body can be read. */
const signalsInUse = /* @__PURE__ */ new WeakMap<object, AbortSignal>();

/** The shared headers that are safe with fetch: it keeps the first two from another origin, and the last is no secret. */
const SAFE_IN_REDIRECTS = ["authorization", "cookie", "accept-language"];

function headersOf({ trusted, headers, impliedType, rawBody }: Call, defaults: Defaults): Record<string, string> {
  const given = new Map(trusted ? defaults.all : []);
  if (impliedType && !given.has("content-type")) given.set("content-type", impliedType);
  // Its type names the boundary, which the transport chooses.
  if (kindOf(rawBody) === "FormData") given.delete("content-type");
  return Object.fromEntries([...given, ...headers]);
}

/** Whether the client must follow each redirect itself, to see that no credential goes to another origin. */
function mustFollow({ redirects, trusted, init }: Call, headers: object, shared: readonly string[]): boolean {
  if (redirects > 0) return true;
  // The integrity check would be made on the redirect itself.
  if (!trusted || init?.redirect || init?.integrity) return false;
  return shared.some((name) => name in headers && !SAFE_IN_REDIRECTS.includes(name));
}

/** Sends one call as it is. ky is left out, because it would keep a copy of a streamed body. */
export function sendAlone(
  call: Call,
  defaults: Defaults,
  controller: AbortController,
  { timeout, dialect, sharedHeaders }: ResolvedOptions,
  transport: Transport,
): Promise<{ response: Response; answer: Answer; follows: boolean }> {
  // One caller's signal must not abort a read that others share without it.
  const own = call.unit.callers.every((caller) => caller.signal === call.signal) ? call.signal : undefined;
  const signal = own instanceof AbortSignal ? AbortSignal.any([own, controller.signal]) : controller.signal;
  const headers = headersOf(call, defaults);
  const init: RequestInit = {
    ...call.init,
    method: call.method,
    headers,
    // Node 20 cannot send a typed array a second time, as a 307 asks.
    body: call.rawBody ?? (call.body instanceof Uint8Array ? new Blob([call.body]) : call.body),
    signal,
  };
  const follows = seesRedirects() && mustFollow(call, headers, sharedHeaders);
  if (follows) init.redirect = "manual";

  return watch(controller, call.trusted || call.redirects > 0 ? timeout : LONGEST_TIMER, async () => {
    const response = await transport(call.url, init);
    if (own && response.body) signalsInUse.set(response.body, signal);
    const mayBeThrottled = response.status === 403 && dialect.throttledPattern;
    const body = mayBeThrottled ? new Uint8Array(await response.clone().arrayBuffer()) : null;
    return { response, answer: answerOf(response, body), follows };
  });
}
