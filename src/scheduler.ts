import type { Call, Unit } from "./collect/call.js";
import type { CollectorSink } from "./collect/collector.js";
import { nextTask } from "./collect/next-task.js";
import { Courier } from "./courier.js";
import { plan } from "./plan/plan.js";
import { Attempt } from "./settle/attempt.js";
import { Ledger } from "./settle/ledger.js";
import { Reporter } from "./settle/reporter.js";
import type { ResolvedOptions } from "./types.js";

/** How long units that became ready in the middle of a reply wait for its end, to go on together with the rest. */
const STRAGGLER_WAIT = 50;

const isBeingRead = (call: Call): boolean => call.reading !== undefined;

/** Decides when units are planned: at the end of their tick, and again after whatever they had to wait for. */
export class Scheduler implements CollectorSink {
  readonly options: ResolvedOptions;
  readonly reporter: Reporter;
  readonly ledger: Ledger;
  readonly #courier: Courier;
  #ready: Unit[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(options: ResolvedOptions) {
    this.options = options;
    this.reporter = new Reporter(options);
    this.ledger = new Ledger(options, this.reporter, (unit) => this.#onWaiting(unit));
    this.#courier = new Courier(this);
  }

  open(call: Call): void {
    this.ledger.open(call);
  }

  reject(call: Call, error: unknown): void {
    this.ledger.reject(call, error);
  }

  waitFor(unit: Unit, promise: PromiseLike<unknown>): void {
    unit.waiting++;
    promise.then(() => this.wake([unit]));
  }

  wake(units: readonly Unit[]): void {
    for (const unit of units) {
      unit.waiting--;
      this.ledger.review(unit);
    }
    this.#dispatchSoon();
  }

  start(units: readonly Unit[]): void {
    for (const unit of units) if (unit.state === "collecting") this.ledger.putBack(unit);
    this.#dispatch();
  }

  pass(call: Call, input: RequestInfo | URL, init: RequestInit | undefined): void {
    void this.#courier.pass(call, input, init).then(() => this.#dispatchSoon());
  }

  #onWaiting(unit: Unit): void {
    // One that still waits is measured too, because it may ride with its prerequisites.
    if (unit.calls.some(isBeingRead) || !this.#courier.measure(unit) || unit.waiting > 0) return;
    unit.state = "ready";
    this.#ready.push(unit);
    this.#timer ??= setTimeout(() => this.#dispatch(), STRAGGLER_WAIT);
  }

  #dispatch(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const ready = this.#ready.filter((unit) => unit.state === "ready");
    this.#ready = [];

    const { batches, alone } = plan(ready, this.options);
    // Every unit is claimed before the first request leaves, since a listener or a transport may call back in.
    const attempts = [
      ...batches.map((units) => new Attempt(units, true, this)),
      ...alone.map((unit) => new Attempt([unit], false, this)),
    ];
    for (const attempt of attempts) void this.#courier.carry(attempt).then(() => this.#dispatchSoon());
  }

  #dispatchSoon(): void {
    if (this.#ready.length > 0) nextTask(() => this.#dispatch());
  }
}
