import type { Call, Unit } from "./collect/call.js";
import type { Defaults } from "./plan/defaults.js";
import { layOut } from "./plan/layout.js";
import { Measurer, tooLarge } from "./plan/measure.js";
import { sendAlone } from "./send/alone.js";
import { envelopeOf, sendBatch } from "./send/batch.js";
import { Gate } from "./send/gate.js";
import { answerOf, whyLost } from "./send/reply.js";
import { transportOf } from "./send/transport.js";
import { isTimeout } from "./send/watch.js";
import type { Attempt } from "./settle/attempt.js";
import type { Context } from "./settle/deliver.js";
import { Matcher } from "./settle/match.js";
import type { Transport } from "./types.js";
import { byteLength } from "./wire/bytes.js";
import { writeJson } from "./wire/write-json.js";
import { writeMultipart } from "./wire/write-multipart.js";

/** Takes one attempt through the rest of the pipeline: encode, send, decode and settle. */
export class Courier {
  readonly #context: Context;
  readonly #transport: Transport;
  readonly #measurer: Measurer;
  readonly #gate: Gate;

  constructor(context: Context) {
    this.#context = context;
    this.#transport = transportOf(context.options.fetch);
    this.#measurer = new Measurer(context.options);
    this.#gate = new Gate(context.options);
  }

  /** Measures a unit for the planner. Returns `false` if it cannot be sent, and has been failed. */
  measure(unit: Unit, defaults = this.#gate.defaults): boolean {
    if (unit.measuredWith === defaults.part) return true;
    const { ledger } = this.#context;
    try {
      const refusal = this.#measurer.measure(unit, defaults);
      if (refusal) ledger.fail(unit, refusal.code, `was not sent: ${refusal.because}`);
      return !refusal;
    } catch (cause) {
      ledger.fail(unit, "invalid", "was not sent: a function of the dialect threw", { cause });
      return false;
    }
  }

  /** Resolves when each unit of the attempt has been settled or put back. */
  carry(attempt: Attempt): Promise<void> {
    return attempt.isBatch ? this.#gate.inSlot(() => this.#run(attempt)) : this.#run(attempt);
  }

  /** Hands a call outside `root` to the transport as it came. */
  async pass(call: Call, input: RequestInfo | URL, init: RequestInit | undefined): Promise<void> {
    const { ledger, reporter } = this.#context;
    call.unit.state = "sent";
    reporter.send([{ call }], false, undefined);
    try {
      const response = await this.#transport(input, init);
      ledger.resolve(call, answerOf(response, null), response);
    } catch (error) {
      ledger.reject(call, error);
    }
  }

  async #run(attempt: Attempt): Promise<void> {
    let { defaults } = this.#gate;
    let isAdmitted = false;
    try {
      if (this.#gate.isNeeded && !attempt.isDone && (attempt.isBatch || attempt.units[0]!.calls[0]!.trusted)) {
        const calls = attempt.units.reduce((count, unit) => count + unit.calls.length, 0);
        defaults = await this.#gate.admit(calls, attempt.controller);
      }
      isAdmitted = true;
      if (attempt.isDone) return;
      await (attempt.isBatch ? this.#sendBatch(attempt, defaults) : this.#sendAlone(attempt, defaults));
    } catch (cause) {
      const fault = isTimeout(cause)
        ? "did not answer in time. It must not call this client"
        : "failed. See error.cause";
      const problem = isAdmitted
        ? "could not be completed. See error.cause"
        : `was not sent: the headers function ${fault}`;
      const code = isAdmitted || isTimeout(cause) ? "no-reply" : "invalid";
      for (const unit of attempt.units)
        this.#context.ledger.fail(unit, code, problem, { cause, mayHaveRun: isAdmitted });
    }
  }

  async #sendBatch(attempt: Attempt, defaults: Defaults): Promise<void> {
    const { options, ledger, reporter } = this.#context;
    const { dialect, format } = options;
    // A headers function may have given headers that change a part's size, or that no part may have.
    for (const unit of attempt.units) if (unit.state === "queued") this.measure(unit, defaults);
    const { units } = attempt;
    if (units.length === 0) return;
    if (units.some((unit) => unit.alone)) return units.forEach((unit) => ledger.putBack(unit));

    const { items, slots } = layOut(units, options);
    const batch = format === "json" ? writeJson(items, dialect.base64Bodies) : writeMultipart(items, dialect.bareParts);
    if (batch.body.length > options.maxBytes) return this.#split(units);

    const envelope = envelopeOf(slots[0]!.call, defaults, batch.contentType, options);
    const matcher = new Matcher(items, dialect, attempt);
    attempt.markSent();
    reporter.send(slots, true, batch.body.length);
    const outgoing = { ...envelope, body: batch.body, calls: slots.length };
    const ending = await sendBatch(outgoing, matcher, attempt.controller, options, this.#transport);
    if (!attempt.isDone) matcher.end(ending, format === "multipart" && dialect.stopsAtError === true);
  }

  /** For a batch that is over `maxBytes` once it is encoded, which the planner can only estimate. */
  #split(units: readonly Unit[]): void {
    const { options, ledger } = this.#context;
    const isSingle = units.length === 1;
    for (const unit of units) {
      if (isSingle && unit.atomic)
        return ledger.fail(unit, "too-large", `was not sent: ${tooLarge("maxBytes", options)}`);
      unit.alone = isSingle;
      unit.maxPeers = Math.ceil(units.length / 2);
      ledger.putBack(unit);
    }
  }

  async #sendAlone(attempt: Attempt, defaults: Defaults): Promise<void> {
    const { options, ledger, reporter } = this.#context;
    const unit = attempt.units[0]!;
    const call = unit.calls[0]!;
    // Outside root, a call gets what the transport gives, without retries.
    const isForeign = !call.trusted && call.redirects === 0;
    if (isForeign) unit.retries = Infinity;
    attempt.markSent();
    reporter.send([{ call }], false, call.rawBody ? undefined : byteLength(call.body ?? ""));
    try {
      const answered = await sendAlone(call, defaults, attempt.controller, options, this.#transport);
      attempt.report(unit, { kind: "answered", ...answered });
    } catch (cause) {
      if (isForeign) return ledger.reject(call, cause);
      // Fetch reports these two as it reports a lost connection, and they would come out the same again.
      const asked = call.init?.integrity ? "integrity check" : call.init?.redirect === "error" && 'redirect: "error"';
      if (asked) unit.retries = Infinity;
      const because = whyLost(cause) + (asked ? `, or its ${asked} ended it` : "");
      attempt.report(unit, { kind: "lost", because, cause });
    }
  }
}
