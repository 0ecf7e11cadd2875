import { type Call, isRead, isSettled, type Nest, type Unit } from "../collect/call.js";
import type { ResolvedOptions } from "../types.js";
import { fits, type Load, loadOf, merge, placeOf } from "./load.js";

/** The unsettled calls that a unit waits for. */
export function prerequisites({ needs, after }: Unit): Call[] {
  return (after && !needs.includes(after) ? [...needs, after] : needs).filter((call) => !isSettled(call));
}

/** Whether a unit may go in the same batch as what it waits for, and still take effect only after it. */
function canRide(unit: Unit, { dialect, format }: ResolvedOptions): boolean {
  const enforced = format === "json" && Boolean(dialect.dependsOn);
  const inOrder = dialect.runsInOrder === true || dialect.runsInOrder === format;
  const stops = format === "multipart" && inOrder && dialect.stopsAtError;
  if (unit.alone || (unit.after && !isSettled(unit.after) && !enforced && !stops)) return false;

  for (const { reference } of unit.calls) {
    const target = reference?.target;
    if (!target || target.unit === unit || isSettled(target)) continue;
    const isResolved =
      dialect.references === "textual"
        ? inOrder && target.method === "POST" && target.unit.nest === unit.nest
        : dialect.references && enforced && !target.unit.atomic; // odata.net takes no member of another group.
    if (!isResolved) return false;
  }

  const call = unit.calls[0]!;
  return unit.needs.every((need) => {
    if (isSettled(need) || enforced) return true;
    // A read does no harm if it runs after a failure, and a textual reference to a failure is a 404.
    return (
      inOrder &&
      !unit.atomic &&
      placeOf(need.unit) <= placeOf(unit) &&
      (isRead(call) || need === call.reference?.target)
    );
  });
}

/** The depth that `load` would have with one more dependent of `need`, or 0 if it would be neither chain nor star. */
function simpleDepth({ units, depth }: Load, need: Unit): number {
  if (need === units[0] && depth <= 2) return 2;
  return need === units.at(-1) && depth === units.length ? depth + 1 : 0;
}

/**
 * Gives each ready unit a load, and adds to it the dependents that can ride along. A dependent is looked at when the
 * last of its prerequisites has been placed, so units that cannot go yet cost nothing.
 */
export function cluster(ready: readonly Unit[], options: ResolvedOptions): Load[] {
  const loads: Load[] = [];
  const homes = new Map<Unit, Load>();
  const nests = new Map<Nest, Unit>();
  const placedNeeds = new Map<Unit, number>();

  /** Joins the unit, its hosts and its nested batch into the largest of those loads, if they all fit. */
  const place = (unit: Unit, hosts: Load[]): Load | undefined => {
    const nestHost = unit.nest && homes.get(nests.get(unit.nest) ?? unit);
    const [host, ...others] = [...new Set(nestHost ? [...hosts, nestHost] : hosts)].sort((a, b) => b.calls - a.calls);
    const guest = loadOf(unit);
    for (const other of others) {
      if (!fits(guest, other, options)) return undefined;
      merge(guest, other);
    }
    if (!host || !fits(host, guest, options)) return undefined;
    merge(host, guest);
    for (const member of guest.units) homes.set(member, host);
    for (const other of others) other.units.length = 0;
    return host;
  };

  for (const unit of ready) {
    if (unit.nest && place(unit, [])) continue;
    const load = loadOf(unit);
    loads.push(load);
    if (unit.nest || unit.callers.some(hasDependents)) homes.set(unit, load);
    if (unit.nest) nests.set(unit.nest, unit);
  }

  // The iterator also visits the riders that are added on the way.
  for (const unit of homes.keys()) {
    for (const rider of unit.callers.flatMap((call) => call.dependents ?? [])) {
      const placed = (placedNeeds.get(rider) ?? 0) + 1;
      placedNeeds.set(rider, placed);
      if (placed !== rider.waiting || rider.state !== "waiting" || !canRide(rider, options)) continue;

      const depth = options.dialect.dependsOn === "simple" ? placed === 1 && simpleDepth(homes.get(unit)!, unit) : 1;
      const hosts = prerequisites(rider).map((need) => homes.get(need.unit)!);
      const host = depth && place(rider, hosts);
      if (host) host.depth = depth;
    }
  }
  return homes.size > 0 ? loads.filter((load) => load.units.length > 0) : loads;
}

const hasDependents = (call: Call): boolean => call.dependents !== undefined;
