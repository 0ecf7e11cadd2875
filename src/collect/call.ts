import type { Bytes } from "../wire/bytes.js";
import type { HeaderMap } from "../wire/parts.js";

export const NONE: readonly never[] = [];
export const NO_HEADERS: HeaderMap = /* @__PURE__ */ new Map();

/** Why the client answers 424 for a call. */
export interface Block {
  readonly reason: "dependency-failed" | "unknown-dependency" | "rolled-back" | "stopped";
  /** Completes "It was not run, because…". */
  readonly because: string;
}

/** What a user asked for, as captured at the call. */
export class Call {
  method = "GET";
  /** Absolute, without a fragment. */
  url = "";
  /** What follows `root` in the URL, or `undefined` outside it. */
  path: string | undefined;
  /** Whether it gets the client's default headers. */
  trusted = false;
  headers = NO_HEADERS;
  body: string | Bytes | null = null;
  /** A body that is not held in memory: a stream, or one that is too large for a batch. */
  rawBody: BodyInit | undefined;
  /** Settles when a Blob, FormData or Request has been read into `body`. */
  reading: Promise<void> | undefined;
  /** The Content-Type that fetch would give a string. A default header goes before it. */
  impliedType: string | undefined;
  /** The other members of `init`. */
  init: RequestInit | undefined;
  signal: AbortSignal | undefined;
  batch: boolean | undefined;
  /** What keeps it out of a batch, if anything. Completes "It cannot go in a change set, because…". */
  aloneBecause: string | undefined;

  id: string | undefined;
  /** Its prerequisites among this client's calls, and any other promises that it waits for. */
  needs: readonly Call[] = NONE;
  awaits: readonly PromiseLike<Response>[] = NONE;
  /** For a URL that begins with `$name`: that call, and the rest of the URL. */
  reference: { readonly target: Call; readonly rest: string } | undefined;
  /** The units that wait for it. */
  dependents: Unit[] | undefined;
  /** Whether a body or header says `$id`, so that the id must be its id on the wire too. */
  pinned = false;

  // Its form as a part, set by the planner.
  partMethod = "GET";
  partHeaders = NO_HEADERS;

  redirects = 0;
  /** Whether it was a write, and has become the GET that fetches the result. */
  hasRun = false;
  /** The status that it resolved with, 0 if it rejected, and `undefined` until then. */
  status: number | undefined;
  location: string | undefined;

  unit!: Unit;
  readonly number: number;
  readonly promise: Promise<Response>;
  resolve!: (response: Response) => void;
  reject!: (error: unknown) => void;

  constructor(number: number) {
    this.number = number;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}

/** The calls of one tick that came through one `nested()` fetch. */
export interface Nest {
  /** The rank of its first unit, which is its place in the batch. */
  rank?: number;
}

/** Whatever a unit is waiting in: a timer, or a request that is queued or in flight. */
export interface Hold {
  /** The unit's last caller has gone. */
  leave(): void;
}

/** What is planned, sent and sent again as a whole: one call, or one change set. */
export class Unit {
  state: "collecting" | "waiting" | "ready" | "queued" | "sent" | "done" = "collecting";
  /** One for each part. */
  readonly calls: Call[];
  /** `calls`, and the identical reads that share their part. */
  callers: Call[];
  /** How many callers have not settled. */
  open = 1;
  readonly atomic: boolean;
  nest: Nest | undefined;
  /** Its place in an order that keeps both call order and `dependsOn`. */
  rank = -1;

  /** The calls of other units that must answer 2xx first. */
  needs: readonly Call[] = NONE;
  /** With `continueOnError: false`: the call before it, which must not fail. */
  after: Call | undefined;
  /** How many things it waits for: calls, promises, bodies and a delay. */
  waiting = 0;
  blocked: Block | undefined;
  /** Each `$name` in its bodies and headers, with the call that must have that id, or `null` if none may. */
  claims: Map<string, Call | null> | undefined;

  // Set by the planner.
  alone = false;
  /** Units share a batch only if this is equal. */
  key = "";
  bytes = 0;
  /** The default headers that it was measured with, or `undefined` if it must be measured again. */
  measuredWith: HeaderMap | undefined;

  /** The most units that its batch may hold. An outer 413 lowers it. */
  maxPeers = Infinity;
  retries = 0;
  hold: Hold | undefined;
  /** The number of the last HTTP request that carried it. */
  request: number | undefined;

  constructor(first: Call, atomic: boolean) {
    this.calls = this.callers = [first];
    this.atomic = atomic;
    first.unit = this;
  }
}

export const isRead = ({ method }: Call): boolean => method === "GET" || method === "HEAD" || method === "OPTIONS";

export const isSettled = (call: Call): boolean => call.status !== undefined;

export const succeeded = ({ status = 0 }: Call): boolean => status >= 200 && status < 300;

/** Names a call in a message. The query is left out, because it may hold a key. */
export const describe = ({ method, url }: Call): string =>
  `${method} ${url.replace(/^https?:\/\/[^/]*|\?.*/g, "") || "(no URL)"}`;
