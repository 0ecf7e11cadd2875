import type { Transport } from "../types.js";

/** On the `init` of a request that a client has sent: the transport to use if it comes back to a client. */
const FALLBACK = /* @__PURE__ */ Symbol.for("onetrip.fallback");
type Marked = RequestInit & { [FALLBACK]?: Transport };

/** The same, for a wrapper that calls at once but drops `init`. */
let sendingWith: Transport | undefined;

const isClient = (fetch: Transport): boolean => "changeSet" in fetch;

/**
 * `given`, or else the global fetch as it is at each send. After `globalThis.fetch = api`, either may lead back to
 * the client. So the fetch that was there at creation is kept, and takes any request that comes back.
 */
export function transportOf(given: Transport | undefined): Transport {
  const original = globalThis.fetch;
  return (input, init) => {
    const current = globalThis.fetch;
    const send = given ?? (isClient(current) ? original : current);
    if (current === original || send === original || isClient(send)) return send(input, init);
    sendingWith = original;
    try {
      return send(input, { ...init, [FALLBACK]: original } as Marked);
    } finally {
      sendingWith = undefined;
    }
  };
}

/** Sends a request on if it is one of our own that has come back. */
export function passIfOwn(input: RequestInfo | URL, init: Marked | undefined): Promise<Response> | undefined {
  const fallback = init?.[FALLBACK] ?? sendingWith;
  if (!fallback) return undefined;
  sendingWith = undefined;
  return fallback(input, { ...init, [FALLBACK]: undefined } as Marked);
}

/** A browser hides a manual redirect's Location. Elsewhere the client can look before it follows. */
export const seesRedirects = (): boolean => !("document" in globalThis || "importScripts" in globalThis);
