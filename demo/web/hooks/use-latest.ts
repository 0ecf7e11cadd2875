import { useInsertionEffect, useState } from "react";

/** A function that never changes, and gives `value` as of the last commit. It lets options be written inline. */
export function useLatest<T>(value: T): () => T {
  const [box] = useState(() => {
    let latest = value;
    return { get: (): T => latest, set: (next: T): void => void (latest = next) };
  });
  // An insertion effect runs before any layout or passive effect that could ask.
  useInsertionEffect(() => box.set(value));
  return box.get;
}
