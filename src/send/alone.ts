import type { Call } from "../collect/call.js";
import type { Defaults } from "../plan/defaults.js";
import type { Answer, ResolvedOptions, Transport } from "../types.js";
import { answerOf } from "./reply.js";
import { seesRedirects } from "./transport.js";
import { watch } from "./watch.js";

/** `AbortSignal.any` holds its result weakly, so each is kept here for as long as its body can be read. */
const signalsInUse = /* @__PURE__ */ new WeakMap<object, AbortSignal>();

function headersOf({ trusted, headers, impliedType }: Call, defaults: Defaults): Record<string, string> {
  const implied = impliedType ? [["content-type", impliedType] as const] : [];
  return Object.fromEntries([...implied, ...(trusted ? defaults.all : []), ...headers]);
}

/** Sends one call as it is. ky is left out, because it would keep a copy of a streamed body. */
export function sendAlone(
  call: Call,
  defaults: Defaults,
  controller: AbortController,
  { timeout, dialect }: ResolvedOptions,
  transport: Transport,
): Promise<{ response: Response; answer: Answer }> {
  // One caller's signal must not abort a read that others share without it.
  const own = call.unit.callers.every((caller) => caller.signal === call.signal) ? call.signal : undefined;
  const signal = own instanceof AbortSignal ? AbortSignal.any([own, controller.signal]) : controller.signal;
  const init: RequestInit = {
    ...call.init,
    method: call.method,
    headers: headersOf(call, defaults),
    // Node 20 cannot send a typed array a second time, as a 307 asks.
    body: call.rawBody ?? (call.body instanceof Uint8Array ? new Blob([call.body]) : call.body),
    signal,
  };
  // The client has begun to follow a part's redirect, and checks each further hop for a change of origin.
  if (call.redirects > 0 && seesRedirects()) init.redirect = "manual";

  return watch(controller, call.trusted || call.redirects > 0 ? timeout : 2 ** 31 - 1, async () => {
    const response = await transport(call.url, init);
    if (own && response.body) signalsInUse.set(response.body, signal);
    const mayBeThrottled = response.status === 403 && dialect.throttledPattern;
    const body = mayBeThrottled ? new Uint8Array(await response.clone().arrayBuffer()) : null;
    return { response, answer: answerOf(response, body) };
  });
}
