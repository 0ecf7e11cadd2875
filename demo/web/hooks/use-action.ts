import { useCallback, useRef, useState } from "react";
import { type ApiError, toApiError } from "./api-error.js";

/** How a write ended. It is returned and not thrown, so an event handler need not catch. */
export type Outcome<T> =
  | { readonly ok: true; readonly data: T; readonly error?: undefined }
  | { readonly ok: false; readonly data?: undefined; readonly error: ApiError };

export interface ActionState<T> {
  readonly data: T | undefined;
  readonly error: ApiError | undefined;
  readonly loading: boolean;
  /** Whether the last write succeeded. `data` cannot tell, because a 204 has none. */
  readonly done: boolean;
  /** Goes back to the first state. A write that is under way carries on unseen. */
  readonly reset: () => void;
}

type Run<T> = <R extends T>(work: () => Promise<R>) => Promise<Outcome<R>>;

const IDLE = { data: undefined, error: undefined, loading: false, done: false };

/** The state of the newest of a component's writes. None is aborted on unmount: it might have run all the same. */
export function useAction<T>(): [ActionState<T>, Run<T>] {
  const [state, setState] = useState<Omit<ActionState<T>, "reset">>(IDLE);
  const newest = useRef(0);

  const run = useCallback(async <R extends T>(work: () => Promise<R>): Promise<Outcome<R>> => {
    const mine = ++newest.current;
    setState({ ...IDLE, loading: true });
    const outcome = await work().then(
      (data): Outcome<R> => ({ ok: true, data }),
      (thrown: unknown): Outcome<R> => ({ ok: false, error: toApiError(thrown) }),
    );
    if (mine === newest.current)
      setState({ data: outcome.data, error: outcome.error, loading: false, done: outcome.ok });
    return outcome;
  }, []);

  const reset = useCallback(() => {
    newest.current++;
    setState(IDLE);
  }, []);

  return [{ ...state, reset }, run];
}
