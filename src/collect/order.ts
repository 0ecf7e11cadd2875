import { type Block, type Call, describe, isSettled, succeeded, type Unit } from "./call.js";

/** What a settled call means for a unit that waited for it. */
function blockFrom(call: Call, dependent: Unit): Block | undefined {
  // A server that should have stopped may have run this call all the same. What follows it still must not run.
  const followsFailure = call.unit.blocked !== undefined;
  if (succeeded(call) && !followsFailure) return undefined;
  const because = `${describe(call)} ${call.status ? `answered ${call.status}` : "was rejected"}`;
  if (!succeeded(call) && (call !== dependent.after || dependent.needs.includes(call))) {
    return { reason: "dependency-failed", because };
  }
  if (call !== dependent.after || !(followsFailure || !call.status || call.status >= 400)) return undefined;
  return { reason: "stopped", because: "an earlier call of its tick failed, and continueOnError is false" };
}

function waitFor(unit: Unit, call: Call): void {
  if (isSettled(call)) {
    unit.blocked ??= blockFrom(call, unit);
  } else {
    unit.waiting++;
    (call.dependents ??= []).push(unit);
  }
}

/** Tells a unit that a call which it waited for has settled. */
export function release(unit: Unit, call: Call): void {
  unit.waiting--;
  unit.blocked ??= blockFrom(call, unit);
  // The call has overtaken the one before it, which is being retried or redirected and so may still fail.
  const earlier = call.unit.after;
  if (call === unit.after && earlier && !isSettled(earlier)) follow(unit, earlier);
}

function follow(unit: Unit, previous: Call): void {
  unit.after = previous;
  if (!unit.needs.includes(previous)) waitFor(unit, previous);
}

/** Makes the unit wait for what its calls need from other units. */
export function linkNeeds(unit: Unit): void {
  if (!unit.atomic && unit.calls[0]!.needs.length === 0) return;
  unit.needs = [...new Set(unit.calls.flatMap((call) => call.needs))].filter((need) => need.unit !== unit);
  for (const need of unit.needs) waitFor(unit, need);
}

/** Makes each unit wait for the one before it. */
export function linkInOrder(units: readonly Unit[]): void {
  let previous: Call | undefined;
  for (const unit of units) {
    const { url, path, reference } = unit.calls[0]!;
    // A call outside root is no part of the order.
    if (url && path === undefined && !reference && !unit.atomic) continue;
    if (previous) follow(unit, previous);
    previous = unit.calls.at(-1);
  }
}

/**
 * Ranks the linked units of a tick from `first` up, and returns them in that order. It is call order, except that a
 * change set follows whatever its later members need. A set that waits for itself that way goes to `onCycle`.
 */
export function rank(units: readonly Unit[], first: number, onCycle: (unit: Unit) => void): Unit[] {
  const ranked: Unit[] = [];
  const missing = new Map<Unit, number>();
  const place = (start: Unit): void => {
    const placed = [start];
    for (const unit of placed) {
      missing.delete(unit);
      unit.rank = first + ranked.push(unit) - 1;
      if (unit.nest) unit.nest.rank ??= unit.rank;
      if (missing.size === 0) continue;
      for (const dependent of unit.callers.flatMap((call) => call.dependents ?? [])) {
        const count = missing.get(dependent);
        if (count !== undefined) missing.set(dependent, count - 1);
        if (count === 1) placed.push(dependent);
      }
    }
  };

  for (const unit of units) {
    const count = unit.waiting && unit.needs.filter((need) => need.unit.rank < 0 && !isSettled(need)).length;
    if (count > 0) missing.set(unit, count);
    else place(unit);
  }
  for (const unit of missing.keys()) {
    while (missing.has(unit)) {
      const set = setInCycle(unit, missing);
      place(set);
      onCycle(set);
    }
  }
  return ranked;
}

/** Follows what `unit` waits for until that goes in a circle. Only a change set can need a later call, so one is on it. */
function setInCycle(unit: Unit, stuck: ReadonlyMap<Unit, unknown>): Unit {
  for (const seen = new Set<Unit>(); !(unit.atomic && seen.has(unit));) {
    seen.add(unit);
    unit = unit.needs.find((need) => stuck.has(need.unit) && !isSettled(need))!.unit;
  }
  return unit;
}
