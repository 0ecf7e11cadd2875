/**
 * Runs `work` until it ends, or `controller` is aborted, or `timeout` milliseconds pass without a call of `touch`.
 * It settles even if `work` ignores the signal.
 */
export async function watch<Result>(
  controller: AbortController,
  timeout: number,
  work: (touch: () => void) => Result | PromiseLike<Result>,
): Promise<Result> {
  const { signal } = controller;
  signal.throwIfAborted();
  let touchedAt = performance.now();
  const check = (): void => {
    const left = touchedAt + timeout - performance.now();
    if (left > 0) timer = setTimeout(check, left);
    else controller.abort(new DOMException(`nothing came for ${timeout} ms`, "TimeoutError"));
  };
  let timer = setTimeout(check, timeout);
  try {
    return await new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      Promise.resolve(work(() => (touchedAt = performance.now()))).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
  }
}

export const isTimeout = (error: unknown): error is DOMException =>
  error instanceof DOMException && error.name === "TimeoutError";
