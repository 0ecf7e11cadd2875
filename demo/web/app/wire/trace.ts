import type { RetryEvent, SendEvent, SentCall, SettleEvent } from "onetrip";

/** What became of a call in one HTTP request. */
export interface Ending {
  readonly at: number;
  /** 0 if no answer came. */
  readonly status: number;
  readonly answer?: SettleEvent["answer"];
  readonly error?: unknown;
  /** Set if the call goes again, in that many milliseconds. */
  readonly retryIn?: number;
}

export interface Part {
  readonly call: SentCall;
  readonly ending?: Ending;
}

/** One HTTP request. */
export interface Trip {
  /** Counts the requests of a run from 1. */
  readonly number: number;
  readonly client: string;
  readonly event: SendEvent;
  readonly endpoint: string;
  readonly start: number;
  readonly parts: readonly Part[];
  /** The bodies of a batch and its reply, as they crossed the network. */
  readonly wire?: { readonly request: string; readonly reply: string };
}

/** The requests that followed from one action. */
export interface Run {
  readonly label: string;
  readonly trips: readonly Trip[];
  /** Identical reads share a part, so there can be more of these than parts. */
  readonly calls: ReadonlySet<string>;
}

export const PAGE_LOAD = "Page load";

/** When the last of its calls ended, if they all have. */
export function endOf({ parts }: Trip): number | undefined {
  const end = Math.max(...parts.map(({ ending }) => ending?.at ?? Infinity));
  return end === Infinity ? undefined : end;
}

/** From the first request of a run to its last answer, or to `now` while one is missing. */
export function elapsed({ trips }: Run, now: number): number {
  if (!trips[0]) return 0;
  return Math.max(0, ...trips.map((trip) => (endOf(trip) ?? now) - trips[0]!.start));
}

/** Turns the events of several clients into the latest run, as a store that React can subscribe to. */
export class Trace {
  #run: Run = { label: PAGE_LOAD, trips: [], calls: new Set() };
  readonly #listeners = new Set<() => void>();
  #awaitsFrame = false;

  readonly getRun = (): Run => this.#run;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  begin(label: string): void {
    this.#set({ label, trips: [], calls: new Set() });
  }

  sent(client: string, endpoint: string, event: SendEvent): void {
    const { trips, calls } = this.#run;
    const parts = event.calls.map((call) => ({ call }));
    this.#set({
      trips: [...trips, { number: trips.length + 1, client, endpoint, event, start: performance.now(), parts }],
      calls: new Set([...calls, ...event.calls.map(({ number }) => `${client} ${number}`)]),
    });
  }

  settled(client: string, event: SettleEvent): void {
    this.#end(client, event, { status: event.answer?.status ?? 0, answer: event.answer, error: event.error });
  }

  retried(client: string, event: RetryEvent): void {
    this.#end(client, event, { status: event.status ?? 0, retryIn: event.delay });
  }

  /** Events hold no raw bytes, so the transport hands over copies. They go to the oldest batch that they fit. */
  async keepBytes(request: Request, response: Response): Promise<void> {
    const bodies = await Promise.all([request.blob(), response.text()]).catch(() => undefined);
    if (!bodies) return;
    const wire = { request: await bodies[0].text(), reply: bodies[1] };
    const trip = this.#run.trips.find(
      ({ wire, endpoint, event }) => !wire && endpoint === request.url && event.bytes === bodies[0].size,
    );
    if (trip) this.#replace({ ...trip, wire });
  }

  #end(client: string, { request, call }: SettleEvent | RetryEvent, ending: Omit<Ending, "at">): void {
    const trip = this.#run.trips.find((trip) => trip.client === client && trip.event.request === request);
    if (!trip) return;
    const parts = trip.parts.map((part) =>
      part.call.number === call.number && !part.ending
        ? { ...part, ending: { ...ending, at: performance.now() } }
        : part,
    );
    this.#replace({ ...trip, parts });
    this.#set({ calls: new Set(this.#run.calls).add(`${client} ${call.number}`) });
  }

  #replace(trip: Trip): void {
    this.#set({ trips: this.#run.trips.with(trip.number - 1, trip) });
  }

  /** Tells React once a frame, so that drawing the waterfall adds little to the times that it shows. */
  #set(change: Partial<Run>): void {
    this.#run = { ...this.#run, ...change };
    if (this.#awaitsFrame) return;
    this.#awaitsFrame = true;
    requestAnimationFrame(() => {
      this.#awaitsFrame = false;
      for (const listener of this.#listeners) listener();
    });
  }
}
