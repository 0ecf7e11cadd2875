import type { Freshness } from "./freshness.js";
import type { Asker } from "./identity.js";
import { type Indexed, IndexedLru } from "./indexed-lru.js";

/** An answer that the cache can give again. */
export interface Stored {
  readonly url: string;
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
  readonly body: Uint8Array<ArrayBuffer>;
  readonly freshness: Freshness;
  readonly keys: readonly string[];
  /** When its read began, on the ledger's clock. */
  readonly began: number;
  /** Whether its headers may have been filtered by CORS, which hides `Vary`. */
  readonly filtered: boolean;
  /** Until this time, one read may take it however stale it is. */
  preloadedUntil: number;
}

export interface Entry extends Stored, Indexed {
  /** The request headers that select it, or `undefined` for all of them. */
  readonly vary: readonly string[] | undefined;
}

/** The most answers for one URL and one user. `Vary` on a header that never repeats would otherwise fill the cache. */
const MAX_VARIANTS = 32;

const slotOf = (url: string, asker: Asker): string => `${url}\n${asker.identity}`;

function idOf(url: string, asker: Asker, vary: Entry["vary"]): string {
  const selecting = [...asker.headers].filter(([name]) => vary?.includes(name) ?? name !== "cache-control");
  return `${slotOf(url, asker)}\n${JSON.stringify(selecting)}`;
}

/** The entries, kept apart by user and by `Vary`. */
export class Store {
  readonly #entries: IndexedLru<Entry>;

  constructor(readonly maxBytes: number) {
    this.#entries = new IndexedLru(maxBytes);
  }

  /** The newest entry that matches, fresh or not. */
  find(url: string, asker: Asker): Entry | undefined {
    const entry = this.#matching(url, asker).at(-1);
    return entry && this.#entries.get(entry.id);
  }

  /** Puts `stored`, or nothing, in place of what a read that began earlier has left. */
  replace(url: string, asker: Asker, began: number, stored?: Stored): void {
    const old = this.#matching(url, asker);
    if (old.some((entry) => entry.began > began)) return;
    for (const entry of old) this.#entries.delete(entry);
    if (!stored) return;

    const named = stored.headers
      .get("vary")
      ?.toLowerCase()
      .split(/\s*,\s*/);
    if (named?.includes("*")) return;
    const vary = named ?? (stored.filtered ? undefined : []);
    const id = idOf(url, asker, vary);
    const slot = slotOf(url, asker);
    let bytes = stored.body.byteLength + id.length;
    // A tag is held as a whole URL, which can be many times as long as it is in its header.
    for (const key of stored.keys) bytes += key.length;
    for (const [name, value] of stored.headers) bytes += name.length + value.length;
    this.#entries.add({ ...stored, id, vary, bytes, keys: [...stored.keys, slot] });
    for (const entry of this.#entries.find(slot).slice(0, -MAX_VARIANTS)) this.#entries.delete(entry);
  }

  /** Returns the URLs of what it dropped. */
  drop(keys: readonly string[]): string[] {
    return this.#entries.take(keys).map((entry) => entry.url);
  }

  #matching(url: string, asker: Asker): Entry[] {
    return this.#entries.find(slotOf(url, asker)).filter((entry) => entry.id === idOf(url, asker, entry.vary));
  }
}
