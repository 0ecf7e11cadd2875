import {
  type Block,
  type Call,
  describe,
  isRead,
  isSettled,
  NO_HEADERS,
  NONE,
  succeeded,
  type Unit,
} from "../collect/call.js";
import { release } from "../collect/order.js";
import { BatchError, type BatchErrorCode } from "../errors.js";
import { substituteReference } from "../plan/references.js";
import type { Answer, ResolvedOptions } from "../types.js";
import { headerOf } from "../wire/http.js";
import type { Reporter } from "./reporter.js";
import { buildResponse, failedDependency } from "./response.js";
import { Signals } from "./signals.js";

interface Details {
  readonly mayHaveRun?: boolean;
  readonly cause?: unknown;
  /** What the server sent instead. */
  readonly answer?: Answer;
}

/** Settles each call once, and passes the news on to the units that wait for it. */
export class Ledger {
  readonly #options: ResolvedOptions;
  readonly #reporter: Reporter;
  readonly #onWaiting: (unit: Unit) => void;
  readonly #signals = new Signals((calls, reason) => {
    // All first, so that a call with this signal gets its reason, and not a 424 for its prerequisite.
    this.#together(() => calls.forEach((call) => this.reject(call, reason, true)));
  });
  readonly #toReview: Unit[] = [];
  #isReviewing = false;
  #pending = 0;
  #lastNumber = 0;
  #flushes: { upTo: number; left: number; resolve: () => void }[] = [];

  /** `onWaiting` hears of each change to a waiting unit that may still be sent. */
  constructor(options: ResolvedOptions, reporter: Reporter, onWaiting: (unit: Unit) => void) {
    this.#options = options;
    this.#reporter = reporter;
    this.#onWaiting = onWaiting;
  }

  open(call: Call): void {
    this.#pending++;
    this.#lastNumber = Math.max(this.#lastNumber, call.number);
    if (call.signal) this.#signals.watch(call, call.signal);
  }

  /** Resolves when every call made so far has settled. */
  settled(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#pending === 0) resolve();
      else this.#flushes.push({ upTo: this.#lastNumber, left: this.#pending, resolve });
    });
  }

  /** Resolves a call with `response`, the transport's own, or else with one made from `answer`. */
  resolve(call: Call, answer: Answer, response?: Response): void {
    if (isSettled(call)) return;
    // Identical reads share the URL that the first was redirected to.
    const { url, redirects } = call.unit.atomic ? call : call.unit.calls[0]!;
    let result: Response;
    try {
      result = response ?? buildResponse(answer, url, redirects > 0, this.#options.createResponse);
    } catch (cause) {
      const problem = "was answered, but its Response could not be built. Check createResponse";
      return this.reject(call, this.#error(call, "invalid", problem, { cause, mayHaveRun: true }));
    }
    if (call.id !== undefined) call.location = headerOf(answer, "location");
    this.#reporter.settle(call, --this.#pending, answer, !response);
    call.resolve(result);
    this.#close(call, answer.status);
  }

  reject(call: Call, error: unknown, isAbort = false): void {
    if (isSettled(call)) return;
    if (!isAbort) this.#reporter.error(call, error);
    this.#reporter.settle(call, --this.#pending, undefined, false, error);
    call.reject(error);
    this.#close(call, 0);
  }

  /** Rejects every caller of a unit with a BatchError. `problem` completes "GET /books …". */
  fail(unit: Unit, code: BatchErrorCode, problem: string, details: Details = {}): void {
    this.#together(() => {
      for (const call of unit.callers)
        if (!isSettled(call)) this.reject(call, this.#error(call, code, problem, details));
    });
  }

  /** Resolves the callers of a unit that are still open with 424. */
  block(unit: Unit, block: Block): void {
    this.#together(() => {
      for (const call of unit.callers) if (!isSettled(call)) this.resolve(call, failedDependency(call, block));
    });
  }

  /** Makes a unit wait to be planned: for the first time, or again. */
  putBack(unit: Unit): void {
    if (unit.state === "done") return;
    unit.state = "waiting";
    unit.hold = undefined;
    this.review(unit);
  }

  /** Something that the unit waits for has changed. */
  review(unit: Unit): void {
    this.#toReview.push(unit);
    this.#review();
  }

  #close(call: Call, status: number): void {
    const { unit, dependents } = call;
    call.status = status;
    if (call.signal) this.#signals.unwatch(call, call.signal);

    for (const dependent of dependents ?? NONE) {
      release(dependent, call);
      this.#toReview.push(dependent);
    }
    call.dependents = undefined;
    if (--unit.open === 0) retire(unit);
    else if (unit.atomic) this.#toReview.push(unit);

    for (const flush of this.#flushes) if (call.number <= flush.upTo && --flush.left === 0) flush.resolve();
    if (this.#flushes[0]?.left === 0) this.#flushes = this.#flushes.filter((flush) => flush.left > 0);
    this.#review();
  }

  #error(call: Call, code: BatchErrorCode, problem: string, { cause, answer, mayHaveRun }: Details): BatchError {
    const isInDoubt = call.hasRun || (mayHaveRun && !isRead(call));
    const warning = isInDoubt ? " It may have run, so check before sending it again." : "";
    return new BatchError(code, `${describe(call)} ${problem}.${warning}`, {
      cause,
      mayHaveRun: call.hasRun || mayHaveRun,
      response: !answer?.status ? undefined : buildResponse(answer, this.#options.endpoint, false),
    });
  }

  /** Puts off every review until `work` is done. */
  #together(work: () => void): void {
    const wasReviewing = this.#isReviewing;
    this.#isReviewing = true;
    work();
    this.#isReviewing = wasReviewing;
    this.#review();
  }

  /** A loop and not a recursion, because one failure may fell a chain of any length. */
  #review(): void {
    if (this.#isReviewing || this.#toReview.length === 0) return;
    this.#isReviewing = true;
    for (const unit of this.#toReview) {
      // A unit in flight gets its true answer first, and one that is being collected may still grow.
      if (unit.state === "sent" || unit.state === "collecting" || unit.state === "done") continue;
      const block = !unit.calls[0]!.hasRun && (unit.blocked ?? this.#findBlock(unit));
      if (block) this.block(unit, block);
      else if (unit.state === "waiting") this.#onWaiting(unit);
    }
    this.#toReview.length = 0;
    this.#isReviewing = false;
  }

  #findBlock(unit: Unit): Block | undefined {
    for (const call of unit.calls) {
      if (unit.atomic && isSettled(call) && !succeeded(call)) {
        return { reason: "rolled-back", because: `${describe(call)} of its change set could not be sent` };
      }
      if (call.reference && !substituteReference(call, this.#options.root)) {
        return {
          reason: "dependency-failed",
          because: `${describe(call.reference.target)} gave no Location on this origin`,
        };
      }
    }
    return undefined;
  }
}

/** Lets go of all that a caller's promise, if it is kept, would otherwise keep alive. */
function retire(unit: Unit): void {
  unit.hold?.leave();
  unit.state = "done";
  unit.needs = NONE;
  unit.hold = unit.after = unit.claims = undefined;
  for (const call of unit.callers) {
    call.body = null;
    call.headers = call.partHeaders = NO_HEADERS;
    call.needs = call.awaits = NONE;
    call.rawBody = call.reference = undefined;
  }
}
