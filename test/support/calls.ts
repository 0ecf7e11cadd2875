import { setTimeout as sleep } from "node:timers/promises";
import { BatchError, type BatchInit, type Fetch } from "onetrip";
import { expect, onTestFinished, vi } from "vitest";

export const FORMATS = ["multipart", "json"] as const;

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index + 1);

export const post = (value: unknown = { name: "x" }, init: BatchInit = {}): BatchInit => ({
  method: "POST",
  body: JSON.stringify(value),
  ...init,
  headers: { "content-type": "application/json", ...(init.headers as Record<string, string>) },
});

/** A POST whose body does not matter. */
export const write = (init?: BatchInit): BatchInit => post(undefined, init);

export const reads = (api: Fetch, ...paths: string[]): Promise<Response>[] => paths.map((path) => api(path));

const nameOf = (error: unknown): string => (error instanceof BatchError ? error.code : (error as Error).name);

/** For each call its status, or else the code or the name of its error. */
export const outcomes = (calls: Promise<Response>[]): Promise<(number | string)[]> =>
  Promise.all(calls.map((call) => call.then(({ status }) => status, nameOf)));

/** For each call the path that its answer was made for, or else the code or the name of its error. */
export const answers = (calls: Promise<Response>[]): Promise<string[]> =>
  Promise.all(calls.map((call) => call.then(async (got) => ((await got.json()) as { path: string }).path, nameOf)));

export async function errorOf(call: Promise<unknown>): Promise<BatchError> {
  const error = await call.catch((reason: unknown) => reason);
  expect(error).toBeInstanceOf(BatchError);
  return error as BatchError;
}

/** The `reason` of a 424 that the client made. */
export async function reasonOf(call: Promise<Response>): Promise<string> {
  const response = await call;
  expect([response.status, response.headers.get("content-type")]).toEqual([424, "application/problem+json"]);
  const { reason, detail } = (await response.json()) as { reason: string; detail: string };
  expect(detail).toMatch(/\w+ \w+/);
  return reason;
}

export const bytesOf = async (response: Response): Promise<string> =>
  Buffer.from(await response.arrayBuffer()).toString("latin1");

/** A promise that the test resolves. */
export function latch<Value = undefined>(): Promise<Value> & { open(value?: Value): void } {
  let open!: (value?: Value) => void;
  const promise = new Promise<Value>((resolve) => (open = resolve as typeof open));
  return Object.assign(promise, { open });
}

export const never = (): Promise<never> => new Promise(() => undefined);

export const pause = (milliseconds = 0): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Lets the event loop turn until `holds`, whether or not timers run. */
export async function until(holds: () => unknown): Promise<void> {
  while (!holds()) await sleep(1);
}

/** Stops the clock for the rest of the test, so that a busy machine cannot change the outcome. Sockets still work. */
export function stopClock(): void {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
}
