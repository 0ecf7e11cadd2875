import type { Fetch } from "../types.js";
import { HypermediaError } from "./error.js";
import { baseOf, membersOf, nextOf, selfOf } from "./formats.js";
import { findLinks, resolveUrl } from "./links.js";
import { absolute, capture, homeOrigin, load, type Loaded, parse, type ReadOptions } from "./load.js";

/**
 * Yields the members of a Hydra or OData collection, or of a JSON array with `Link: rel=next`, page after page.
 * A page is read when its first member is asked for. It ends at a link to a page that it has already read.
 */
export async function* paginate<T = unknown>(
  api: Fetch,
  url: string | URL,
  options: ReadOptions = {},
): AsyncGenerator<T, void, undefined> {
  const init = capture(options);
  let target = absolute(api, url);
  let page = await load(api, target, init);
  const origin = homeOrigin(target, page);
  const seen = new Set<string | undefined>();

  while (!seen.has(page.url)) {
    const document = parse(page) ?? [];
    const members = membersOf(document);
    if (!members) throw new HypermediaError("did not answer with a collection", page);
    for (const member of members) {
      init.signal?.throwIfAborted();
      yield member as T;
    }
    init.signal?.throwIfAborted();

    seen.add(target).add(page.url);
    seen.add(resolveUrl(selfOf(document) ?? "", page.url)?.href);
    const next = nextPage(document, page);
    if (!next || seen.has(next.href)) return;
    target = next.href;
    page = await load(api, target, next.origin === origin ? init : anonymous(init));
  }
}

function nextPage(document: unknown, page: Loaded): URL | undefined {
  const link = nextOf(document);
  if (link === undefined) return findLinks(page.response.headers, "next", page.url)[0]?.url;
  const url = resolveUrl(link, baseOf(document, page.url));
  if (!url) throw new HypermediaError("answered with a next link that is not a plain HTTP URL", page);
  return url;
}

/** Any header may be a credential, so another origin gets only `Accept`. */
function anonymous(init: ReadOptions): ReadOptions {
  const accept = new Headers(init.headers).get("accept");
  return { ...init, credentials: "omit", headers: accept === null ? {} : { accept } };
}
