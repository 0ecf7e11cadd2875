import CachePolicy from "http-cache-semantics";

const POLICY_HEADERS = ["expires", "date", "age", "last-modified", "pragma"];

/** What RFC 9111 allows a private cache to do with one answer. It starts to age when this is made. */
export class Freshness {
  readonly #policy: CachePolicy;
  readonly #neverStale: boolean;
  /** Whether it may be stored at all. */
  readonly storable: boolean;
  /** Whether storing it can save a request or a body, outside the `force-cache` mode. */
  readonly reusable: boolean;

  constructor(status: number, headers: Headers) {
    const plain: Record<string, string | undefined> = {};
    for (const name of POLICY_HEADERS) plain[name] = headers.get(name) ?? undefined;
    // The library knows directives in lower case only, and takes must-revalidate to apply to fresh answers too.
    const directives = headers.get("cache-control")?.toLowerCase();
    plain["cache-control"] = directives?.replaceAll("must-revalidate", "");
    this.#neverStale = /must-revalidate|no-cache/.test(directives ?? "");
    this.#policy = new CachePolicy({ headers: {} }, { status, headers: plain }, { shared: false });
    // What a redirect means depends on each caller's `init.redirect`.
    this.storable = this.#policy.storable() && (status < 300 || status >= 400);
    this.reusable = !this.#policy.stale() || headers.has("etag") || headers.has("last-modified");
  }

  /** Whether it can answer a request with these headers without asking the server. */
  satisfies(request: Headers): boolean {
    if (this.#neverStale && this.#policy.stale()) return false;
    const headers = { "cache-control": request.get("cache-control")?.toLowerCase() };
    return this.#policy.satisfiesWithoutRevalidation({ headers });
  }

  /** In whole seconds. */
  age(): number {
    return Math.max(0, Math.floor(this.#policy.age()));
  }
}
