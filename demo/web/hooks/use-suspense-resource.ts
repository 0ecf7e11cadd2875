import { use, useCallback, useDeferredValue, useMemo, useSyncExternalStore } from "react";
import { toApiError } from "./api-error.js";
import { useApi } from "./provider.js";
import { accept, type StandardSchema, type Verdict } from "./schema.js";
import { forgetUnclaimed, type Loaded, suspendedRead } from "./suspended.js";
import type { Resource, ResourceOptions } from "./use-resource.js";

export interface SuspenseResource<T> extends Resource<T> {
  readonly data: T;
}

/** More async schemas than this for one answer can only be one schema that each render makes anew. */
const MAX_ASYNC_SCHEMAS = 25;

function verdictOn<T>(
  { json, verdicts }: Loaded,
  schema?: StandardSchema<unknown, T>,
): Verdict<T> | Promise<Verdict<T>> {
  if (!schema) return { value: json as T };
  const verdict = verdicts.get(schema) ?? schema["~standard"].validate(json);
  if (verdict instanceof Promise) verdicts.set(schema, verdict);
  if (verdicts.size > MAX_ASYNC_SCHEMAS) {
    throw new Error("useSuspenseResource got a new async schema in every render. Define it outside the component.");
  }
  return verdict as Verdict<T> | Promise<Verdict<T>>;
}

/**
 * `useResource` for Suspense. It suspends until the first answer, and throws that answer's failure to an error boundary.
 * A refetch does neither: `data` stays, with `loading` and then perhaps `error`.
 */
export function useSuspenseResource<T = unknown>(url: string, options: ResourceOptions<T> = {}): SuspenseResource<T> {
  const { schema, expand = [] } = options;
  const read = suspendedRead(useApi(), url, expand);
  use(read.ready);
  const { value, error, loading } = useSyncExternalStore(read.subscribe, read.getState, read.getState);

  // Keeps the old answer on screen while an async schema checks a refetched one.
  const deferred = useDeferredValue(value);
  const shown = deferred?.source === read ? deferred : value;
  const verdict = useMemo(() => shown && verdictOn(shown, schema), [shown, schema]);
  if (!verdict) throw toApiError(error ?? read.failure);

  const data = accept(verdict instanceof Promise ? use(verdict) : verdict, "The answer");
  return { data, error, loading: loading || shown !== value, refetch: read.refetch };
}

/** Returns a function to call before an error boundary renders its children again, so that failed reads start over. */
export function useResetErrors(): () => void {
  const api = useApi();
  return useCallback(() => forgetUnclaimed(api), [api]);
}
