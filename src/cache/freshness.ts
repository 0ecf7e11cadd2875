import CachePolicy from "http-cache-semantics";
import { directivesOf } from "./directives.js";

const POLICY_HEADERS = ["expires", "date", "age", "last-modified", "pragma"];

/** What RFC 9111 allows a private cache to do with one answer. Make it when that answer arrives. */
export class Freshness {
  readonly #policy: CachePolicy;
  readonly #neverStale: boolean;
  /** Whether it may be stored at all. */
  readonly storable: boolean;
  /** Whether storing it can save a request or a body, outside the `force-cache` mode. */
  readonly reusable: boolean;

  /** `delay` is the milliseconds from the request to the answer. */
  constructor(status: number, headers: Headers, delay: number) {
    const directives = directivesOf(headers.get("cache-control"));
    this.#neverStale = directives.has("must-revalidate") || directives.has("no-cache");
    // The library takes must-revalidate to apply to fresh answers too, and immutable to outlast Expires.
    for (const name of ["must-revalidate", "immutable"]) directives.delete(name);
    const plain: Record<string, string | undefined> = {};
    for (const name of POLICY_HEADERS) plain[name] = headers.get(name) ?? undefined;
    if (headers.has("cache-control")) {
      // It also splits quoted values at their commas.
      const plainly = ([name, value]: [string, string]): string => (/^\d+$/.test(value) ? `${name}=${value}` : name);
      plain["cache-control"] = [...directives].map(plainly).join();
    }
    // RFC 9111 §5.3: an Expires that is no date lies in the past, but Date.parse would read "3600" as a year.
    if (plain.expires !== undefined && !/\d:\d\d/.test(plain.expires)) plain.expires = "past";
    // §4.2.3: it may have been ageing ever since the request left.
    plain.age = String(Math.max(0, parseInt(plain.age ?? "", 10) || 0) + Math.floor(Math.max(0, delay) / 1000));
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
