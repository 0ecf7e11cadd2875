import { resolveUrl } from "../hypermedia/links.js";
import type { BatchInit, ResolvedOptions } from "../types.js";
import { directivesOf, modeAskedBy } from "./directives.js";

/** A call's arguments as they were when it was made. It may reach the client later. */
export interface Call {
  readonly input: RequestInfo;
  readonly init: BatchInit;
  /** Absolute, and without a fragment. */
  readonly url: string;
  readonly method: string;
  readonly headers: Headers;
  readonly credentials: RequestCredentials;
  readonly signal: AbortSignal | null | undefined;
  /** `init.cache`, or what the call's headers make of it. `no-store` for whatever the cache must keep out of. */
  readonly mode: RequestCache;
  /** Whether its URL may be a `$name` reference, which only the client can resolve. */
  readonly isReference: boolean;
  /** Whether the cache made it for a `Link` header. */
  readonly isPreload?: boolean;
  /** The client's promise, once there is one that has the status that the caller will get. */
  sent?: Promise<Response>;
}

const MODES = ["default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"];
/** With one of these, the caller wants the server's own 304, 412 or 206. */
const CONDITIONS = ["if-none-match", "if-modified-since", "if-match", "if-unmodified-since", "if-range", "range"];
/** These choose the connection in Node, Deno and Bun, and with it a client certificate that the cache cannot compare. */
const CONNECTIONS = ["dispatcher", "agent", "client", "tls", "proxy"];

/** Gives `undefined` for a call to another origin, and for one so wrong that the client will reject it. */
export function captureCall(
  input: RequestInfo | URL,
  given: BatchInit | undefined,
  options: ResolvedOptions,
): Call | undefined {
  try {
    const request = typeof input === "object" && "url" in input ? input : undefined;
    const text = request?.url ?? (input as string | URL).toString();
    const url = resolveUrl(text, options.baseUrl);
    const isReference = url !== undefined && looksLikeReference(text, url.href, options);
    if (!url || !(isReference || options.root.startsWith(`${url.origin}/`))) return undefined;

    const init = copyInit(given);
    const method = (init.method ?? request?.method ?? "GET").toUpperCase();
    const headers = new Headers(init.headers === undefined ? request?.headers : init.headers);
    if (init.headers !== undefined || (request && method === "GET")) init.headers = headers;
    return {
      input: request ?? (isReference ? text : url.href),
      init,
      url: url.href,
      method,
      headers,
      credentials: init.credentials ?? request?.credentials ?? "same-origin",
      signal: init.signal === undefined ? request?.signal : init.signal,
      mode: isReference || !url.href.startsWith(options.root) ? "no-store" : modeOf(init, request, headers),
      isReference,
    };
  } catch {
    return undefined;
  }
}

export function isWrite({ method }: Call): boolean {
  return method !== "GET" && method !== "HEAD" && method !== "OPTIONS";
}

export function hasOwnConnection(init: BatchInit): boolean {
  return CONNECTIONS.some((name) => Boolean(init[name as keyof BatchInit]));
}

export function looksLikeReference(text: string, url: string, { root, baseUrl }: ResolvedOptions): boolean {
  if (!url.includes("$")) return false;
  const rests = [root, baseUrl, `${baseUrl}/`, new URL(".", baseUrl).href]
    .filter((prefix) => url.startsWith(prefix))
    .map((prefix) => url.slice(prefix.length));
  return [text, ...rests].some((rest) => /^\$(?!metadata(?:[?#]|$))/.test(rest));
}

/** A spread would miss inherited members, and a Request is a valid `init`. */
function copyInit(given: BatchInit | undefined): BatchInit {
  const init: Record<string, unknown> = {};
  for (const name in given) init[name] = given[name as keyof BatchInit];
  return init;
}

function modeOf(init: BatchInit, request: Request | undefined, headers: Headers): RequestCache {
  const mode = init.cache ?? request?.cache ?? "default";
  const asked = modeAskedBy(headers);
  const keepsOut =
    !MODES.includes(mode) ||
    mode === "no-store" ||
    asked === "no-store" ||
    CONDITIONS.some((name) => headers.has(name)) ||
    hasOwnConnection(init) ||
    (init.body !== undefined && init.body !== null) ||
    Boolean(init.integrity ?? request?.integrity) ||
    (init.mode ?? request?.mode) === "no-cors";
  if (keepsOut) return "no-store";
  // Only the client can give a call a name, or judge its prerequisites.
  if (init.id !== undefined || hasPrerequisites(init)) return "reload";
  return mode === "default" ? asked : mode;
}

export function hasPrerequisites({ dependsOn }: BatchInit): boolean {
  return dependsOn !== undefined && !(Array.isArray(dependsOn) && dependsOn.length === 0);
}

/** Whether the call would rather have a 504 than a request. */
export function staysLocal({ mode, headers }: Call): boolean {
  if (mode === "only-if-cached") return true;
  return mode === "default" && directivesOf(headers.get("cache-control")).has("only-if-cached");
}
