import { type Call, isRead, isSettled, type Unit } from "./call.js";

function signature({ url, headers, init, batch }: Call): string {
  const { cache, credentials, mode, redirect, referrer, referrerPolicy } = init ?? {};
  return JSON.stringify([
    url,
    batch,
    cache,
    credentials,
    mode,
    redirect,
    referrer,
    referrerPolicy,
    [...headers].sort(),
  ]);
}

const isPlainRead = ({ state, atomic, nest, blocked }: Unit, call: Call): boolean =>
  state === "collecting" &&
  !(atomic || nest || blocked || call.id || call.aloneBecause || isSettled(call)) &&
  call.path !== undefined &&
  call.needs.length + call.awaits.length === 0;

/** Lets identical reads share the unit of the first, unless a write was called between them. */
export function dedupe(calls: readonly Call[]): void {
  // By URL, and by the whole signature only where two reads of one URL differ.
  const firsts = new Map<string, Call>();
  for (const call of calls) {
    if (!isRead(call)) firsts.clear();
    if (!isRead(call) || !isPlainRead(call.unit, call)) continue;

    let key = call.url;
    let first = firsts.get(key);
    if (first && signature(first) !== signature(call)) first = firsts.get((key = signature(call)));
    if (!first) {
      firsts.set(key, call);
      continue;
    }
    const { unit } = first;
    if (unit.callers === unit.calls) unit.callers = [first];
    unit.callers.push(call);
    unit.open++;
    call.unit = unit;
  }
}
