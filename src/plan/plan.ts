import { isRead, type Unit } from "../collect/call.js";
import type { ResolvedOptions } from "../types.js";
import { cluster } from "./cluster.js";
import { fits, type Load, loadOf, merge, placeOf } from "./load.js";

/** Proxies and servers begin to refuse URLs at about this length, and a batch carries them in its body. */
const LONG_URL = 2000;

export interface Plan {
  /** The units of each batch, in the order of their parts. */
  readonly batches: Unit[][];
  readonly alone: Unit[];
}

function wantsBatch({ atomic, nest, calls }: Unit): boolean {
  const call = calls[0]!;
  return atomic || nest !== undefined || call.batch === true || (isRead(call) && call.url.length > LONG_URL);
}

/** Where a batch holds only one chain or star, many short ones take fewer requests if they go level by level. */
function levelIfCheaper(loads: Load[]): Load[] {
  const linked = loads.filter((load) => load.depth > 1);
  return linked.every((load) => load.depth < linked.length) ? loads.map((load) => loadOf(load.units[0]!)) : loads;
}

/** A chain must be the whole batch. A star may have independent calls beside it, but no other star. */
const shapesAgree = (one: Load, other: Load): boolean => one.depth + other.depth <= 3;

/**
 * Sorts measured units that wait for nothing into batches, along with the dependents that can share those batches.
 * It changes no unit. A dependent that it leaves out is planned when its prerequisites have settled.
 */
export function plan(ready: readonly Unit[], options: ResolvedOptions): Plan {
  const alone = ready.filter((unit) => unit.alone);
  let loads = cluster(alone.length > 0 ? ready.filter((unit) => !unit.alone) : ready, options);
  if (options.dialect.dependsOn === "simple") loads = levelIfCheaper(loads);

  const packed: Load[] = [];
  const open = new Map<string, Load>();
  for (const load of loads) {
    const batch = open.get(load.key);
    if (batch && fits(batch, load, options) && shapesAgree(batch, load)) {
      merge(batch, load);
    } else {
      packed.push(load);
      if (load.depth <= 2) open.set(load.key, load);
    }
  }

  const batches: Unit[][] = [];
  for (const { units, calls } of packed) {
    if (calls >= options.minRequests || units.some(wantsBatch)) {
      batches.push(units.sort((one, other) => placeOf(one) - placeOf(other) || one.rank - other.rank));
    } else {
      for (const unit of units) if (unit.waiting === 0) alone.push(unit);
    }
  }
  return { batches, alone };
}
