import { odata } from "onetrip";
import { describe, expect, test } from "vitest";
import { nextStep, type Situation } from "../../src/settle/next-step.js";

const NOW = Date.UTC(2030, 0, 1);

/** How long a throttled write waits, or `undefined` if its caller gets the 429. */
function delayFor(retryAfter: string | undefined, situation: Partial<Situation> = {}, maxDelay = 60_000) {
  const headers = retryAfter === undefined ? [] : [["retry-after", retryAfter] as const];
  const step = nextStep(
    { isRead: false, isChangeSet: false, retries: 0, peers: 2, jitter: 0.5, now: NOW, ...situation },
    { kind: "answered", answer: { status: 429, statusText: "", headers, body: null } },
    { retry: { limit: 30, maxDelay }, dialect: odata },
  );
  return step.do === "retry" ? step.delay : undefined;
}

describe("Retry-After", () => {
  test.each([
    ["0", 0],
    ["2", 2000],
    ["1.5", 1500],
    ["60", 60_000],
    ["60.001", undefined],
    ["Tue, 01 Jan 2030 00:00:07 GMT", 7000],
    ["Mon, 31 Dec 2029 23:00:00 GMT", 0],
    ["Wed, 02 Jan 2030 00:00:00 GMT", undefined],
  ])("%s gives a wait of %s ms", (value, delay) => {
    expect(delayFor(value)).toBe(delay);
  });

  test.each(["", "soon", "-5"])("%j means nothing, and leaves it to the backoff", (value) => {
    expect(delayFor(value)).toBe(delayFor(undefined));
  });
});

describe("the backoff", () => {
  test("it grows with each retry", () => {
    const delays = [0, 1, 2, 3].map((retries) => delayFor(undefined, { retries })!);
    delays.forEach((delay, at) => expect(delay).toBeGreaterThan(delays[at - 1] ?? 0));
  });

  test("it has jitter", () => {
    expect(delayFor(undefined, { jitter: 0.1 })).not.toBe(delayFor(undefined, { jitter: 0.9 }));
  });

  test("it never passes maxDelay", () => {
    expect(delayFor(undefined, { retries: 29, jitter: 0.999 }, 500)).toBeLessThanOrEqual(500);
  });
});
