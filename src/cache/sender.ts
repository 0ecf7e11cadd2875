import type { BatchFetch, BatchInit, Fetch } from "../types.js";
import { type Call, isWrite } from "./call.js";
import { copyBody, tiedTo } from "./copy.js";
import { modeAskedBy } from "./directives.js";
import { Freshness } from "./freshness.js";
import { type Asker, askerOf, type DefaultHeaders, type Defaults } from "./identity.js";
import type { Invalidator } from "./invalidator.js";
import type { Ledger } from "./ledger.js";
import { preloadsOf } from "./preloads.js";
import { conditionsFor, refreshed, respond } from "./responses.js";
import type { Entry, Store } from "./store.js";
import type { Ticket, Trips } from "./trips.js";
import { within } from "./wait.js";

/** The parts of one cache. */
export interface Parts {
  readonly api: BatchFetch;
  readonly preload: boolean;
  readonly store: Store;
  readonly ledger: Ledger;
  readonly invalidator: Invalidator;
  readonly defaults: DefaultHeaders;
  readonly trips: Trips;
}

/** A read whose answer has come. */
interface Answered {
  readonly call: Call;
  readonly response: Response;
  readonly began: number;
  /** The milliseconds that it took to come. */
  readonly delay: number;
  readonly keys: readonly string[];
  /** Who it was sent as, if that is certain. */
  readonly asker: Promise<Asker | undefined>;
  readonly filtered: boolean;
}

/** How long a caller waits for its answer to be stored, so that its next read finds it. A slower body streams. */
const GRACE_MS = 50;
/** How long a preload's body may take. Nobody can abort a preload, and reads wait for it. */
const PRELOAD_BODY_MS = 5000;
/** How long a preloaded answer waits for its read. */
const PRELOAD_MS = 300_000;

/** Hands calls to the client, always before it returns, and stores what comes back. */
export class Sender {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Sends a call whose answer is not for storing. */
  pass(call: Call, send: Fetch): Promise<Response> {
    const { ledger, invalidator } = this.#parts;
    const began = ledger.now();
    return this.#travel(call, async () => {
      const sent = (call.sent = send(call.input, call.init));
      if (isWrite(call)) return invalidator.write(call, sent);
      const response = await sent;
      if (call.method === "GET") invalidator.answered(call, response, began);
      return response;
    });
  }

  /** Sends a read. `before` is what the `headers` option gave before that, and `stale` an entry to revalidate. */
  async read(call: Call, before: Defaults | Promise<Defaults>, stale?: Entry): Promise<Response> {
    const { api, ledger, invalidator } = this.#parts;
    const began = ledger.now();
    const condition = stale && conditionsFor(stale);
    const start = Date.now();
    let storing: Promise<Response> | undefined;
    await this.#travel(call, async (ticket) => {
      const sent = api(call.input, initFor(call, condition));
      // A 304 would fail the calls that depend on this one, so they must wait for the caller's promise.
      if (!condition) call.sent = sent;
      let response = await sent;
      const asker = this.#confirm(ticket, before);
      let filtered = response.type === "cors";
      if (stale && condition && response.status === 304) {
        const content = (await asker) && refreshed(stale, response);
        if (!content) return response;
        response = respond(content, api.options);
        filtered = stale.filtered;
      }
      const keys = invalidator.answered(call, response, began);
      storing = this.#keep({ call, response, began, delay: Date.now() - start, keys, asker, filtered });
      return response;
    });
    // With nothing to store, it was a 304 for another user or another resource, and the caller never asked for one.
    return storing ?? this.read(call, this.#parts.defaults.recent());
  }

  /** Keeps a ticket open while `exchange` sends the call and waits for its answer, and hands in its preload links. */
  async #travel(call: Call, exchange: (ticket: Ticket) => Promise<Response>): Promise<Response> {
    const { api, trips, preload } = this.#parts;
    const ticket = trips.open(call);
    let preloads: Call[] = [];
    try {
      const response = await exchange(ticket);
      if (preload) preloads = preloadsOf(call, response, api.options);
      return response;
    } finally {
      trips.close(ticket, preloads);
    }
  }

  /**
   * The client asks the `headers` function for itself, and does not show what it got. So the cache asks before and
   * just after each send, and knows whose answer this is only if it heard the same every time.
   */
  async #confirm(ticket: Ticket, before: Defaults | Promise<Defaults>): Promise<Asker | undefined> {
    const { api, defaults } = this.#parts;
    // If the send went unheard, to ask now would be too late: the user may have changed and changed back.
    if (defaults.canChange && ticket.defaults.length === 0) return undefined;
    const [first, ...others] = (await Promise.all([Promise.resolve(before), ...ticket.defaults])).map(
      (headers) => headers && askerOf(ticket.call, headers, api.options.sharedHeaders),
    );
    return others.every((other) => other?.identity === first?.identity) ? first : undefined;
  }

  /** Stores an answer if it may, and resolves to the caller's Response. */
  async #keep({ call, response, began, delay, keys, asker, filtered }: Answered): Promise<Response> {
    const { api, store, ledger } = this.#parts;
    const { status, statusText } = response;
    const headers = new Headers(response.headers);
    headers.delete("set-cookie");
    const freshness = new Freshness(status, headers, delay);
    // These say nothing about the resource, so what is stored stays for the next revalidation.
    if (!freshness.storable && (status >= 500 || status === 429 || status === 424)) return response;

    const fits = !(Number(headers.get("content-length")) > store.maxBytes);
    const copy = freshness.storable && fits && !response.redirected ? copyBody(response, store.maxBytes) : undefined;
    const kept = Promise.all([asker, copy?.bytes]).then(([who, body]) => {
      if (!who || modeAskedBy(who.headers) === "no-store") return;
      if (ledger.isChanging(keys) || ledger.changedSince(keys, began)) return;
      const preloadedUntil = call.isPreload && response.ok ? Date.now() + PRELOAD_MS : 0;
      const head = { url: call.url, status, statusText, headers };
      store.replace(call.url, who, began, body && { ...head, body, freshness, keys, began, filtered, preloadedUntil });
    });

    await within(call.isPreload ? Math.min(PRELOAD_BODY_MS, api.options.timeout) : GRACE_MS, kept);
    if (!copy || copy.isDone()) return response;
    if (freshness.reusable && !call.isPreload) return tiedTo(copy, response, kept);
    copy.cancel();
    return response;
  }
}

function initFor(call: Call, condition: [string, string] | undefined): BatchInit {
  const init = { ...call.init };
  if (condition) init.headers = new Headers([...call.headers, condition]);
  // A lone read passes a browser's own cache, which has heard of no write in a batch and of no change of user.
  const hasHttpCache = "origin" in globalThis;
  if (call.mode === "force-cache" || (call.mode === "default" && hasHttpCache)) {
    init.cache = hasHttpCache ? "no-cache" : "default";
  }
  return init;
}
