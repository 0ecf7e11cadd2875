import { isStream } from "../collect/body.js";
import { type Call, describe, isRead, type Unit } from "../collect/call.js";
import type { DialectCall } from "../dialects/dialect.js";
import type { BatchErrorCode } from "../errors.js";
import type { ResolvedOptions } from "../types.js";
import { byteLength } from "../wire/bytes.js";
import type { HeaderMap } from "../wire/parts.js";
import { jsonBodyBytes } from "../wire/write-json.js";
import { type Defaults, staysInPart } from "./defaults.js";

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];
/** Headers that are about a connection or about the framing, and so mean something else inside a part. */
const NEVER_IN_PARTS = /^(host|connection|keep-alive|upgrade|content-id|proxy-.*|.*transfer-encoding)$/;
/** A first segment that a server may take for a nested batch, or that is none at all. */
const AMBIGUOUS_PATH = /^($|[/?]|\$batch)/;
/** One that a server with references may take for one, and then refuse the whole batch. */
const LIKE_REFERENCE = /^\$(?!(metadata|all|entity|root|crossjoin)([/?(]|$))/;

// The most that the framing adds to a part and to a change set, the end of the batch included.
const PART_BYTES = { multipart: 230, json: 110 };
const GROUP_BYTES = 260;
const DEPENDS_ON_BYTES = 8;

/** Why a change set cannot be sent. */
export interface Refusal {
  readonly code: BatchErrorCode;
  readonly because: string;
}

export const tooLarge = (limit: "maxBytes" | "maxRequests", options: ResolvedOptions): string =>
  `its change set is over ${limit} (${options[limit]}). Split it, or raise the limit`;

export const sharedInit = ({ init }: Call): RequestInit => {
  const { credentials, mode, referrer, referrerPolicy } = init ?? {};
  return { credentials, mode, referrer, referrerPolicy };
};

/** Decides whether a unit can go in a batch, and works out its parts' headers, its size and its key. */
export class Measurer {
  readonly #options: ResolvedOptions;
  // Most calls have the very same headers.
  #lastHeaders: HeaderMap | undefined;
  #lastSize: number | string = 0;

  constructor(options: ResolvedOptions) {
    this.#options = options;
  }

  /** A loose call that does not fit is marked to go alone. A change set cannot, so it gets a Refusal. */
  measure(unit: Unit, defaults: Defaults): Refusal | undefined {
    const { maxBytes, dialect } = this.#options;
    const first = unit.calls[0]!;
    let content = 0;
    unit.measuredWith = defaults.part;
    for (const call of unit.calls) {
      const size = call.aloneBecause ?? this.#measureCall(call, defaults);
      if (typeof size === "number") {
        content += size;
      } else if (unit.atomic) {
        const isTooLarge = call.rawBody !== undefined && !isStream(call.rawBody);
        return { code: isTooLarge ? "too-large" : "unsupported", because: cannot(call, size) };
      } else {
        unit.alone = true;
        return undefined;
      }
    }

    unit.bytes = content + framingBytes(unit, this.#options);
    unit.key = this.#credentialsOf(first) + (dialect.batchKey?.(dialectCall(first)) ?? "");
    if (unit.atomic) return this.#checkChangeSet(unit, content);
    unit.alone ||= unit.bytes > maxBytes;
    return undefined;
  }

  #checkChangeSet(unit: Unit, contentBytes: number): Refusal | undefined {
    const { maxBytes, maxRequests, dialect, format } = this.#options;
    const credentials = this.#credentialsOf(unit.calls[0]!);
    for (const call of unit.calls) {
      if (this.#credentialsOf(call) !== credentials) {
        return { code: "invalid", because: "the calls of its change set have different credentials" };
      }
      if (format === "multipart" && isRead(call)) return { code: "unsupported", because: cannot(call, "it is a read") };
      if (call.reference?.target.unit === unit && dialect.references !== "standard") {
        return { code: "unsupported", because: cannot(call, "the service resolves no references") };
      }
    }
    // The framing is an estimate. A set that is over only with it is judged once it has been encoded.
    const limit = unit.calls.length > maxRequests ? "maxRequests" : contentBytes > maxBytes && "maxBytes";
    return limit ? { code: "too-large", because: tooLarge(limit, this.#options) } : undefined;
  }

  /** The size of the call's part without its framing, or the reason why it cannot have one. */
  #measureCall(call: Call, defaults: Defaults): number | string {
    const options = this.#options;
    const { dialect, format } = options;
    const { body, path, reference } = call;
    if (!reference) {
      if (path === undefined) return "it is outside root";
      if (AMBIGUOUS_PATH.test(path) || (dialect.references && LIKE_REFERENCE.test(path)))
        return "the server could misread its URL";
    }

    call.partMethod = call.method;
    call.partHeaders = this.#partHeaders(call, defaults.part);
    const rewritten = dialect.rewrite?.(dialectCall(call));
    call.partMethod = rewritten?.method ?? call.partMethod;
    call.partHeaders = rewritten?.headers ?? call.partHeaders;

    if (!(dialect.methods ?? METHODS).includes(call.partMethod)) return "the service refuses its method in a part";
    if (dialect.canBatch?.(dialectCall(call), options) === false) return "the service would refuse or alter it";
    const headerBytes = this.#measureHeaders(call.partHeaders);
    if (typeof headerBytes === "string") return headerBytes;

    let bodyBytes: number | undefined = 0;
    if (body && format === "multipart") bodyBytes = byteLength(body);
    else if (body && call.method === "DELETE") bodyBytes = undefined;
    else if (body) bodyBytes = jsonBodyBytes(body, call.partHeaders.get("content-type"), dialect.base64Bodies);
    if (bodyBytes === undefined) return "a JSON batch cannot carry its body unchanged";
    return (reference?.rest ?? path!).length + (call.id?.length ?? 0) + headerBytes + bodyBytes;
  }

  #partHeaders({ headers: own, impliedType }: Call, defaults: HeaderMap): HeaderMap {
    let headers: Map<string, string> | undefined;
    if (impliedType && !defaults.has("content-type")) headers = new Map(defaults).set("content-type", impliedType);
    if (own.size === 0) return headers ?? defaults;
    for (const [name, value] of own) {
      if (staysInPart(name, this.#options)) (headers ??= new Map(defaults)).set(name, value);
    }
    return headers ?? defaults;
  }

  #measureHeaders(headers: HeaderMap): number | string {
    if (headers === this.#lastHeaders) return this.#lastSize;
    let size = 0;
    for (const [name, value] of headers) {
      if (NEVER_IN_PARTS.test(name) || this.#options.dialect.refusedHeaders?.includes(name)) {
        return `a part cannot have the header "${name}"`;
      }
      size += name.length + byteLength(value) + 6;
    }
    this.#lastHeaders = headers;
    return (this.#lastSize = size);
  }

  /** Everything of the call's own that goes on the outer request, as one string. */
  #credentialsOf(call: Call): string {
    const { sharedHeaders, headers: defaults } = this.#options;
    let key = call.init ? JSON.stringify(sharedInit(call)).slice(1, -1) : "";
    if (call.headers.size === 0) return key;
    for (const name of sharedHeaders) {
      const value = call.headers.get(name);
      const isDefault = typeof defaults === "object" && value === defaults[name];
      if (value !== undefined && !isDefault) key += `\r${name}:${value}`;
    }
    return key;
  }
}

function framingBytes({ atomic, nest, calls, waiting }: Unit, { dialect, format, root }: ResolvedOptions): number {
  const isGrouped = atomic || nest || (dialect.writesInChangeSets && !isRead(calls[0]!));
  const dependsOn = format === "json" ? DEPENDS_ON_BYTES * waiting : 0;
  return (isGrouped ? GROUP_BYTES : 0) + calls.length * (PART_BYTES[format] + root.length + dependsOn);
}

const dialectCall = ({ partMethod, reference, path, partHeaders, body }: Call): DialectCall => ({
  method: partMethod,
  path: reference?.rest ?? path ?? "",
  headers: partHeaders,
  body,
});

const cannot = (call: Call, reason: string): string => `${describe(call)} cannot go in a change set, because ${reason}`;
