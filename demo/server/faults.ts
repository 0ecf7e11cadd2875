import { setTimeout as sleep } from "node:timers/promises";
import type { MiddlewareHandler } from "hono";
import { wholeNumber } from "./input.js";
import { Problem } from "./problem.js";
import { errorResponse, type Style } from "./rest/style.js";

/**
 * Lets any call ask for trouble. `?delay=500` holds it for that many milliseconds. `?throttle=key` answers 429 without
 * running it, and lets the next call with that key through: `throttled` holds the keys in between.
 */
export function faults(style: Style, throttled: Set<string>): MiddlewareHandler {
  return async (c, next) => {
    const url = new URL(c.req.url);
    const delay = wholeNumber(url, "delay", 0, 10_000);
    const retryAfter = wholeNumber(url, "retryAfter", 0, 3600) ?? 1;
    const key = url.searchParams.get("throttle");

    if (delay) await sleep(delay);
    if (key === null || throttled.delete(key)) return next();
    throttled.add(key);
    const response = errorResponse(style, new Problem(429, `Too many requests. Try again in ${retryAfter} s.`));
    response.headers.set("retry-after", String(retryAfter));
    return response;
  };
}
