import type { BatchFetch } from "onetrip";
import { useCallback } from "react";
import { ApiError, type Problem, toApiError } from "./api-error.js";
import { useApi } from "./provider.js";
import type { Output } from "./schema.js";
import { type ActionState, type Outcome, useAction } from "./use-action.js";
import { prepare, resultOf, type Write } from "./write.js";

type Results<W extends readonly Write[]> = {
  -readonly [I in keyof W]: W[I] extends { schema: { output: infer S } } ? Output<S> : unknown;
};

export interface ChangeSet extends ActionState<readonly unknown[]> {
  /**
   * Sends the writes as one change set, and gives their answers in order. It never rejects.
   * The name of each field in its error begins with the write's `id`, or else its position: `book.title`, `1.title`.
   */
  readonly commit: <const W extends readonly Write[]>(writes: W) => Promise<Outcome<Results<W>>>;
}

/** Waits for one step of every write. A 424 only says that another write failed, so the others are blamed first. */
async function allOf<T>(writes: readonly Write[], steps: readonly Promise<T>[]): Promise<T[]> {
  const failures = (await Promise.allSettled(steps)).flatMap((step, index) =>
    step.status === "rejected" ? [{ name: writes[index]?.id ?? String(index), error: toApiError(step.reason) }] : [],
  );
  const culprit = (failures.find(({ error }) => error.status !== 424) ?? failures[0])?.error;
  if (!culprit) return Promise.all(steps);

  const problems = failures.flatMap(({ name, error }) =>
    Object.entries(error.fields).flatMap(([field, messages = []]) =>
      messages.map((message): Problem => [field ? `${name}.${field}` : name, message]),
    ),
  );
  throw new ApiError(culprit.message, { status: culprit.status, body: culprit.body, cause: culprit.cause, problems });
}

async function sendAll(api: BatchFetch, writes: readonly Write[]): Promise<unknown[]> {
  // A change set takes calls for one tick only, so every schema must have had its say before the first call.
  const inits = await allOf(writes, writes.map(prepare));
  const tx = api.changeSet();
  const results = writes.map(async (write, index) => resultOf(write, await tx(write.url, inits[index])));
  return allOf(writes, results);
}

/** Writes that succeed or fail together. */
export function useChangeSet(): ChangeSet {
  const api = useApi();
  const [state, run] = useAction<readonly unknown[]>();
  const commit = useCallback(
    <const W extends readonly Write[]>(writes: W) => run(() => sendAll(api, writes) as Promise<Results<W> & unknown[]>),
    [api, run],
  );
  return { ...state, commit };
}
