import type { BatchInit } from "../types.js";
import { textOf } from "../wire/bytes.js";
import type { Call } from "./call.js";
import { PromiseTag } from "./promise-tag.js";

const ID = /^[\w.~-]{1,64}$/;
const REFERENCE = /^\$([\w.~-]+)([/?].*)?$/;
const MENTION = /\$[\w.~-]+/g;

/** The ids of one tick, or of one change set inside it. */
export class Names {
  readonly #calls = new Map<string, Call>();
  readonly #outer: Names | undefined;
  /** For a tick: the members of its change sets, which other calls may name as long as only one has the id. */
  #members: Map<string, Call | null> | undefined;

  constructor(outer?: Names) {
    this.#outer = outer;
  }

  get isEmpty(): boolean {
    return this.#calls.size === 0 && !this.#members && (this.#outer?.isEmpty ?? true);
  }

  /** @throws {TypeError} */
  add(id: unknown, call: Call): void {
    if (typeof id !== "string" || !ID.test(id)) throw new TypeError("its id must be 1 to 64 of A-Z a-z 0-9 - . _ ~");
    if (this.#calls.has(id)) throw new TypeError(`another call of this tick has the id "${id}"`);
    this.#calls.set((call.id = id), call);
    const members = this.#outer && (this.#outer.#members ??= new Map<string, Call | null>());
    members?.set(id, members.has(id) ? null : call);
  }

  /** The call that has this id: `null` if several change sets have one, and `undefined` if nothing does. */
  find(id: string): Call | null | undefined {
    return this.#calls.get(id) ?? (this.#outer ? this.#outer.find(id) : this.#members?.get(id));
  }
}

function blockOnUnknown(call: Call, id: string, found: null | undefined): void {
  const who = found === null ? "more than one change set" : "no earlier call";
  call.unit.blocked ??= { reason: "unknown-dependency", because: `${who} of its tick has the id "${id.slice(0, 64)}"` };
}

/** Turns `dependsOn` into calls and promises. @throws {TypeError} */
export function readDependsOn(
  call: Call,
  dependsOn: NonNullable<BatchInit["dependsOn"]>,
  names: Names,
  client: object,
): void {
  const isDependency = (item: unknown): boolean =>
    typeof item === "string" || typeof (item as Partial<PromiseLike<unknown>> | null)?.then === "function";
  if (!Array.isArray(dependsOn) || !dependsOn.every(isDependency)) {
    throw new TypeError("dependsOn must be an array of ids and promises");
  }
  const needs: Call[] = [];
  const awaits: PromiseLike<Response>[] = [];
  for (const item of dependsOn as NonNullable<BatchInit["dependsOn"]>) {
    const need = typeof item === "string" ? names.find(item) : PromiseTag.callOf(item, client);
    if (need && need !== call) needs.push(need);
    else if (typeof item === "string") blockOnUnknown(call, item, need ? undefined : need);
    else awaits.push(item);
  }
  call.needs = needs;
  call.awaits = awaits;
}

/** Finds out whether `path`, the URL after `root` or the base URL, begins with a reference. */
export function readReference(call: Call, path: string, names: Names): void {
  const [, id, rest = ""] = REFERENCE.exec(path) ?? [];
  if (id === undefined) return;
  const target = names.find(id);
  if (target && target !== call) {
    call.reference = { target, rest };
    call.needs = [...call.needs, target];
  } else if (target === null || /^\d+$/.test(id)) {
    // Sent as it is, "$1" could mean a stranger's call.
    blockOnUnknown(call, id, target ? undefined : target);
  }
}

/** Notes each `$name` that the server may resolve in the call's URL, headers or body, so that wire ids agree. */
export function claimMentions(call: Call, names: Names): void {
  let text = call.reference?.rest ?? call.path ?? "";
  for (const value of call.headers.values()) if (value.includes("$")) text += ` ${value}`;
  if (typeof call.body === "string" ? call.body.includes("$") : call.body?.includes(36))
    text += ` ${textOf(call.body)}`;
  if (!text.includes("$") || (names.isEmpty && !/\$\d/.test(text))) return;

  for (const mention of new Set(text.match(MENTION))) {
    const id = mention.slice(1);
    const owner = names.find(id) ?? null;
    if (!owner && !/^\d+$/.test(id)) continue;
    (call.unit.claims ??= new Map()).set(id, owner);
    if (!owner) continue;
    owner.pinned = true;
    (owner.unit.claims ??= new Map()).set(id, owner);
    if (owner.unit === call.unit && owner.number < call.number) call.needs = [...call.needs, owner];
  }
}
