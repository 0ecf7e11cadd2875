import type { Slot } from "../plan/layout.js";
import type { ReplyPart } from "../wire/parts.js";
import type { Outcome } from "./next-step.js";

/** Of several errors, the one that speaks for the set: a lasting one before throttling, and 424 last. */
const weight = ({ status }: ReplyPart): number => (status === 424 ? 1 : status === 429 ? 2 : 3);

/**
 * Decides what a change set's answers mean, or returns `undefined` if some are missing and none is an error.
 * After a failure only the culprits keep an answer, because a member's 2xx may be for a write that was undone.
 */
export function judgeChangeSet(slots: readonly Slot[], unnamedError?: ReplyPart): Outcome | undefined {
  let error = unnamedError;
  for (const { answer } of slots) {
    if (answer && answer.status >= 400 && (!error || weight(answer) > weight(error))) error = answer;
  }
  if (!error)
    return slots.every((slot) => slot.answer?.status)
      ? { kind: "answered", answer: slots[0]!.answer!, slots }
      : undefined;

  for (const slot of slots) {
    const isCulprit = slot.answer && slot.answer.status >= 400 && (slot.answer.status !== 424 || error.status === 424);
    if (!isCulprit) slot.answer = error === unnamedError ? error : undefined;
  }
  return { kind: "answered", answer: error, slots };
}
