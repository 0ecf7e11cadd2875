import { type Call, type Hold, isSettled, type Unit } from "./collect/call.js";
import type { CollectorSink } from "./collect/collector.js";
import { nextTask } from "./collect/next-task.js";
import type { Defaults } from "./plan/defaults.js";
import { layOut, slotsOf } from "./plan/layout.js";
import { Measurer } from "./plan/measure.js";
import { plan } from "./plan/plan.js";
import { sendAlone } from "./send/alone.js";
import { sendBatch } from "./send/batch.js";
import { Gate } from "./send/gate.js";
import { answerOf, whyLost } from "./send/reply.js";
import { globalTransport } from "./send/transport.js";
import { isTimeout } from "./send/watch.js";
import { Attempt } from "./settle/attempt.js";
import { Ledger } from "./settle/ledger.js";
import { Matcher } from "./settle/match.js";
import { Reporter } from "./settle/reporter.js";
import type { ResolvedOptions, Transport } from "./types.js";
import { byteLength } from "./wire/bytes.js";
import { writeJson } from "./wire/write-json.js";
import { writeMultipart } from "./wire/write-multipart.js";

/** How long units that became ready in the middle of a reply wait for its end, to go on together with the rest. */
const STRAGGLER_WAIT = 50;

/** Moves units from the collector through plan, send and settle, and those that must go again back to plan. */
export class Scheduler implements CollectorSink {
  readonly options: ResolvedOptions;
  readonly reporter: Reporter;
  readonly ledger: Ledger;
  readonly #transport: Transport;
  readonly #measurer: Measurer;
  readonly #gate: Gate;
  #ready: Unit[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(options: ResolvedOptions) {
    this.options = options;
    this.reporter = new Reporter(options);
    this.ledger = new Ledger(options, this.reporter, (unit) => this.#onWaiting(unit));
    this.#transport = options.fetch ?? globalTransport();
    this.#measurer = new Measurer(options);
    this.#gate = new Gate(options);
  }

  open(call: Call): void {
    this.ledger.open(call);
  }

  reject(call: Call, error: unknown): void {
    this.ledger.reject(call, error);
  }

  waitFor(unit: Unit, promise: PromiseLike<unknown>): void {
    unit.waiting++;
    promise.then(() => this.#wake([unit]));
  }

  start(units: readonly Unit[]): void {
    for (const unit of units) if (unit.state === "collecting") this.ledger.putBack(unit);
    this.#dispatch();
  }

  pass(call: Call, input: RequestInfo | URL, init: RequestInit | undefined): void {
    const transport = this.#transport;
    call.unit.state = "sent";
    this.reporter.send([{ call }], false, undefined);
    new Promise<Response>((resolve) => resolve(transport(input, init)))
      .then((response) => this.ledger.resolve(call, answerOf(response, null), response))
      .catch((error: unknown) => this.ledger.reject(call, error))
      .finally(() => this.#dispatchSoon());
  }

  #onWaiting(unit: Unit): void {
    if (unit.calls.some(isBeingRead) || !this.#measure(unit, this.#gate.defaults) || unit.waiting > 0) return;
    unit.state = "ready";
    this.#ready.push(unit);
    this.#timer ??= setTimeout(() => this.#dispatch(), STRAGGLER_WAIT);
  }

  /** Returns `false` if the unit cannot be sent, and has been failed. */
  #measure(unit: Unit, defaults: Defaults): boolean {
    if (unit.measuredWith === defaults.part) return true;
    try {
      const refusal = this.#measurer.measure(unit, defaults);
      if (refusal) this.ledger.failAll(unit, refusal.code, `was not sent: ${refusal.because}`);
      return !refusal;
    } catch (cause) {
      this.ledger.failAll(unit, "invalid", "was not sent: a function of the dialect threw", () => ({ cause }));
      return false;
    }
  }

  #wake(units: readonly Unit[]): void {
    for (const unit of units) {
      unit.waiting--;
      this.ledger.review(unit);
    }
    this.#dispatchSoon();
  }

  #dispatchSoon(): void {
    if (this.#ready.length > 0) nextTask(() => this.#dispatch());
  }

  #dispatch(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const ready = this.#ready.filter((unit) => unit.state === "ready");
    this.#ready = [];

