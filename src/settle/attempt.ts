import { isStream } from "../collect/body.js";
import { type Call, describe, type Hold, isRead, isSettled, succeeded, type Unit } from "../collect/call.js";
import type { Slot } from "../plan/layout.js";
import { substituteReference } from "../plan/references.js";
import type { Answer, ResolvedOptions } from "../types.js";
import type { Ledger } from "./ledger.js";
import { nextStep, type Outcome, type Step } from "./next-step.js";
import { redirect, redirectTarget } from "./redirect.js";
import type { Reporter } from "./reporter.js";
import { locate, nativeResponse } from "./response.js";

export interface AttemptContext {
  readonly options: ResolvedOptions;
  readonly ledger: Ledger;
  readonly reporter: Reporter;
}

interface Report {
  readonly outcome: Outcome;
  /** For a batch: the unit's slots, with their answers. */
  readonly slots?: readonly Slot[];
  /** For a call that went alone: the transport's Response. */
  readonly response?: Response;
}

/** One HTTP request, from its place in the queue until each of its units has been settled or put back. */
export class Attempt implements Hold {
  readonly controller = new AbortController();
  /** The units that are to go again, by how long they must wait. */
  readonly delayed = new Map<number, Unit[]>();
  readonly #context: AttemptContext;
  readonly #jitter = Math.random();
  #units: readonly Unit[];
  #undecided: number;
  #now: number | undefined;
  /** The units that went with their prerequisites, each with its report once that has come. */
  readonly #riders = new Map<Unit, Report | undefined>();

  constructor(units: readonly Unit[], context: AttemptContext) {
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

  /** Takes what the server said about a unit. A rider's answer counts only once its prerequisites' are known. */
  report(unit: Unit, report: Report): void {
    if (unit.hold !== this) return;
    if (this.#riders.size === 0) return this.#decide(unit, report);
    if (this.#riders.has(unit)) this.#riders.set(unit, this.#riders.get(unit) ?? report);

    const due = [unit];
    for (const next of due) {
      const known = this.#riders.has(next) ? this.#riders.get(next) : next === unit ? report : undefined;
      const isEarly = next.after?.unit.hold === this || next.needs.some((need) => need.unit.hold === this);
      if (!known || next.hold !== this || isEarly) continue;
      for (const call of next.callers) for (const dependent of call.dependents ?? []) due.push(dependent);
      this.#decide(next, known);
    }
  }

  #decide(unit: Unit, report: Report): void {
    const { options, ledger, reporter } = this.#context;
    const { outcome } = report;
    const call = unit.calls[0]!;
    const answer = "answer" in outcome ? outcome.answer : undefined;
    unit.hold = undefined;
    this.#undecided--;
    if (outcome.kind === "answered" && outcome.answer.status < 300 && !this.#riders.has(unit)) {
      return this.#deliver(unit, outcome.answer, report);
    }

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
    if (this.#riders.has(unit) && wasHeldBack(unit, outcome, step, options)) return ledger.putBack(unit);
    if (step.do === "deliver") return this.#deliver(unit, answer!, report);
    if (step.do === "fail") {
      return ledger.failAll(unit, step.code, step.problem, () => ({
        mayHaveRun: step.mayHaveRun || call.redirects > 0,
        cause: outcome.kind === "lost" ? outcome.cause : undefined,
        response: answer?.status ? nativeResponse(answer, options.endpoint, false) : undefined,
      }));
    }

    void report.response?.body?.cancel().catch(() => undefined);
    const delay = step.do === "retry" ? step.delay : 0;
    if (step.do === "retry") unit.retries++;
    if (step.do === "halve") unit.maxPeers = Math.ceil(this.#units.length / 2);
    unit.alone ||= step.do === "go-alone" || (step.do === "retry" && step.alone === true);
    if (delay > 0) {
      unit.waiting++;
      if (!this.delayed.get(delay)?.push(unit)) this.delayed.set(delay, [unit]);
    }
    ledger.putBack(unit);
    for (const caller of unit.callers) if (!isSettled(caller)) reporter.retry(caller, answer?.status, delay);
  }

  #deliver(unit: Unit, answer: Answer, { outcome, slots, response }: Report): void {
    const { options, ledger } = this.#context;
    if (unit.atomic && outcome.kind === "answered") return this.#deliverChangeSet(unit, answer, slots!);
    const call = unit.calls[0]!;
    substituteReference(call, options.root);

    // The transport has dealt with the redirects of a call that went alone from the start.
    const location = outcome.kind === "answered" && (!response || call.redirects > 0) && redirectTarget(call, answer);
    if (location) return this.#follow(unit, call, answer.status, location, response);

    if (response && call.redirects > 0) locate(response, response.url || call.url, true);
    if (unit.callers.length === 1) return ledger.resolve(call, answer, response);
    const callers = unit.callers.filter((caller) => !isSettled(caller));
    const responses = callers.map((_, index) => (index > 0 ? response?.clone() : response));
    callers.forEach((caller, index) => ledger.resolve(caller, answer, responses[index]));
  }

  #deliverChangeSet(unit: Unit, verdict: Answer, slots: readonly Slot[]): void {
    const { options, ledger } = this.#context;
    for (const { call, answer } of slots) {
      substituteReference(call, options.root);
      if (answer) ledger.resolve(call, answer);
    }
    const culprit = slots.find((slot) => slot.answer === verdict)!.call;
    const because = `${describe(culprit)} answered ${verdict.status}, and their change set was rolled back`;
    ledger.block(unit, { reason: "rolled-back", because });
  }

  #follow(unit: Unit, call: Call, status: number, location: string, response: Response | undefined): void {
    const { options, ledger } = this.#context;
    void response?.body?.cancel().catch(() => undefined);
    try {
      redirect(call, status, location, options);
    } catch (cause) {
      const problem = `was redirected (${status}) and did not follow, because ${(cause as Error).message}`;
      return ledger.failAll(unit, "refused", problem, () => ({ cause, mayHaveRun: true }));
    }
    // It has run, so what becomes of its prerequisites can no longer stop it.
    unit.blocked = undefined;
    ledger.putBack(unit);
  }
}

/** Whether a rider has had no effect and its prerequisites are why, so that it must wait for them, or get a 424. */
function wasHeldBack(unit: Unit, outcome: Outcome, step: Step, { root, dialect }: ResolvedOptions): boolean {
  const call = unit.calls[0]!;
  const status = outcome.kind === "answered" ? outcome.answer.status : undefined;
  const needsMet = unit.needs.every(succeeded);
  // The server runs a read whatever became of the parts before it.
  if (!needsMet && isRead(call) && !unit.atomic) return step.do === "deliver" || step.do === "fail";
  if (needsMet && (!unit.after || succeeded(unit.after)))
    return (status ?? 0) >= 400 && !substituteReference(call, root);

  if (status !== undefined) {
    const isUnresolved = dialect.references === "textual" && call.reference && !succeeded(call.reference.target);
    return status === 424 || (status === 404 && Boolean(isUnresolved));
  }
  if (step.do === "fail") return !step.mayHaveRun;
  return step.do === "deliver" && "answer" in outcome && outcome.answer.status < 500;
}
