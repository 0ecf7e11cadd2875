import type { Answer } from "../types.js";

export type HeaderPair = readonly [name: string, value: string];

/** Fetch §4.4. */
export const MAX_REDIRECTS = 20;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Whether `text` may be a method or a header's name (RFC 9110 §5.6.2). */
export const isToken = (text: string): boolean => TOKEN.test(text);

export const isJsonType = (type: string): boolean => /^\s*application\/([^;]*\+)?json\s*(;|$)/i.test(type);

export const isTextType = (type: string): boolean => /^\s*text\//i.test(type);

/** The boundary of a multipart type: empty if it names none, and `undefined` for any other type. */
export function boundaryOf(type: string): string | undefined {
  if (!/^\s*multipart\//i.test(type)) return undefined;
  const match = /boundary\s*=\s*(?:"([^"]*)|([^;]*))/i.exec(type);
  return (match?.[1] ?? match?.[2] ?? "").trim();
}

export const headerOf = (answer: Answer, name: string): string | undefined =>
  answer.headers.find((pair) => pair[0] === name)?.[1];

/** A status that a Response can have, or 0. */
export const validStatus = (status: number): number =>
  Number.isInteger(status) && status >= 200 && status <= 599 ? status : 0;

export const hasNoBody = (status: number): boolean => status === 204 || status === 205 || status === 304;

/** Names as replies spell them, each with its lower case, or "" if it is illegal. Replies repeat the same few. */
const knownNames = /* @__PURE__ */ new Map<string, string>();

/** The name in the form that `Headers` takes, or "" if it is beyond repair. */
export function headerName(spelling: string): string {
  let name = knownNames.get(spelling);
  if (name === undefined) {
    name = isToken(spelling.trim()) ? spelling.trim().toLowerCase() : "";
    if (knownNames.size < 256 && spelling.length < 64) knownNames.set(spelling, name);
  }
  return name;
}

/** The value in the form that `Headers` takes. */
export const headerValue = (text: string): string =>
  trimSpace(/[\0\r\n]/.test(text) ? text.replace(/[\0\r\n]/g, " ") : text);

/** Trims HTTP's white space only: `trim` would also take the byte A0 off a UTF-8 value. */
export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

export const isSpace = (byte: number | undefined): boolean => byte === 32 || byte === 13 || byte === 10 || byte === 9;

/** Reads header lines, unfolding them and skipping any without a colon. */
export function parseHeaders(head: string): HeaderPair[] {
  const pairs: HeaderPair[] = [];
  const text = head.replace(/\r?\n[ \t]+/g, " ");
  for (let start = 0, colon; (colon = text.indexOf(":", start)) >= 0;) {
    const name = headerName(text.slice(text.lastIndexOf("\n", colon) + 1, colon));
    start = text.indexOf("\n", colon) + 1 || text.length;
    if (name) pairs.push([name, headerValue(trimSpace(text.slice(colon + 1, start)))]);
  }
  return pairs;
}
