import type { BatchFetch } from "onetrip";
import type { ApiError } from "./api-error.js";
import { Query } from "./query.js";
import { readDocument } from "./read.js";
import type { StandardSchema, Verdict } from "./schema.js";
import { together } from "./together.js";

/** React never says that it has given up on a suspended render, so an answer that nobody mounts is kept this long. */
const UNCLAIMED_MS = 30_000;

export interface Loaded {
  readonly source: SuspendedRead;
  readonly json: unknown;
  /** The verdicts of async schemas, which must outlive the render that waits for them. */
  readonly verdicts: Map<StandardSchema, Promise<Verdict<unknown>>>;
}

/** A query that begins during a render. A component that suspends keeps no state, so these are kept by client. */
export class SuspendedRead extends Query<Loaded> {
  /** Resolves when there first is a value or an error. */
  readonly ready: Promise<void>;
  /** The latest failure. Unlike the state's, it stays while the read loads again. */
  failure: ApiError | undefined;
  #resolve: (() => void) | undefined;

  constructor(api: BatchFetch, url: string, paths: readonly string[]) {
    super(api, async (tracked) => ({
      source: this,
      json: await readDocument(tracked, url, paths),
      verdicts: new Map(),
    }));
    this.ready = new Promise((resolve) => (this.#resolve = resolve));
  }

  get isReady(): boolean {
    return this.#resolve === undefined;
  }

  protected override settled(): void {
    this.failure = this.getState().error;
    if (!this.#resolve) return;
    this.#resolve();
    this.#resolve = undefined;
    setTimeout(() => this.stopIfUnwatched(), UNCLAIMED_MS);
  }
}

const readsByClient = new WeakMap<BatchFetch, Map<string, SuspendedRead>>();

/** The read of `url` that is under way or mounted, or else a new one. */
export function suspendedRead(api: BatchFetch, url: string, paths: readonly string[]): SuspendedRead {
  const reads = readsByClient.get(api) ?? new Map<string, SuspendedRead>();
  readsByClient.set(api, reads);
  const key = JSON.stringify([url, paths]);
  const known = reads.get(key);
  if (known) return known;

  const read = new SuspendedRead(api, url, paths);
  reads.set(key, read);
  read.onStop = () => {
    if (reads.get(key) === read) reads.delete(key);
  };
  // When a component suspends, React 19 commits the fallback first, and renders its siblings in a later task.
  void together().then(() => read.start());
  return read;
}

/** Drops the answers that no mounted component holds, among them every one that was thrown to an error boundary. */
export function forgetUnclaimed(api: BatchFetch): void {
  for (const read of readsByClient.get(api)?.values() ?? []) {
    if (read.isReady) read.stopIfUnwatched();
  }
}
