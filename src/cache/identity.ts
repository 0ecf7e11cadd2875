import type { ResolvedOptions } from "../types.js";
import type { Call } from "./call.js";
import { within } from "./wait.js";

/** Who makes a call, and with what. */
export interface Asker {
  /** Equal for two calls only if their credentials are. */
  readonly identity: string;
  /** The call's headers on top of the client's. */
  readonly headers: Headers;
}

/** What the `headers` option gave at one moment, or `undefined` if it failed or took too long. */
export type Defaults = Headers | undefined;

/** How long the cache waits for a `headers` function. After that it is for the client to wait, and to report. */
const PATIENCE_MS = 1000;

/** A header that stays in its part can still say who is asking, and few servers name such a header in `Vary`. */
const NAMES_A_USER = /auth|token|key$|secret|session|credential|tenant/;

/** Any header of the `headers` option may name a user or a tenant, so all of them count. */
export function askerOf(call: Call, defaults: Headers, shared: readonly string[]): Asker {
  const headers = new Headers(defaults);
  for (const [name, value] of call.headers) headers.set(name, value);
  const naming = [...headers].filter(
    ([name]) => shared.includes(name) || defaults.has(name) || NAMES_A_USER.test(name),
  );
  // These reach the outer request even when a caller overrides them in its part.
  const outer = [...defaults].filter(([name, value]) => !shared.includes(name) && headers.get(name) !== value);
  return { identity: JSON.stringify([call.credentials, naming, outer]), headers };
}

/** Reads the client's `headers` option, which may be a function that is slow, fails or changes its mind. */
export class DefaultHeaders {
  readonly #give: Extract<ResolvedOptions["headers"], () => unknown> | undefined;
  readonly #patience: number;
  #isAsync = false;
  #isGiving = false;
  #isServing = false;
  #pending: Promise<Defaults> | undefined;
  readonly #waiting: ((defaults: Defaults) => void)[] = [];
  /** The latest that it gave. Good for a guess, never for an answer. */
  last: Defaults;

  constructor({ headers, timeout }: ResolvedOptions) {
    this.#patience = Math.min(PATIENCE_MS, timeout);
    if (typeof headers === "function") this.#give = headers;
    else this.last = new Headers(headers);
  }

  get canChange(): boolean {
    return this.#give !== undefined;
  }

  /** The defaults of this very moment, if they can be had without waiting. */
  now(): Defaults {
    if (!this.#give) return this.last;
    if (this.#isAsync || this.#isGiving) return undefined;
    const defaults = this.#read();
    return defaults instanceof Promise ? undefined : defaults;
  }

  /** Asks anew. */
  ask(): Promise<Defaults> {
    return Promise.resolve(this.#read());
  }

  /** The defaults of this moment or just before it. */
  recent(): Promise<Defaults> {
    return this.#pending ?? (this.#isGiving ? Promise.resolve(undefined) : this.ask());
  }

  /** The defaults of a moment after this one. An earlier answer could be the last user's. */
  next(): Promise<Defaults> {
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      if (!this.#isServing) void this.#serve();
    });
  }

  /** Asks once for all who wait, and once for all who came meanwhile, so that the reads of a tick go on together. */
  async #serve(): Promise<void> {
    this.#isServing = true;
    await Promise.resolve();
    while (this.#waiting.length > 0) {
      const early = this.#waiting.splice(0);
      const first = await this.ask();
      const late = this.#waiting.splice(0);
      const second = first && late.length > 0 ? await this.ask() : undefined;
      for (const resolve of early) resolve(first);
      for (const resolve of late) resolve(second);
    }
    this.#isServing = false;
  }

  #read(): Defaults | Promise<Defaults> {
    const give = this.#give;
    if (!give) return this.last;
    this.#isGiving = true;
    try {
      const given = give();
      if (!given || !("then" in given) || typeof given.then !== "function") {
        return (this.last = new Headers(given as HeadersInit | undefined));
      }
      this.#isAsync = true;
      const parsed = Promise.resolve(given).then((headers) => (this.last = new Headers(headers)));
      const pending = within(this.#patience, parsed)
        .catch(() => undefined)
        .finally(() => {
          if (this.#pending === pending) this.#pending = undefined;
        });
      return (this.#pending = pending);
    } catch {
      return undefined;
    } finally {
      this.#isGiving = false;
    }
  }
}
