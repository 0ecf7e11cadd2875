import type { BatchErrorCode } from "../errors.js";
import type { Slot } from "../plan/layout.js";
import type { Answer, ResolvedOptions } from "../types.js";
import { textOf } from "../wire/bytes.js";
import { headerOf } from "../wire/http.js";

/** What one attempt showed about one unit. */
export type Outcome =
  | {
      /** Its own answer. For a change set: the error that failed it, or else any member's answer. */
      readonly kind: "answered";
      readonly answer: Answer;
      /** For a change set: its members, each with its answer unless it was rolled back. */
      readonly slots?: readonly Slot[];
      /** For a call that went alone: the transport's own. */
      readonly response?: Response;
      /** Whether the transport was told to leave a redirect for the client to follow. */
      readonly follows?: boolean;
    }
  /** A reply to the whole batch that was no batch. */
  | { readonly kind: "outer"; readonly answer: Answer; readonly redirected?: boolean }
  /** One error part in place of the whole batch. */
  | { readonly kind: "turned-down"; readonly answer: Answer }
  | ({ readonly answer?: undefined } & (
      | { readonly kind: "not-reached" }
      | { readonly kind: "lost"; readonly because: string; readonly cause?: unknown; readonly isGarbled?: boolean }
      | { readonly kind: "too-large"; readonly because: string }
    ));

interface Fail {
  readonly do: "fail";
  readonly code: BatchErrorCode;
  /** Completes "GET /books …". */
  readonly problem: string;
  readonly mayHaveRun: boolean;
}

export type Step =
  | { readonly do: "deliver" }
  /** Uses up one retry. */
  | { readonly do: "retry"; readonly delay: number; readonly alone?: boolean }
  /** These three use up none: the batch was at fault, not the call. */
  | { readonly do: "resend" | "halve" | "go-alone" }
  | Fail;

export interface Situation {
  readonly isRead: boolean;
  readonly isChangeSet: boolean;
  readonly retries: number;
  /** How many units its batch had. */
  readonly peers: number;
  /** From 0 to 1, and the same for a whole batch, so that its calls come back together. */
  readonly jitter: number;
  readonly now: number;
}

type Rules = Pick<ResolvedOptions, "retry" | "dialect">;

const DELIVER: Step = { do: "deliver" };
const FIRST_BACKOFF = 300;

const isThrottled = ({ status, body }: Answer, { dialect }: Rules): boolean =>
  status === 429 || (status === 403 && dialect.throttledPattern?.test(textOf(body)) === true);

const isUnavailable = (status: number): boolean => status >= 502 && status <= 504;

/** Milliseconds, from seconds, a fraction of a second or a date. */
function retryAfter(answer: Answer | undefined, now: number): number | undefined {
  const value = (answer && headerOf(answer, "retry-after")) ?? "";
  const delay = /^\d*\.?\d+$/.test(value) ? Number(value) * 1000 : /[a-z]/i.test(value) ? Date.parse(value) - now : NaN;
  return Number.isNaN(delay) ? undefined : Math.max(0, delay);
}

function retry(
  { retries, jitter, now }: Situation,
  { retry }: Rules,
  answer?: Answer,
  alone?: boolean,
): Step | undefined {
  const backoff = Math.min(FIRST_BACKOFF * 2 ** retries, retry.maxDelay) * (0.5 + jitter / 2);
  const delay = Math.ceil(retryAfter(answer, now) ?? Math.floor(backoff));
  return retries < retry.limit && delay <= retry.maxDelay ? { do: "retry", delay, alone } : undefined;
}

const fail = (code: BatchErrorCode, problem: string, mayHaveRun: boolean): Fail => ({
  do: "fail",
  code,
  problem,
  mayHaveRun,
});

function afterOuterReply(situation: Situation, answer: Answer): Step {
  const { status } = answer;
  if (status === 401 || status === 403) return DELIVER;
  if (status === 413) {
    if (situation.peers > 1) return { do: "halve" };
    if (!situation.isChangeSet) return { do: "go-alone" };
    return fail("too-large", "was refused: its change set is too large for the server (413). Split it", false);
  }
  const blamesOneCall = status === 400 || status === 414 || status === 431 || status === 500;
  if (blamesOneCall && situation.isRead) return { do: "go-alone" };
  if (status === 500) return fail("no-reply", "got no reply: the server answered its batch with 500", true);

  const advice = blamesOneCall ? "See error.response" : "Check the endpoint and the sign-in, and see error.response";
  // Only a 4xx, or a redirect that asks for the same request again, shows that nothing ran.
  const didNotRun = status === 307 || status === 308 || (status >= 400 && status < 500 && status !== 408);
  return fail("refused", `was refused: its batch got a ${status} that is no batch reply. ${advice}`, !didNotRun);
}

/** What happens to a unit after one attempt. */
export function nextStep(situation: Situation, outcome: Outcome, rules: Rules): Step {
  if (outcome.kind === "not-reached") return { do: "resend" };
  if (outcome.kind === "too-large") {
    return fail("too-large", `got a reply with ${outcome.because}. Send large answers with batch: false`, true);
  }
  if (outcome.kind === "lost") {
    // The answer that garbled a reply would garble the next one too, so each read then goes alone.
    const again = situation.isRead && retry(situation, rules, undefined, outcome.isGarbled);
    return again || fail("no-reply", `got no reply: ${outcome.because}`, true);
  }

  const { answer } = outcome;
  if (outcome.kind === "outer" && outcome.redirected) {
    // A browser has followed it unseen, perhaps after the batch ran, so the status is that of some other page.
    return fail("refused", "was refused: its batch was redirected. Check the endpoint and the sign-in", true);
  }
  // The transport has followed a redirect, so this status may be that of the page after a write that did run.
  if (outcome.kind === "answered" && outcome.response?.redirected && !situation.isRead) return DELIVER;
  if (isThrottled(answer, rules)) return retry(situation, rules, answer) ?? DELIVER;
  if (isUnavailable(answer.status)) return (situation.isRead && retry(situation, rules, answer)) || DELIVER;
  if (outcome.kind === "answered") return DELIVER;
  if (outcome.kind === "outer") return afterOuterReply(situation, answer);
  const problem = `was refused: the server turned its batch down with ${answer.status}. See error.response`;
  return fail("refused", problem, answer.status >= 500);
}
