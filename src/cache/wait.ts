/** Resolves as `promise` does, or with `undefined` after `ms`. */
export function within<T>(ms: number, promise: PromiseLike<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), ms)));
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

/** One listener serves all the calls on a signal, because Node warns of a leak from the eleventh. */
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function onAbort(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/** Settles as `promise` does, but rejects as soon as `signal` aborts. It leaves no listener behind. */
export function abortable<T>(signal: AbortSignal | null | undefined, promise: Promise<T>): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const peers = watchers.get(signal) ?? new Set();
    const leave = (): void => {
      peers.delete(abort);
      if (peers.size === 0) signal.removeEventListener("abort", onAbort);
    };
    const abort = (): void => {
      leave();
      reject(signal.reason as unknown);
    };
    promise.finally(leave).then(resolve, reject);
    watchers.set(signal, peers.add(abort));
    signal.addEventListener("abort", onAbort);
    if (signal.aborted) abort();
  });
}
