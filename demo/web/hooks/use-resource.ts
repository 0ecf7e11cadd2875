import type { BatchFetch } from "onetrip";
import { useMemo, useSyncExternalStore } from "react";
import type { ApiError } from "./api-error.js";
import { useApi } from "./provider.js";
import { Query } from "./query.js";
import { readDocument } from "./read.js";
import { check, type StandardSchema } from "./schema.js";
import { useLatest } from "./use-latest.js";

export interface ResourceOptions<T> {
  /** Checks the answer and gives `data` its type. */
  schema?: StandardSchema<unknown, T>;
  /** Paths of links to replace with their documents, such as `"author"` or `"reviews.author"`. */
  expand?: readonly string[];
}

export interface Resource<T> {
  /** The last answer for this URL. It stays while a refetch loads, and if that fails. */
  readonly data: T | undefined;
  readonly error: ApiError | undefined;
  readonly loading: boolean;
  /** Asks the server again, even if a cache holds a fresh answer. */
  readonly refetch: () => void;
}

/** Reads the JSON at `url`, or nothing while `url` is `null` or `undefined`. */
export function useResource<T = unknown>(
  url: string | null | undefined,
  options: ResourceOptions<T> = {},
): Resource<T> {
  const api = useApi();
  const schema = useLatest(options.schema);
  const paths = JSON.stringify(options.expand ?? []);

  const query = useMemo(() => {
    if (url == null) return new Query<T>(api, undefined);
    return new Query(api, async (tracked: BatchFetch) => {
      const json = await readDocument(tracked, url, JSON.parse(paths) as string[]);
      return check(schema(), json, "The answer");
    });
  }, [api, url, paths, schema]);

  const { value, error, loading } = useSyncExternalStore(query.subscribe, query.getState, query.getState);
  return { data: value, error, loading, refetch: query.refetch };
}
