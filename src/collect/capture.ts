import type { BatchInit, ResolvedOptions } from "../types.js";
import { isToken } from "../wire/http.js";
import { captureBody, captureRequestBody, isStream } from "./body.js";
import type { Call } from "./call.js";
import { readHeaders } from "./headers.js";

/** The members of `init` that have a field in Call, and so are no part of `call.init`. */
const OWN_MEMBERS = ["method", "headers", "body", "signal", "id", "dependsOn", "batch"];

/** The other members that a Request has, each with the value that asks for nothing. */
const DEFAULTS: Readonly<Record<string, unknown>> = {
  cache: "default",
  credentials: "same-origin",
  integrity: "",
  keepalive: false,
  mode: "cors",
  redirect: "follow",
  referrer: "about:client",
  referrerPolicy: "",
};

/** Values that are common and legal, so that no Request need be built to check them. */
const COMMON = /^(credentials(include|omit)|redirect(manual|error)|cache(no-store|no-cache|reload)|duplexhalf)$/;

export const isRequest = (input: unknown): input is Request =>
  typeof input === "object" && input !== null && "url" in input && "method" in input;

function readMethod(given: unknown): string {
  if (given === "GET" || given === "POST") return given;
  const method = String(given);
  if (!isToken(method) || /^(CONNECT|TRAC[EK])$/i.test(method)) throw new TypeError("its method is illegal");
  // Fetch puts these six in upper case, and leaves "patch" as it is.
  return /^(DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i.test(method) ? method.toUpperCase() : method;
}

/** Gathers the members that the transport gets as they are, from the Request and then from `init`. */
function readOtherMembers(url: string, request: Request | undefined, init: BatchInit): RequestInit | undefined {
  let members: Record<string, unknown> | undefined;
  let needsCheck = false;
  if (request) {
    for (const name in DEFAULTS) {
      const value = request[name as "mode"];
      if (value && value !== DEFAULTS[name] && value !== "navigate") (members ??= {})[name] = value;
    }
  }
  for (const name in init) {
    const value: unknown = init[name as keyof BatchInit];
    if (value === undefined || OWN_MEMBERS.includes(name)) continue;
    if (value === DEFAULTS[name]) {
      delete members?.[name];
    } else {
      (members ??= {})[name] = value;
      needsCheck ||= !(typeof value === "string" && COMMON.test(name + value));
    }
  }
  if (needsCheck) new Request(url, members);
  return members;
}

function whyAlone(call: Call, { shouldBatch }: ResolvedOptions): string | undefined {
  const { init, method } = call;
  if (call.batch === false) return "it has batch: false";
  if (method === "HEAD" || method === "OPTIONS") return `it is a ${method}`;
  if (init) {
    // The last three choose the connection in Node, Deno and Bun, and with it a proxy or a client certificate.
    const member = ["keepalive", "integrity", "dispatcher", "agent", "client", "tls", "proxy"].find(
      (name) => init[name as keyof RequestInit],
    );
    if (member) return `it has ${member}`;
    if (init.mode === "no-cors" || init.cache === "only-if-cached")
      return "its mode or cache needs a request of its own";
  }
  if (shouldBatch && call.path !== undefined && !shouldBatch(new URL(call.url), method)) return "shouldBatch said no";
  return undefined;
}

/** Copies the method and the signal, which is all that is needed of a call that is passed on untouched. */
export function captureBasics(call: Call, request: Request | undefined, init: BatchInit): void {
  call.method = readMethod(init.method === undefined ? (request?.method ?? "GET") : init.method);
  const signal = init.signal === undefined ? request?.signal : init.signal;
  if (signal && typeof signal.addEventListener !== "function") throw new TypeError("its signal is no AbortSignal");
  call.signal = signal ?? undefined;
}

/**
 * Copies the rest of fetch's arguments, so that later changes to them do not show.
 * @throws {TypeError} for what fetch itself would reject.
 */
export function capture(call: Call, request: Request | undefined, init: BatchInit, options: ResolvedOptions): void {
  const headers = init.headers === undefined ? request?.headers : init.headers;
  const own = headers === undefined ? undefined : readHeaders(headers);
  const length = own?.get("content-length");
  own?.delete("content-length");
  if (own?.size) call.headers = own;
  if (init.batch !== undefined && typeof init.batch !== "boolean") throw new TypeError("batch must be true or false");
  call.batch = init.batch;
  call.init = readOtherMembers(call.url, request, init);
  call.aloneBecause = whyAlone(call, options);

  const body = init.body ?? undefined;
  if (call.method === "GET" || call.method === "HEAD") {
    if (body !== undefined || request?.body) throw new TypeError(`a ${call.method} cannot have a body`);
  } else if (body !== undefined) {
    captureBody(call, body, options.maxBytes);
  } else if (request && request.body !== null) {
    // Firefox has no Request.body, so there it is undefined whether or not there is a body.
    captureRequestBody(call, request, options.maxBytes);
  }
  // Only the caller knows how long a stream is.
  if (length && isStream(call.rawBody)) call.headers = new Map(call.headers).set("content-length", length);
}
