import { type Call, isRead, succeeded, type Unit } from "../collect/call.js";
import { substituteReference } from "../plan/references.js";
import type { ResolvedOptions } from "../types.js";
import type { Outcome, Step } from "./next-step.js";

/** Whether a rider has had no effect and its prerequisites are why, so that it must wait for them, or get a 424. */
export function wasHeldBack(unit: Unit, outcome: Outcome, step: Step, { root, dialect }: ResolvedOptions): boolean {
  const call = unit.calls[0]!;
  const status = outcome.kind === "answered" ? outcome.answer.status : 0;
  // A success in a later request came too late for this one.
  const wasMet = (need: Call): boolean => succeeded(need) && !(need.unit.request! > unit.request!);

  if (unit.needs.every(wasMet)) {
    // The server may have failed to resolve a reference, for want of a Location.
    if (!unit.after || wasMet(unit.after)) return status >= 400 && status < 500 && !substituteReference(call, root);
  } else if (isRead(call) && !unit.atomic) {
    // The server runs a read whatever became of the parts before it.
    return step.do === "deliver" || step.do === "fail";
  }

  if (status) {
    const isUnresolved = dialect.references === "textual" && call.reference && !wasMet(call.reference.target);
    return status === 424 || (status === 404 && Boolean(isUnresolved));
  }
  if (step.do === "fail") return !step.mayHaveRun;
  return step.do === "deliver" && outcome.answer !== undefined && outcome.answer.status < 500;
}
