import type { SendEvent } from "../events.js";
import type { BatchFetch } from "../types.js";
import type { Call } from "./call.js";
import type { DefaultHeaders, Defaults } from "./identity.js";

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
  /** The URL of the lone call that the client is handing to its transport at this moment. */
  leaving: string | undefined;

  /** `preload` gets what the answers of one HTTP request have asked for, when the last of them is in. */
  constructor(events: BatchFetch["events"], defaults: DefaultHeaders, preload: (calls: readonly Call[]) => void) {
    this.#events = events;
    this.#defaults = defaults;
    this.#preload = preload;
  }

  isOut(url: string): boolean {
    return this.#tickets.has(url);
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

  readonly #onSend = ({ calls, batched }: SendEvent): void => {
    if (!batched) {
      this.leaving = calls[0]?.url;
      queueMicrotask(() => (this.leaving = undefined));
    }
    const reads = new Set(calls.filter(({ method }) => method === "GET").map(({ url }) => url));
    const trip: Trip = { reads, tickets: new Set(), preloads: [] };
    let defaults: Promise<Defaults> | undefined;
    for (const url of new Set(calls.map((call) => call.url))) {
      for (const ticket of this.#tickets.get(url) ?? []) {
        this.#leave(ticket);
        ticket.trip = trip;
        trip.tickets.add(ticket);
        if (this.#defaults.canChange && reads.has(url)) ticket.defaults.push((defaults ??= this.#defaults.ask()));
      }
    }
  };
}
