import { BatchError } from "../errors.js";
import type { ResolvedOptions } from "../types.js";
import { type Call, looksLikeReference } from "./call.js";
import { type Indexed, IndexedLru } from "./indexed-lru.js";
import { EVERYTHING, locationKeys, readKeys, writeKeys } from "./keys.js";
import type { Ledger } from "./ledger.js";
import type { Store } from "./store.js";

type Listener = (urls: readonly string[]) => void;

/** The bound on the URLs and tags that are remembered for subscribers. */
const SHOWN_BYTES = 8 * 2 ** 20;
/** With one of these, the write may go on after its answer: it was only accepted, or a gateway lost sight of it. */
const MAY_STILL_RUN = [202, 502, 504];

/** Drops what a write makes stale, and tells the subscribers. */
export class Invalidator {
  readonly #options: ResolvedOptions;
  readonly #store: Store;
  readonly #ledger: Ledger;
  /** What callers have read. A UI goes on showing an answer that was never stored, or has been evicted. */
  readonly #shown = new IndexedLru<Indexed>(SHOWN_BYTES);
  readonly #subscriptions = new Set<{ readonly listener: Listener }>();

  constructor(options: ResolvedOptions, store: Store, ledger: Ledger) {
    this.#options = options;
    this.#store = store;
    this.#ledger = ledger;
  }

  subscribe(listener: Listener): () => void {
    const subscription = { listener };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  drop(keys: readonly string[], inDoubt = false): void {
    this.#ledger.record(keys, inDoubt);
    this.#announce([...this.#store.drop(keys), ...this.#shown.take(keys).map(({ id }) => id)]);
  }

  /** Follows a write to its end. A failed one counts too: a 409 or 412 says that what is stored is out of date. */
  async write(call: Call, sent: Promise<Response>): Promise<Response> {
    const { root } = this.#options;
    // Until a reference is answered, it could be any resource.
    const keys = call.isReference ? [EVERYTHING] : writeKeys(call.url, root);
    const neverSent = call.signal?.aborted === true;
    const end = this.#ledger.beginWrite(keys);
    let response: Response;
    try {
      response = await sent;
    } catch (error) {
      end();
      const mayHaveRun = !neverSent && (!(error instanceof BatchError) || error.mayHaveRun);
      if (mayHaveRun || !call.isReference) this.drop(keys, mayHaveRun);
      throw error;
    }
    end();
    const url = response.url || call.url;
    const isResolved = !looksLikeReference(url, url, this.#options) || response.status === 424;
    const aimedAt = call.isReference && isResolved && !response.redirected ? [] : keys;
    const answered = [...writeKeys(url, root), ...locationKeys(response.headers, url, root)];
    this.drop([...aimedAt, ...answered], MAY_STILL_RUN.includes(response.status));
    return response;
  }

  /** Notes the answer to a read that began at `began`, and returns its keys. */
  answered(call: Call, response: Response, began: number): readonly string[] {
    const url = call.isReference ? response.url || call.url : call.url;
    const keys = readKeys([url, response.url || url], response.headers, this.#options.root);
    if (call.isPreload) return keys;
    // After an error or a caller's own 304, a UI still shows the answer before it.
    const earlier = response.ok ? [] : (this.#shown.get(url)?.keys ?? []);
    this.shown(url, [...new Set([...keys, ...earlier])]);
    // It may be stale on arrival. Say so in a later task, when its caller has it.
    if (this.#subscriptions.size > 0 && this.#ledger.changedSince(keys, began)) setTimeout(() => this.#announce([url]));
    return keys;
  }

  shown(url: string, keys: readonly string[]): void {
    if (this.#shown.get(url)?.keys === keys) return;
    this.#shown.add({ id: url, keys, bytes: keys.reduce((sum, key) => sum + key.length, 0) });
  }

  #announce(stale: readonly string[]): void {
    if (stale.length === 0) return;
    const urls = Object.freeze([...new Set(stale)]);
    for (const subscription of [...this.#subscriptions]) {
      try {
        if (this.#subscriptions.has(subscription)) subscription.listener(urls);
      } catch {
        // A listener's failure harms no call and no other listener.
      }
    }
  }
}
