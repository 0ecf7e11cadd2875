import type { Call, Unit } from "../collect/call.js";
import type { ResolvedOptions } from "../types.js";

/** Units that are to travel together. */
export interface Load {
  readonly units: Unit[];
  readonly key: string;
  calls: number;
  bytes: number;
  maxUnits: number;
  claims: Map<string, Call | null> | undefined;
  /** The length of its longest chain of dependents. It is kept only for a dialect with `dependsOn: "simple"`. */
  depth: number;
}

export const loadOf = (unit: Unit): Load => ({
  units: [unit],
  key: unit.key,
  calls: unit.calls.length,
  bytes: unit.bytes,
  maxUnits: unit.maxPeers,
  claims: unit.claims && new Map(unit.claims),
  depth: 1,
});

/** Whether the two can be one batch: equal credentials, within the limits, and no id wanted for two calls. */
export function fits(one: Load, other: Load, { maxRequests, maxBytes, dialect }: ResolvedOptions): boolean {
  const maxUnits = Math.min(one.maxUnits, other.maxUnits, dialect.maxTopLevelParts ?? Infinity);
  if (one.key !== other.key || one.units.length + other.units.length > maxUnits) return false;
  if (one.calls + other.calls > maxRequests || one.bytes + other.bytes > maxBytes) return false;
  if (!one.claims || !other.claims) return true;
  for (const [id, owner] of other.claims) if (one.claims.has(id) && one.claims.get(id) !== owner) return false;
  return true;
}

export function merge(into: Load, from: Load): void {
  for (const unit of from.units) into.units.push(unit);
  into.calls += from.calls;
  into.bytes += from.bytes;
  into.maxUnits = Math.min(into.maxUnits, from.maxUnits);
  into.depth = Math.max(into.depth, from.depth);
  if (from.claims) for (const [id, owner] of from.claims) (into.claims ??= new Map()).set(id, owner);
}

/** Where a unit stands in its batch. A nested batch stands in the place of its first call. */
export const placeOf = (unit: Unit): number => unit.nest?.rank ?? unit.rank;
