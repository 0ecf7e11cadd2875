import { type Call, staysLocal } from "./call.js";
import { modeAskedBy } from "./directives.js";
import type { Gate } from "./gate.js";
import { type Asker, askerOf } from "./identity.js";
import { MAX_PRELOADS } from "./preloads.js";
import { notCached, respond } from "./responses.js";
import type { Parts, Sender } from "./sender.js";
import type { Entry } from "./store.js";

interface Match {
  readonly entry: Entry;
  /** Whether it answers the call without a request. */
  readonly isHit: boolean;
}

interface Preload {
  readonly call: Call;
  /** Resolves when it has been stored or has failed. */
  readonly ended: Promise<void>;
}

/** Decides how a read is answered: from the store, by a preload that is on its way, or by the server. */
export class Reader {
  readonly #parts: Parts;
  readonly #sender: Sender;
  readonly #gate: Gate;
  /** The preloads on their way, by URL and then by the headers that they were made with. */
  readonly #preloading = new Map<string, Map<string, Preload>>();

  constructor(parts: Parts, sender: Sender, gate: Gate) {
    this.#parts = parts;
    this.#sender = sender;
    this.#gate = gate;
  }

  read(call: Call): Promise<Response> {
    const { defaults, ledger } = this.#parts;
    const known = defaults.now();
    if (known) return this.#lookUp(call, known, true);
    // Waiting takes a read out of its tick, and so out of its place after a write. Only a likely hit is worth that.
    const mayWait = !ledger.hasWrites || (defaults.last && this.#match(call, defaults.last)?.isHit);
    if (call.mode === "reload" || !(mayWait || staysLocal(call))) return this.#miss(call);
    return this.#gate.hold(call, defaults.next(), (given) =>
      given ? this.#lookUp(call, given, true) : this.#miss(call),
    );
  }

  preload(calls: readonly Call[]): void {
    const wanted = calls.filter(({ url }) => !this.#parts.trips.isOut(url));
    let room = MAX_PRELOADS;
    for (const call of wanted) {
      const maker = JSON.stringify([call.credentials, ...call.headers]);
      const peers = this.#preloading.get(call.url) ?? new Map<string, Preload>();
      if (peers.has(maker)) continue;
      if (room-- === 0) return;
      const done = (): void => {
        peers.delete(maker);
        if (peers.size === 0) this.#preloading.delete(call.url);
      };
      // Nobody waits for its result. If it fails, the read that it was meant for goes to the server.
      const arrived = this.read(call).then((response) => void response.body?.cancel().catch(() => undefined));
      this.#preloading.set(call.url, peers.set(maker, { call, ended: arrived.then(done, done) }));
    }
  }

  /** Resolves when the preloads that are on their way now have been stored or have failed. */
  async preloaded(): Promise<void> {
    const preloads = [...this.#preloading.values()].flatMap((peers) => [...peers.values()]);
    await Promise.all(preloads.map(({ ended }) => ended));
  }

  #lookUp(call: Call, defaults: Headers, mayJoin: boolean): Promise<Response> {
    const match = this.#match(call, defaults);
    if (match?.isHit) return this.#hit(call, match.entry);
    if (staysLocal(call)) return this.#miss(call);

    const { api, ledger } = this.#parts;
    const preloads = mayJoin && !ledger.hasWrites ? this.#preloadsFor(call, defaults) : [];
    if (preloads.length > 0) {
      return this.#gate.hold(call, Promise.all(preloads), (arrived) =>
        arrived ? this.#lookUp(call, defaults, false) : this.#sender.read(call, defaults),
      );
    }
    // The client cannot see what depends on a revalidation, and could queue it behind a change set that waits for it.
    const mayRevalidate = api.options.continueOnError || !ledger.hasWrites;
    return this.#sender.read(call, defaults, mayRevalidate ? match?.entry : undefined);
  }

  /** The preloads on their way that may answer this read. Another user's would only hold it up. */
  #preloadsFor(call: Call, defaults: Headers): Promise<void>[] {
    if (call.isPreload || (call.mode !== "default" && call.mode !== "force-cache")) return [];
    const identityOf = (one: Call): string => askerOf(one, defaults, this.#parts.api.options.sharedHeaders).identity;
    const peers = [...(this.#preloading.get(call.url)?.values() ?? [])];
    return peers.filter((peer) => identityOf(peer.call) === identityOf(call)).map(({ ended }) => ended);
  }

  #match(call: Call, defaults: Headers): Match | undefined {
    const { api, store, ledger } = this.#parts;
    if (call.mode === "reload") return undefined;
    const asker = askerOf(call, defaults, api.options.sharedHeaders);
    const entry = store.find(call.url, asker);
    if (!entry || ledger.isChanging(entry.keys)) return undefined;
    // Only a failure that the client sees can stop the calls after it.
    if (entry.status >= 400 && !api.options.continueOnError && !staysLocal(call)) return undefined;
    return { entry, isHit: isUsable(entry, call, asker) };
  }

  #hit(call: Call, entry: Entry): Promise<Response> {
    const { api, invalidator } = this.#parts;
    if (!call.isPreload) {
      invalidator.shown(call.url, entry.keys);
      // Reads that are made together share a preloaded answer, as they would share a part.
      if (entry.preloadedUntil > 0) queueMicrotask(() => (entry.preloadedUntil = 0));
    }
    const headers = new Headers(entry.headers);
    headers.set("age", String(entry.freshness.age()));
    return Promise.resolve().then(() => respond({ ...entry, headers }, api.options));
  }

  #miss(call: Call): Promise<Response> {
    const { api, defaults } = this.#parts;
    if (!staysLocal(call)) return this.#sender.read(call, defaults.recent());
    return Promise.resolve().then(() => respond(notCached(call.url), api.options));
  }
}

function isUsable(entry: Entry, { mode }: Call, asker: Asker): boolean {
  if (mode === "force-cache" || mode === "only-if-cached") return true;
  // The call's mode knows its own headers, but not those of the `headers` option.
  if (mode !== "default" || modeAskedBy(asker.headers) !== "default") return false;
  return entry.preloadedUntil > Date.now() || entry.freshness.satisfies(asker.headers);
}
