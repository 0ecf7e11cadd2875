import type { Dialect } from "../dialects/dialect.js";
import { isChangeSet, type Item, type Slot, slotsOf } from "../plan/layout.js";
import type { Ending, ReplySink } from "../send/reply.js";
import { textOf } from "../wire/bytes.js";
import { boundaryOf, headerOf } from "../wire/http.js";
import { MultipartPart } from "../wire/multipart-part.js";
import { partsOf, type ReplyItem, type ReplyPart } from "../wire/parts.js";
import { MultipartReader } from "../wire/read-multipart.js";
import type { Attempt } from "./attempt.js";
import { judgeChangeSet } from "./change-set.js";
import type { Outcome } from "./next-step.js";
import { endsInFirstError, pairByPosition } from "./position.js";

const UNREADABLE: Outcome = { kind: "lost", because: "its part of the reply could not be read" };

/** Finds the slot that each part of a reply answers: by id at once, and by position once the reply has ended. */
export class Matcher implements ReplySink {
  readonly #sent: readonly Item[];
  readonly #dialect: Dialect;
  readonly #attempt: Pick<Attempt, "report" | "isDone">;
  readonly #byId = new Map<string, Slot>();
  readonly #received: ReplyItem[] = [];
  readonly #answersInSet = new Map<Item, number>();
  #hasChangeSets = false;

  constructor(sent: readonly Item[], dialect: Dialect, attempt: Pick<Attempt, "report" | "isDone">) {
    this.#sent = sent;
    this.#dialect = dialect;
    this.#attempt = attempt;
    for (const item of sent) {
      this.#hasChangeSets ||= isChangeSet(item);
      if ("parts" in item) for (const slot of item.parts) this.#index(slot);
      else this.#index(item);
    }
  }

  get isDone(): boolean {
    return this.#attempt.isDone;
  }

  add(item: ReplyItem): void {
    if (!Array.isArray(item)) {
      this.#received.push(item);
      this.#addPart(item);
    } else if (!this.#hasChangeSets || item.some((inner) => Array.isArray(inner))) {
      for (const inner of item) this.add(inner); // It is a mere wrapper.
    } else {
      this.#received.push(item);
      const set = partsOf(item)
        .map((part) => this.#slotOf(part)?.group)
        .find(isChangeSet);
      if (set) this.#assign(set, item);
    }
  }

  /** Reports every unit that no id has answered. */
  end(ending: Ending, canStop: boolean): void {
    const received = this.#received;
    let rest: Outcome;
    if (ending.kind === "outer" || ending.kind === "too-large") {
      rest = ending;
    } else if (ending.kind === "closed" && this.#isTurnedDown()) {
      rest = { kind: "turned-down", answer: received[0] as ReplyPart };
    } else {
      const pairs = pairByPosition(this.#sent, received, ending.isJson, (part) => this.#slotOf(part));
      const mayHaveStopped = canStop && ending.kind === "closed" && !ending.wentOn && !ending.isJson;
      const stopped = mayHaveStopped && pairs && endsInFirstError(received, pairs);
      // Positions count only if the numbers add up, or a stop or a cut explains why they do not.
      if (pairs && (pairs.length === this.#sent.length || stopped || ending.kind !== "closed")) {
        pairs.forEach((item, index) => this.#assign(this.#sent[index]!, item));
      }
      rest = stopped ? { kind: "not-reached" } : this.#lost(ending);
    }

    for (const item of this.#sent) {
      // One member's error says all about a change set, even if the other answers are missing.
      const failed = isChangeSet(item) && judgeChangeSet(slotsOf(item));
      for (const slot of slotsOf(item)) this.#report(slot, failed || rest);
    }
  }

  #report({ call }: Slot, outcome: Outcome): void {
    this.#attempt.report(call.unit, outcome);
  }

  #index(slot: Slot): void {
    if (slot.id !== undefined) this.#byId.set(slot.id, slot);
  }

  #slotOf(part: ReplyPart): Slot | undefined {
    return this.#byId.size > 0 ? (this.#find(part.id) ?? this.#find(part.innerId)) : undefined;
  }

  #find(id: string | undefined): Slot | undefined {
    // Google puts "response-" before the id.
    return id === undefined ? undefined : (this.#byId.get(id) ?? this.#byId.get(id.replace(/^response-/, "")));
  }

  #addPart(part: ReplyPart): void {
    const slot = this.#slotOf(part);
    if (!slot || slot.answer) return;
    const { group } = slot;
    if (!group || group.request) return this.#assign(slot, part);
    // In multipart one error part stands for the whole change set. In JSON each member has its own.
    slot.answer = part;
    const answers = (this.#answersInSet.get(group) ?? 0) + 1;
    this.#answersInSet.set(group, answers);
    const isWhole =
      answers === group.parts.length || (part.status >= 400 && part.status !== 424 && part instanceof MultipartPart);
    if (isWhole) this.#report(slot, judgeChangeSet(group.parts) ?? UNREADABLE);
  }

  #assign(sent: Item, item: ReplyItem): void {
    if ("parts" in sent) {
      if (sent.request) this.#assignNested(sent.parts, item);
      else this.#assignChangeSet(sent.parts, partsOf(item));
      return;
    }
    const part = Array.isArray(item) ? (item.length === 1 ? partsOf(item)[0] : undefined) : item;
    sent.answer ??= part;
    this.#report(sent, part?.status ? { kind: "answered", answer: part } : UNREADABLE);
  }

