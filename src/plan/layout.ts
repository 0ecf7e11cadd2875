import { type Call, isRead, type Nest, type Unit } from "../collect/call.js";
import type { ResolvedOptions } from "../types.js";
import type { ReplyPart, RequestGroup, RequestItem, RequestPart } from "../wire/parts.js";
import { prerequisites } from "./cluster.js";

/** A call's part in one batch. */
export interface Slot extends RequestPart {
  readonly call: Call;
  id: string | undefined;
  answer: ReplyPart | undefined;
  /** The change set or nested batch that it stands in. */
  group: RequestGroup<Slot> | undefined;
}

export type Item = RequestItem<Slot>;

export const slotsOf = (item: Item): Slot[] => ("parts" in item ? item.parts : [item]);

export const isChangeSet = (item: Item | undefined): boolean => item !== undefined && "parts" in item && !item.request;

/** Writes a URL under `root` as the dialect wants it in a part. */
function urlWriter({ dialect, root, endpoint }: ResolvedOptions): (url: string) => string {
  let { urlForm = "relative" } = dialect;
  // The service root is where $batch is, even if the client was told to batch only some of what lies under it.
  const folder = /^([^?]*\/)\$batch(\?|$)/.exec(endpoint)?.[1] ?? root;
  // Under a wider root, a server could resolve a relative URL against either. A path has one meaning.
  if (urlForm === "relative" && folder !== root && folder.startsWith(root)) urlForm = "path";
  const base = (root.startsWith(folder) ? folder : root).length;
  const start = { relative: base, slash: base - 1, path: root.indexOf("/", "https://".length), full: 0 }[urlForm];
  if (urlForm !== "relative") return (url) => url.slice(start);
  // OData 4.02 §11.7.1: a colon in a relative path would be taken for the end of a scheme.
  return (url) =>
    url.includes(":", start)
      ? url.slice(start).replace(/^[^?]*/, (path) => path.replace(/:/g, "%3A"))
      : url.slice(start);
}

/** Gives each slot of a batch its id, and each change set its name. */
class Ids {
  readonly #claims = new Map<string, Call | null>();
  #next = 1;
  #groups = 0;

  constructor(units: readonly Unit[], equalWidth: boolean) {
    for (const { claims } of units) if (claims) for (const [id, owner] of claims) this.#claims.set(id, owner);
    // Where "$1" is replaced as text, it must not be the beginning of "$10".
    if (equalWidth && units.length > 9) this.#next = 10 ** String(units.length).length;
  }

  forCall(call: Call): string {
    if (call.pinned && this.#claims.get(call.id!) === call) return call.id!;
    while (this.#claims.size > 0 && this.#claims.has(String(this.#next))) this.#next++;
    return String(this.#next++);
  }

  forGroup(): string {
    const name = `g${++this.#groups}`;
    return this.#claims.has(name) ? this.forGroup() : name;
  }
}

/** Turns the planned units of one batch into what a writer takes. */
export function layOut(units: readonly Unit[], options: ResolvedOptions): { items: Item[]; slots: Slot[] } {
  const { dialect, format } = options;
  const isJson = format === "json";
  const writeUrl = urlWriter(options);
  const ids = new Ids(units, dialect.references === "textual");
  const items: Item[] = [];
  const slots: Slot[] = [];
  const nests = new Map<Nest, RequestGroup<Slot>>();
  /** The slots that later ones may point at, with their ids. */
  const named = new Map<Call, { slot: Slot; id: string }>();

  const groupFor = (unit: Unit): RequestGroup<Slot> | undefined => {
    if (!unit.atomic && !unit.nest && (isJson || !dialect.writesInChangeSets || isRead(unit.calls[0]!))) return;
    let group = unit.nest && nests.get(unit.nest);
    if (group) return group;
    const headers = new Map(dialect.continuePreference ? [["prefer", dialect.continuePreference]] : []);
    group = { name: ids.forGroup(), parts: [], request: unit.nest && { target: writeUrl(options.endpoint), headers } };
    if (unit.nest) nests.set(unit.nest, group);
    items.push(group);
    return group;
  };

  const dependsOn = (call: Call, { unit } = call): string[] | undefined => {
    if (!isJson || !(unit.atomic || (unit.waiting > 0 && dialect.dependsOn))) return undefined;
    const inner = call.needs.filter((need) => need.unit === unit).map((need) => named.get(need)!.id);
    // OData 4.01 wants a member of another change set named by its set.
    const outer = prerequisites(unit).map((need) => named.get(need.unit.calls[0]!)!);
    const names = new Set([...outer.map(({ slot, id }) => slot.group?.name ?? id), ...inner]);
    return names.size > 0 ? [...names] : undefined;
  };

  for (const unit of units) {
    const group = groupFor(unit);
    for (const call of unit.calls) {
      const id = ids.forCall(call);
      const referent = call.reference && named.get(call.reference.target)!;
      if (referent) referent.slot.id = referent.id;
      const slot: Slot = {
        id: isJson || !dialect.omitsIds || call.pinned ? id : undefined,
        method: call.partMethod,
        target: referent ? `$${referent.id}${call.reference!.rest}` : writeUrl(call.url),
        headers: call.partHeaders,
        body: call.body,
        dependsOn: dependsOn(call),
        call,
        answer: undefined,
        group,
      };
      if (call.dependents || unit.callers.length > 1) named.set(call, { slot, id });
      (group?.parts ?? items).push(slot);
      slots.push(slot);
    }
  }
  return { items, slots };
}
