import type { Call } from "../collect/call.js";

/** Watches the signals of unsettled calls, with one listener for each signal however many calls share it. */
export class Signals {
  readonly #watched = new Map<AbortSignal, { calls: Set<Call>; listener: () => void }>();
  readonly #onAbort: (calls: Call[], reason: unknown) => void;

  constructor(onAbort: (calls: Call[], reason: unknown) => void) {
    this.#onAbort = onAbort;
  }

  watch(call: Call, signal: AbortSignal): void {
    if (signal.aborted) return this.#onAbort([call], signal.reason);
    let entry = this.#watched.get(signal);
    if (!entry) {
      const calls = new Set<Call>();
      entry = { calls, listener: () => this.#onAbort([...calls], signal.reason) };
      this.#watched.set(signal, entry);
      signal.addEventListener("abort", entry.listener);
    }
    entry.calls.add(call);
  }

  unwatch(call: Call, signal: AbortSignal): void {
    const entry = this.#watched.get(signal);
    if (!entry?.calls.delete(call) || entry.calls.size > 0) return;
    this.#watched.delete(signal);
    signal.removeEventListener("abort", entry.listener);
  }
}
