import type { CallInfo, SendEvent } from "../events.js";
import type { BatchFetch } from "../types.js";
import type { Call } from "./call.js";
import type { DefaultHeaders, Defaults } from "./identity.js";

const PARAM = /[?&]([^=&]*)=[^&]*/g;
/** How events show the value of a parameter that is named like a credential. */
const HIDDEN = "=***";

/** One HTTP request. */
interface Trip {
  /** The URLs that it reads. */
  readonly reads: ReadonlySet<string>;
  readonly tickets: Set<Ticket>;
  readonly preloads: Call[];
}

/** One call that is with the client. */
export interface Ticket {
  readonly call: Call;
  /** What the `headers` function gave each time that the call was sent. */
  readonly defaults: Promise<Defaults>[];
  trip?: Trip;
}

/** Learns from the client's `send` events when a call leaves, and which calls leave with it. */
export class Trips {
  readonly #events: BatchFetch["events"];
  readonly #defaults: DefaultHeaders;
  readonly #preload: (calls: readonly Call[]) => void;
  readonly #tickets = new Map<string, Set<Ticket>>();
  #leaving: ReadonlySet<string> | undefined;

  /** `preload` gets what the answers of one HTTP request have asked for, when the last of them is in. */
  constructor(events: BatchFetch["events"], defaults: DefaultHeaders, preload: (calls: readonly Call[]) => void) {
    this.#events = events;
    this.#defaults = defaults;
    this.#preload = preload;
  }

  isOut(url: string): boolean {
    return this.#tickets.has(url);
  }

  /** Whether the client is handing a lone call for this URL to its transport at this moment. */
  isLeaving(url: string): boolean {
    return this.#leaving?.has(url) ?? false;
  }

  open(call: Call): Ticket {
    if (this.#tickets.size === 0) this.#events.on("send", this.#onSend);
    const ticket: Ticket = { call, defaults: [] };
    this.#tickets.set(call.url, (this.#tickets.get(call.url) ?? new Set<Ticket>()).add(ticket));
    return ticket;
  }

  close(ticket: Ticket, preloads: readonly Call[]): void {
    const peers = this.#tickets.get(ticket.call.url);
    peers?.delete(ticket);
    if (peers?.size === 0) this.#tickets.delete(ticket.call.url);
    if (this.#tickets.size === 0) this.#events.off("send", this.#onSend);
    if (!ticket.trip) return this.#preload(preloads);
    ticket.trip.preloads.push(...preloads);
    this.#leave(ticket);
  }

  #leave(ticket: Ticket): void {
    const { trip } = ticket;
    if (!trip?.tickets.delete(ticket) || trip.tickets.size > 0) return;
    this.#preload(trip.preloads.filter(({ url }) => !trip.reads.has(url)));
  }

  /** The URLs that these calls may have. Events hide the values of some parameters, so one call can stand for several. */
  #urlsOf(calls: readonly CallInfo[]): Set<string> {
    const urls = new Set(calls.map(({ url }) => url));
    const params = [...urls].flatMap((url) => (url.includes(HIDDEN) ? [...url.matchAll(PARAM)] : []));
    const hidden = new Set(params.filter(([pair]) => pair.endsWith(HIDDEN)).map(([, name]) => name));
    if (hidden.size === 0) return urls;
    const hide = (pair: string, name: string): string => (hidden.has(name) ? `${pair[0]}${name}${HIDDEN}` : pair);
    return new Set([...urls, ...[...this.#tickets.keys()].filter((url) => urls.has(url.replace(PARAM, hide)))]);
  }

  readonly #onSend = ({ calls, batched }: SendEvent): void => {
    const urls = this.#urlsOf(calls);
    if (!batched) {
      this.#leaving = urls;
      queueMicrotask(() => (this.#leaving = undefined));
    }
    const reads = this.#urlsOf(calls.filter(({ method }) => method === "GET"));
    const trip: Trip = { reads, tickets: new Set(), preloads: [] };
    let defaults: Promise<Defaults> | undefined;
    for (const ticket of [...urls].flatMap((url) => [...(this.#tickets.get(url) ?? [])])) {
      this.#leave(ticket);
      ticket.trip = trip;
      trip.tickets.add(ticket);
      // Not for any other call: it may be the function's own, for a token outside `root`.
      const mayBeStored = ticket.call.mode !== "no-store" && ticket.call.method === "GET";
      if (mayBeStored && this.#defaults.canChange) ticket.defaults.push((defaults ??= this.#defaults.ask()));
    }
  };
}
