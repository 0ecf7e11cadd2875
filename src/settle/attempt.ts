import { isStream } from "../collect/body.js";
import { type Hold, isRead, isSettled, type Unit } from "../collect/call.js";
import { discard } from "../send/reply.js";
import { type Context, deliver } from "./deliver.js";
import { wasHeldBack } from "./held-back.js";
import { nextStep, type Outcome } from "./next-step.js";
import { Pause } from "./pause.js";

/** One HTTP request, from its place in the queue until each of its units has been settled or put back. */
export class Attempt implements Hold {
  readonly isBatch: boolean;
  readonly controller = new AbortController();
  readonly #pauses: Pause[] = [];
  readonly #context: Context;
  readonly #jitter = Math.random();
  #units: readonly Unit[];
  #undecided: number;
  #now: number | undefined;
  /** The units that went with their prerequisites, each with its outcome once that has come. */
  readonly #riders = new Map<Unit, Outcome | undefined>();

  constructor(units: readonly Unit[], isBatch: boolean, context: Context) {
    this.isBatch = isBatch;
    this.#units = units;
    this.#undecided = units.length;
    this.#context = context;
    for (const unit of units) {
      unit.state = "queued";
      unit.hold = this;
    }
  }

  /** The units that have been neither settled nor put back. */
  get units(): readonly Unit[] {
    if (this.#undecided < this.#units.length) return this.#units.filter((unit) => unit.hold === this);
    return this.#units;
  }

  get isDone(): boolean {
    return this.#undecided === 0;
  }

  leave(): void {
    if (--this.#undecided === 0) this.controller.abort();
  }

  /** From here on, the server may run them. */
  markSent(): void {
    this.#units = this.units;
    for (const unit of this.#units) {
      unit.state = "sent";
      if (unit.waiting > 0) this.#riders.set(unit, undefined);
    }
  }

  /** Takes the first outcome that it is given for a unit. A rider's counts only once its prerequisites' are known. */
  report(unit: Unit, outcome: Outcome): void {
    if (unit.hold !== this) return;
    if (this.#riders.size === 0) return this.#decide(unit, outcome);
    if (this.#riders.has(unit)) this.#riders.set(unit, this.#riders.get(unit) ?? outcome);

    const due = [unit];
    for (const next of due) {
      const known = this.#riders.has(next) ? this.#riders.get(next) : outcome;
      if (!known || next.hold !== this) continue;
      if (next.after?.unit.hold === this || next.needs.some((need) => need.unit.hold === this)) continue;
      for (const call of next.callers) for (const dependent of call.dependents ?? []) due.push(dependent);
      this.#decide(next, known);
    }
  }

  #decide(unit: Unit, outcome: Outcome): void {
    const { options, ledger, reporter } = this.#context;
    const isRider = this.#riders.has(unit);
    unit.hold = undefined;
    this.#undecided--;
    if (outcome.kind === "answered" && outcome.answer.status < 300 && !isRider) {
      return deliver(unit, outcome, this.#context);
    }

    const call = unit.calls[0]!;
    const situation = {
      isRead: isRead(call) && !unit.atomic,
      isChangeSet: unit.atomic,
      // A stream can be sent only once.
      retries: isStream(call.rawBody) ? Infinity : unit.retries,
      peers: this.#units.length,
      jitter: this.#jitter,
      now: (this.#now ??= Date.now()),
    };
    const step = nextStep(situation, outcome, options);
    if (isRider && wasHeldBack(unit, outcome, step, options)) return ledger.putBack(unit);
    if (step.do === "deliver" && outcome.answer) return deliver(unit, outcome, this.#context);
    if (step.do === "fail") {
      const cause = outcome.kind === "lost" ? outcome.cause : undefined;
      return ledger.fail(unit, step.code, step.problem, { mayHaveRun: step.mayHaveRun, cause, answer: outcome.answer });
    }

    if (outcome.kind === "answered") discard(outcome.response);
    const delay = step.do === "retry" ? step.delay : 0;
    if (step.do === "retry") unit.retries++;
    if (step.do === "halve") unit.maxPeers = Math.ceil(this.#units.length / 2);
    unit.alone ||= step.do === "go-alone" || (step.do === "retry" && step.alone === true);
    if (delay > 0) unit.waiting++;
    ledger.putBack(unit);
    if (delay > 0 && unit.state !== "done" && !this.#pauses.some((pause) => pause.add(unit, delay))) {
      const pause = new Pause((units) => this.#context.wake(units));
      pause.add(unit, delay);
      this.#pauses.push(pause);
    }
    for (const caller of unit.callers) if (!isSettled(caller)) reporter.retry(caller, outcome.answer?.status, delay);
  }
}