  #assignChangeSet(slots: Slot[], parts: ReplyPart[]): void {
    const group = slots[0]!.group;
    const named = parts.map((part) => this.#slotOf(part)).map((slot) => (slot?.group === group ? slot : undefined));
    const inOrder = parts.length === slots.length && named.every((slot, index) => !slot || slot === slots[index]);
    let unnamedError: ReplyPart | undefined;
    parts.forEach((part, index) => {
      const isError = part.status >= 400;
      const position = isError ? this.#dialect.culpritPattern?.exec(textOf(part.body))?.[1] : undefined;
      const slot = named[index] ?? slots[inOrder ? index : Number(position)];
      if (slot && (isError || !slot.answer)) slot.answer = part;
      else if (isError) unnamedError = part;
    });
    const outcome = judgeChangeSet(slots, unnamedError);
    this.#report(slots[0]!, outcome ?? { kind: "lost", because: "the reply to its change set is incomplete" });
  }

  /** The body of the part is the reply to the inner batch. */
  #assignNested(slots: Slot[], item: ReplyItem): void {
    const inner = new Matcher(slots, this.#dialect, this.#attempt);
    const boundary = Array.isArray(item) ? undefined : boundaryOf(headerOf(item, "content-type") ?? "");
    let ending: Ending = { kind: "closed", isJson: false, wentOn: true };
    if (Array.isArray(item)) {
      inner.add(item);
    } else if (boundary === undefined || !item.body) {
      ending = item.status ? { kind: "outer", answer: item } : { kind: "garbled", isJson: false };
    } else {
      const reader = new MultipartReader(boundary, { maxPartBytes: Infinity, maxParts: Infinity }, (part) =>
        inner.add(part),
      );
      try {
        reader.write(item.body);
        reader.end();
        if (reader.state !== "closed") ending = { kind: "garbled", isJson: false };
      } catch (error) {
        ending = { kind: "too-large", because: (error as Error).message };
      }
    }
    inner.end(ending, false);
  }

  #isTurnedDown(): boolean {
    const [part, ...others] = this.#received;
    if (!this.#dialect.refusesInPart || !part || others.length > 0 || Array.isArray(part)) return false;
    // A lone read of Azure Table is answered in just this way.
    const isLoneRead = this.#sent.length === 1 && slotsOf(this.#sent[0]!)[0]!.method === "GET";
    return part.status >= 400 && !this.#slotOf(part) && !isLoneRead;
  }

  #lost(ending: Extract<Ending, { isJson: boolean }>): Outcome {
    const count = `${partsOf(this.#received).length} of ${this.#sent.flatMap(slotsOf).length} parts`;
    if (ending.kind === "cut")
      return { kind: "lost", because: `${ending.because} after ${count}`, cause: ending.cause };
    if (ending.kind === "garbled")
      return { kind: "lost", because: `the reply was garbled after ${count}`, isGarbled: true };
    return { kind: "lost", because: `the reply has ${count}, and none can be shown to be its own` };
  }
}
