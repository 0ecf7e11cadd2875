import PQueue from "p-queue";
import { NO_HEADERS } from "../collect/call.js";
import { readHeaders } from "../collect/headers.js";
import { type Defaults, splitDefaults } from "../plan/defaults.js";
import type { RateLimit, ResolvedOptions } from "../types.js";
import { unlessAborted, watch } from "./watch.js";

const MAX_OPEN_READS = 100;

type Pace = (calls: number, signal: AbortSignal) => Promise<unknown>;

function paceRequests({ limit, interval }: RateLimit): Pace {
  // Without `strict`, the end of one interval and the start of the next could pass twice the limit.
  const queue = new PQueue({ intervalCap: limit, interval, strict: true });
  return (_calls, signal) => queue.add(() => undefined, { signal });
}

/** p-queue gives every task the same weight, so calls are counted in a log of recent starts. */
function paceCalls({ limit, interval }: RateLimit): Pace {
  const starts: { at: number; calls: number }[] = [];
  let used = 0;
  return async (calls, signal) => {
    while (used + calls > limit) {
      const left = starts[0]!.at + interval - performance.now();
      if (left > 0) await sleep(left, signal);
      else used -= starts.shift()!.calls;
    }
    starts.push({ at: performance.now(), calls });
    used += calls;
  };
}

async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const elapsed = new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)));
  await unlessAborted(signal, elapsed).finally(() => clearTimeout(timer));
}

/** What a request waits for before it leaves: a slot, its default headers, and the rate limit. */
export class Gate {
  /** The default headers as they were last read. */
  defaults: Defaults;
  /** Whether `admit` has anything to wait for. */
  readonly isNeeded: boolean;
  readonly #options: ResolvedOptions;
  readonly #slots: PQueue;
  readonly #turns = new PQueue({ concurrency: 1 });
  readonly #pace: Pace | undefined;
  #openReads = 0;
  #lastRead: Promise<HeadersInit | undefined> | undefined;

  constructor(options: ResolvedOptions) {
    const { headers, rateLimit, concurrency } = options;
    this.#options = options;
    this.#slots = new PQueue({ concurrency });
    this.#pace = rateLimit && (rateLimit.per === "call" ? paceCalls : paceRequests)(rateLimit);
    this.defaults = splitDefaults(typeof headers === "object" ? readHeaders(headers) : NO_HEADERS, options);
    this.isNeeded = typeof headers === "function" || rateLimit !== undefined;
  }

  /** Runs `send` when fewer than `concurrency` batches are in flight. */
  inSlot(send: () => Promise<void>): Promise<void> {
    return this.#slots.add(send);
  }

  /** Resolves, with the default headers, when a request of this many calls may start. */
  admit(calls: number, controller: AbortController): Promise<Defaults> {
    const pace = this.#pace;
    if (!pace) return this.#readDefaults(controller);
    // One at a time, so that a token is not read long before its turn, and a slow one lets no starts pile up.
    return this.#turns.add(async () => {
      const defaults = await this.#readDefaults(controller);
      controller.signal.throwIfAborted();
      await pace(calls, controller.signal);
      return defaults;
    });
  }

  async #readDefaults(controller: AbortController): Promise<Defaults> {
    const { headers, timeout } = this.#options;
    if (typeof headers !== "function") return this.defaults;
    controller.signal.throwIfAborted();
    // A function that calls the client is asked again by that call, and so on for ever. Past a bound, sends share a read.
    const asks = Number(this.#openReads < MAX_OPEN_READS);
    if (asks) this.#lastRead = Promise.resolve().then(() => headers());
    this.#openReads += asks;
    const given = await watch(controller, timeout, () => this.#lastRead).finally(() => (this.#openReads -= asks));
    return (this.defaults = splitDefaults(readHeaders(given ?? []), this.#options, this.defaults));
  }
}
