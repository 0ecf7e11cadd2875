import { type Call, staysLocal } from "./call.js";

/**
 * The reads that wait for something before they can be looked up. Writes never wait, so that their order, ids and
 * change sets stay as the caller made them. In return, a write first sends on every read that is still waiting.
 */
export class Gate {
  readonly #held = new Set<() => void>();

  /** Goes on with what `awaited` gives, or with `undefined` if the reads are released first. */
  hold<T>(
    call: Call,
    awaited: Promise<T | undefined>,
    proceed: (value: T | undefined) => Promise<Response>,
  ): Promise<Response> {
    if (staysLocal(call)) return awaited.then(proceed);
    return new Promise((resolve) => {
      const go = (value?: T): void => {
        if (this.#held.delete(go)) resolve(proceed(value));
      };
      this.#held.add(go);
      void awaited.then(go);
    });
  }

  /** Sends them on now, in the order that they were called. */
  release(): void {
    for (const go of [...this.#held]) go();
  }
}
