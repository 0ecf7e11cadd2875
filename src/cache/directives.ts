const DIRECTIVE = /([^\s,=]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** The directives of a `Cache-Control` header, in lower case. RFC 9111 §4.2.1: of two with one name, the first counts. */
export function directivesOf(header: string | null): Map<string, string> {
  const directives = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of header?.toLowerCase().matchAll(DIRECTIVE) ?? []) {
    if (!directives.has(name)) directives.set(name, quoted ?? bare);
  }
  return directives;
}

/** The mode of fetch that a request's headers amount to. */
export function modeAskedBy(request: Headers): RequestCache {
  const directives = directivesOf(request.get("cache-control") ?? request.get("pragma"));
  if (directives.has("no-store")) return "no-store";
  return directives.has("no-cache") || directives.get("max-age") === "0" ? "no-cache" : "default";
}
