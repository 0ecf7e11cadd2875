import type { Hold, Unit } from "../collect/call.js";

/** A unit waits less than this much longer than it was asked to, to go again together with its neighbours. */
const SPREAD = 1000;

/** Units of one attempt that wait out their delays on one timer. */
export class Pause implements Hold {
  readonly #units: Unit[] = [];
  readonly #wake: (units: readonly Unit[]) => void;
  #earliest = Infinity;
  #latest = 0;
  #left = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(wake: (units: readonly Unit[]) => void) {
    this.#wake = wake;
  }

  /** Takes the unit, unless that would hold it or the others up for too long. */
  add(unit: Unit, delay: number): boolean {
    const now = performance.now();
    const earliest = Math.min(this.#earliest, now + delay);
    const latest = Math.max(this.#latest, now + delay);
    if (latest - earliest >= SPREAD) return false;
    this.#earliest = earliest;
    this.#latest = latest;
    this.#left++;
    this.#units.push(unit);
    unit.hold = this;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#end(), Math.ceil(latest - now));
    return true;
  }

  /** The timer goes with the last unit, so that it keeps no process alive. */
  leave(): void {
    if (--this.#left === 0) clearTimeout(this.#timer);
  }

  #end(): void {
    this.#latest = Infinity; // It takes no more units.
    this.#wake(this.#units);
  }
}
