import { Problem } from "./problem.js";

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isJsonType(contentType: string | null): boolean {
  return /^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType ?? "");
}

/** Reads a body that must be a JSON object. */
export async function readObject(request: Request): Promise<Record<string, unknown>> {
  if (!isJsonType(request.headers.get("content-type"))) throw new Problem(415, "The Content-Type must be JSON.");
  const value: unknown = await request.json().catch(() => undefined);
  if (!isObject(value)) throw new Problem(400, "The body must be a JSON object.");
  return value;
}

/** Reads a query parameter that must be a whole number in a range, if it is there. */
export function wholeNumber(url: URL, name: string, min: number, max = Number.MAX_SAFE_INTEGER): number | undefined {
  const text = url.searchParams.get(name);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new Problem(400, `${name} must be a whole number from ${min} to ${max}.`);
}
