import { type Call, isSettled } from "../collect/call.js";
import { pathUnder, trustedUrl } from "../collect/url.js";

/**
 * Replaces a `$name` URL by the real one, once the named call has settled.
 * Returns `false` if that call gave no Location on the origin of `root`.
 */
export function substituteReference(call: Call, root: string): boolean {
  if (!call.reference || !isSettled(call.reference.target)) return true;
  const { target, rest } = call.reference;
  const location = trustedUrl(target.location, target.url, root);
  if (!location) return false;

  // Either side may have a query.
  const [base, baseQuery] = splitQuery(location);
  const [path, query] = splitQuery(rest);
  const joined = [baseQuery, query].filter(Boolean).join("&");
  call.url = (path ? base.replace(/\/$/, "") + path : base) + (joined && `?${joined}`);
  call.path = pathUnder(root, call.url);
  call.trusted = call.path !== undefined;
  call.reference = undefined;
  call.unit.measuredWith = undefined;
  return true;
}

function splitQuery(url: string): [path: string, query: string] {
  const mark = url.indexOf("?");
  return mark < 0 ? [url, ""] : [url.slice(0, mark), url.slice(mark + 1)];
}
