import { type Call, describe, isSettled, Unit } from "../collect/call.js";
import type { Slot } from "../plan/layout.js";
import { substituteReference } from "../plan/references.js";
import { discard } from "../send/reply.js";
import type { Answer, ResolvedOptions } from "../types.js";
import type { Ledger } from "./ledger.js";
import type { Outcome } from "./next-step.js";
import { becomesGet, redirect, redirectTarget } from "./redirect.js";
import type { Reporter } from "./reporter.js";
import { locate } from "./response.js";

/** What the parts of one client share. */
export interface Context {
  readonly options: ResolvedOptions;
  readonly ledger: Ledger;
  readonly reporter: Reporter;
  /** These units have one thing less to wait for. */
  wake(units: readonly Unit[]): void;
}

/** Gives the callers of a unit its answer, or follows that answer if it is a redirect. */
export function deliver(unit: Unit, outcome: Extract<Outcome, { answer: Answer }>, context: Context): void {
  const { options, ledger } = context;
  const { answer } = outcome;
  if (outcome.kind !== "answered") return unit.callers.forEach((caller) => ledger.resolve(caller, answer));
  if (unit.atomic) return deliverChangeSet(unit, answer, outcome.slots!, context);

  const { response } = outcome;
  const call = unit.calls[0]!;
  substituteReference(call, options.root);
  const location = (!response || outcome.follows) && redirectTarget(call, answer);
  if (location) {
    discard(response);
    return follow(call, answer.status, location, context);
  }

  if (response && call.redirects > 0) locate(response, response.url || call.url, true);
  if (unit.callers.length === 1) return ledger.resolve(call, answer, response);
  const callers = unit.callers.filter((caller) => !isSettled(caller));
  callers.forEach((caller, index) => ledger.resolve(caller, answer, index > 0 ? response?.clone() : response));
}

function deliverChangeSet(unit: Unit, verdict: Answer, slots: readonly Slot[], context: Context): void {
  const { options, ledger } = context;
  const redirected: [Call, number, string][] = [];
  for (const { call, answer } of slots) {
    substituteReference(call, options.root);
    const location = answer && !isSettled(call) && redirectTarget(call, answer);
    // To follow any other redirect would be to write outside the transaction.
    if (location && becomesGet(call, answer.status)) redirected.push([call, answer.status, location]);
    else if (answer) ledger.resolve(call, answer);
  }
  for (const [call, status, location] of redirected) {
    // The set has committed, and the call goes on by itself.
    unit.callers = unit.callers.filter((caller) => caller !== call);
    unit.open--;
    Object.assign(new Unit(call, false), { rank: unit.rank, request: unit.request });
    call.needs = [];
    follow(call, status, location, context);
  }
  const culprit = slots.find((slot) => slot.answer === verdict)?.call ?? slots[0]!.call;
  const because = `${describe(culprit)} answered ${verdict.status}, and their change set was rolled back`;
  ledger.block(unit, { reason: "rolled-back", because });
}

function follow(call: Call, status: number, location: string, { options, ledger }: Context): void {
  try {
    redirect(call, status, location, options);
  } catch (cause) {
    const problem = `was redirected (${status}) and did not follow, because ${(cause as Error).message}`;
    return ledger.fail(call.unit, "refused", problem, { cause, mayHaveRun: true });
  }
  ledger.putBack(call.unit);
}
