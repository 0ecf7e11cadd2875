import type { BatchFetch } from "onetrip";
import { createContext, type ReactElement, type ReactNode, use } from "react";

const ApiContext = createContext<BatchFetch | undefined>(undefined);

/** Gives the hooks below it their client. A new `api` makes every read start over, so create it once. */
export function BatchProvider({ api, children }: { api: BatchFetch; children?: ReactNode }): ReactElement {
  return <ApiContext value={api}>{children}</ApiContext>;
}

/** The client of the nearest `BatchProvider`. */
export function useApi(): BatchFetch {
  const api = use(ApiContext);
  if (!api) throw new Error("This hook needs a client. Put <BatchProvider api={createBatchFetch(…)}> above it.");
  return api;
}
