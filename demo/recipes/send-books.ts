import { BatchError, type BatchFetch } from "onetrip";
import type { BookRow } from "./book-rows.js";

export interface Outcome {
  line: number;
  /** `unknown`: the server may have stored the row, so look before sending it again. */
  result: "imported" | "failed" | "unknown";
  reason?: string;
  /** The service gave no answer for this row, so it is unlikely to take more. */
  unanswered?: boolean;
}

interface ODataError {
  error?: { message?: string; details?: { target?: string; message?: string }[] };
}

/** The most rows in memory at once. onetrip splits a round into batches, and limits how many are in flight. */
export const ROUND = 1000;

async function reasonOf(response: Response): Promise<string> {
  const { error } = ((await response.json().catch(() => null)) ?? {}) as ODataError;
  const details = error?.details?.map(({ target, message }) => `${target}: ${message}`).join(" ");
  return `${details || error?.message || "The server gave no reason."} (${response.status})`;
}

async function sendRow(api: BatchFetch, row: BookRow): Promise<Outcome> {
  const { line } = row;
  if ("problem" in row) return { line, result: "failed", reason: row.problem };
  try {
    const headers = { "content-type": "application/json" };
    const response = await api("Books", { method: "POST", headers, body: JSON.stringify(row.book) });
    if (!response.ok)
      return { line, result: response.status < 500 ? "failed" : "unknown", reason: await reasonOf(response) };
    await response.body?.cancel();
    return { line, result: "imported" };
  } catch (error) {
    const mayHaveRun = !(error instanceof BatchError) || error.mayHaveRun;
    return { line, result: mayHaveRun ? "unknown" : "failed", reason: (error as Error).message, unanswered: true };
  }
}

async function* inRounds<T>(items: AsyncIterable<T>): AsyncGenerator<T[]> {
  let round: T[] = [];
  for await (const item of items) {
    if (round.push(item) < ROUND) continue;
    yield round;
    round = [];
  }
  if (round.length > 0) yield round;
}

/** Creates a book for each row, and yields the outcomes in the file's order. It ends after a round that lost an answer. */
export async function* sendBooks(api: BatchFetch, rows: AsyncIterable<BookRow>): AsyncGenerator<Outcome> {
  for await (const round of inRounds(rows)) {
    // The calls of a round are made in one tick, so they share batches.
    const outcomes = await Promise.all(round.map((row) => sendRow(api, row)));
    yield* outcomes;
    if (outcomes.some(({ unanswered }) => unanswered)) return;
  }
}
