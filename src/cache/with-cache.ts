import type { BatchFetch, BatchInit, Fetch } from "../types.js";
import { type Call, captureCall, hasPrerequisites, isWrite } from "./call.js";
import { Gate } from "./gate.js";
import { DefaultHeaders } from "./identity.js";
import { Invalidator } from "./invalidator.js";
import { EVERYTHING, namedKeys } from "./keys.js";
import { Ledger } from "./ledger.js";
import { Reader } from "./reader.js";
import { type Parts, Sender } from "./sender.js";
import { Store } from "./store.js";
import { Trips } from "./trips.js";
import type { CachedFetch, CacheOptions } from "./types.js";
import { abortable } from "./wait.js";

/** The client marks the `init` that it gives to the global fetch. A wrapper that makes a Request of it loses the mark. */
const SENT_BY_CLIENT = Symbol.for("onetrip.fallback");

/** Puts a private HTTP cache in front of a client. Make every call through the result, so that it sees the writes. */
export function withCache(api: BatchFetch, cacheOptions: CacheOptions = {}): CachedFetch {
  const { maxBytes, preload } = resolveOptions(api, cacheOptions);
  const { options, events } = api;
  const store = new Store(maxBytes);
  const ledger = new Ledger();
  const gate = new Gate();
  const invalidator = new Invalidator(options, store, ledger);
  const defaults = new DefaultHeaders(options);
  const trips = new Trips(events, defaults, (preloads) => reader.preload(preloads));
  const parts: Parts = { api, preload, store, ledger, invalidator, defaults, trips };
  const sender = new Sender(parts);
  const reader: Reader = new Reader(parts, sender, gate);
  const calls = new WeakMap<object, Call>();
  const unsettled = new Set<Promise<Response>>();

  /** A dependent can share its prerequisite's batch only if it names the client's own promise. */
  function clientPromises(dependsOn: BatchInit["dependsOn"]): BatchInit["dependsOn"] {
    if (!Array.isArray(dependsOn)) return dependsOn;
    return (dependsOn as NonNullable<BatchInit["dependsOn"]>).map((item) => calls.get(item as object)?.sent ?? item);
  }

  /** Whether this is the client's own request, come back because the global fetch is a wrapper around this cache. */
  function isEcho(input: RequestInfo | URL, init: BatchInit | undefined): boolean {
    if (init) return (init as Record<symbol, unknown>)[SENT_BY_CLIENT] !== undefined;
    return input instanceof Request && (input.url === options.endpoint || trips.isLeaving(input.url));
  }

  function route(send: Fetch, input: RequestInfo | URL, init: BatchInit | undefined): Promise<Response> {
    const call = isEcho(input, init) ? undefined : captureCall(input, init, options);
    if (!call) return send(input, init);
    const isCacheable = send === api && call.method === "GET" && call.mode !== "no-store" && !call.signal?.aborted;
    // Any call that cannot wait would overtake the reads that do. Among reads, that matters only if a failure stops them.
    const overtakes = !options.continueOnError && (!isCacheable || call.mode === "reload");
    if (isWrite(call) || hasPrerequisites(call.init) || overtakes) gate.release();
    if (hasPrerequisites(call.init)) call.init.dependsOn = clientPromises(call.init.dependsOn);

    const answer = isCacheable ? abortable(call.signal, reader.read(call)) : sender.pass(call, send);
    // The caller gets a promise that nothing here has handled, so that an unheeded failure is still reported.
    const promise = answer.then();
    const forget = (): void => void unsettled.delete(answer);
    answer.then(forget, forget);
    if (call.isReference || call.url.startsWith(options.root)) unsettled.add(answer);
    calls.set(promise, call);
    return promise;
  }

  function through(send: Fetch): Fetch {
    return (input, init) => route(send, input, init);
  }

  return Object.assign(through(api), {
    options,
    events,
    changeSet: () => through(api.changeSet()),
    nested: () => through(api.nested()),
    async flush(): Promise<void> {
      gate.release();
      await Promise.all([api.flush(), Promise.allSettled(unsettled), reader.preloaded()]);
    },
    invalidate(urlOrTag: string | URL): void {
      if (typeof urlOrTag !== "string" && !(urlOrTag instanceof URL)) {
        throw new TypeError("invalidate takes a URL or a tag. To drop every entry, call clear().");
      }
      invalidator.drop(namedKeys(String(urlOrTag), options.baseUrl, options.root));
    },
    clear: () => invalidator.drop([EVERYTHING]),
    subscribe(listener: (urls: readonly string[]) => void): () => void {
      if (typeof listener !== "function") throw new TypeError("subscribe takes a function.");
      return invalidator.subscribe(listener);
    },
  });
}

function resolveOptions(api: BatchFetch, given: CacheOptions): Required<CacheOptions> {
  if (typeof api !== "function" || !api.options || !api.events) {
    throw new TypeError("withCache: api must be a client that createBatchFetch returned.");
  }
  const { maxBytes = 32 * 2 ** 20, preload = api.options.continueOnError } = given;
  if (!Number.isSafeInteger(maxBytes) || maxBytes < 1) {
    throw new TypeError("withCache: maxBytes must be a whole number above 0.");
  }
  if (typeof preload !== "boolean") throw new TypeError("withCache: preload must be true or false.");
  return { maxBytes, preload };
}