    const { batches, alone } = plan(ready, this.options);
    // Every unit is claimed before the first request leaves, since a listener or a transport may call back in.
    const batched = batches.map((units) => new Attempt(units, this));
    const single = alone.map((unit) => new Attempt([unit], this));
    for (const attempt of batched) void this.#gate.inSlot(() => this.#run(attempt, true));
    for (const attempt of single) void this.#run(attempt, false);
  }

  async #run(attempt: Attempt, isBatch: boolean): Promise<void> {
    let defaults = this.#gate.defaults;
    let isAdmitted = false;
    try {
      if (this.#gate.isNeeded && !attempt.isDone && (isBatch || attempt.units[0]!.calls[0]!.trusted)) {
        const calls = attempt.units.reduce((count, unit) => count + unit.calls.length, 0);
        defaults = await this.#gate.admit(calls, attempt.controller);
      }
      isAdmitted = true;
      if (!attempt.isDone) await (isBatch ? this.#sendBatch(attempt, defaults) : this.#sendAlone(attempt, defaults));
    } catch (cause) {
      let problem = "could not be completed. See error.cause";
      if (!isAdmitted) {
        const fault = isTimeout(cause)
          ? "did not answer in time. It must not call this client"
          : "failed. See error.cause";
        problem = `was not sent: the headers function ${fault}`;
      }
      const code = isAdmitted || isTimeout(cause) ? "no-reply" : "invalid";
      for (const unit of attempt.units)
        this.ledger.failAll(unit, code, problem, () => ({ cause, mayHaveRun: isAdmitted }));
    }
    for (const [delay, units] of attempt.delayed) this.#wakeAfter(delay, units);
    this.#dispatchSoon();
  }

  async #sendBatch(attempt: Attempt, defaults: Defaults): Promise<void> {
    const { options } = this;
    const { dialect, format } = options;
    // A headers function may have given headers that change a part's size, or that no part may have.
    for (const unit of attempt.units) if (unit.state === "queued") this.#measure(unit, defaults);
    const { units } = attempt;
    if (units.length === 0) return;
    if (units.some((unit) => unit.alone)) return units.forEach((unit) => this.ledger.putBack(unit));

    const items = layOut(units, options);
    const encoded =
      format === "json" ? writeJson(items, dialect.base64Bodies) : writeMultipart(items, dialect.bareParts);
    const slots = items.flatMap(slotsOf);
    const matcher = new Matcher(items, dialect, (answered, outcome) => {
      attempt.report(answered[0]!.call.unit, { outcome, slots: answered });
    });
    attempt.markSent();
    if (encoded.body.length > options.maxBytes) {
      // The estimate fell short. The batch is dealt with as if the server had said so.
      return matcher.end({ kind: "outer", answer: { status: 413, statusText: "", headers: [], body: null } }, false);
    }

    this.reporter.send(slots, true, encoded.body.length);
    const sink = { add: matcher.add.bind(matcher), isDone: () => attempt.isDone };
    const batch = { ...encoded, call: slots[0]!.call, calls: slots.length, defaults };
    const ending = await sendBatch(batch, sink, attempt.controller, options, this.#transport);
    if (!attempt.isDone) matcher.end(ending, format === "multipart" && dialect.stopsAtError === true);
  }

  async #sendAlone(attempt: Attempt, defaults: Defaults): Promise<void> {
    const unit = attempt.units[0]!;
    const call = unit.calls[0]!;
    // Outside root, a call gets what the transport gives, without retries.
    const isForeign = !call.trusted && call.redirects === 0;
    attempt.markSent();
    this.reporter.send([{ call }], false, call.rawBody ? undefined : byteLength(call.body ?? ""));
    try {
      const { response, answer } = await sendAlone(call, defaults, attempt.controller, this.options, this.#transport);
      if (isForeign) unit.retries = Infinity;
      attempt.report(unit, { outcome: { kind: "answered", answer }, response });
    } catch (cause) {
      if (isForeign) this.ledger.reject(call, cause);
      else attempt.report(unit, { outcome: { kind: "lost", because: whyLost(cause), cause } });
    }
  }

  /** The timer is cleared when the last of the units has gone, so that it keeps no process alive. */
  #wakeAfter(delay: number, delayed: readonly Unit[]): void {
    const units = delayed.filter((unit) => !unit.callers.every(isSettled));
    let left = units.length;
    if (left === 0) return;
    const timer = setTimeout(() => this.#wake(units), delay);
    const hold: Hold = { leave: () => void (--left === 0 && clearTimeout(timer)) };
    for (const unit of units) unit.hold = hold;
  }
}

const isBeingRead = (call: Call): boolean => call.reading !== undefined;
