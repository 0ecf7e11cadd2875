import { createHash } from "node:crypto";

/** Answers a read with an ETag and a minute of freshness, or with 304 if the client has this version. */
export function cacheable(request: Request, document: object, headers: Record<string, string>): Response {
  const body = JSON.stringify(document);
  const etag = `"${createHash("sha256").update(body).digest("hex").slice(0, 16)}"`;
  const all = new Headers({ ...headers, etag, "cache-control": "private, max-age=60" });
  const known = request.headers.get("if-none-match")?.split(",") ?? [];
  if (!known.some((tag) => [etag, `W/${etag}`, "*"].includes(tag.trim()))) return new Response(body, { headers: all });
  all.delete("content-type");
  return new Response(null, { status: 304, headers: all });
}
