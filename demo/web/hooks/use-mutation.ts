import { useCallback } from "react";
import { useApi } from "./provider.js";
import { type ActionState, type Outcome, useAction } from "./use-action.js";
import { useLatest } from "./use-latest.js";
import { prepare, resultOf, type Write, type WriteSchema } from "./write.js";

export interface MutationOptions<In, Out> extends Pick<Write, "method" | "headers"> {
  schema?: WriteSchema<In, Out>;
}

export interface Mutation<In, Out> extends ActionState<Out> {
  /** Sends `body` as JSON. It never rejects. */
  readonly mutate: (...body: undefined extends In ? [body?: In] : [body: In]) => Promise<Outcome<Out>>;
}

/** One write to `url`, sent each time that `mutate` is called. */
export function useMutation<In = unknown, Out = unknown>(
  url: string,
  options: MutationOptions<In, Out> = {},
): Mutation<In, Out> {
  const latest = useLatest({ api: useApi(), url, options });
  const [state, run] = useAction<Out>();

  const mutate = useCallback(
    (body?: In) =>
      run(async () => {
        const { api, url, options } = latest();
        const write = { ...options, url, body };
        return (await resultOf(write, await api(url, await prepare(write)))) as Out;
      }),
    [latest, run],
  );

  return { ...state, mutate };
}
