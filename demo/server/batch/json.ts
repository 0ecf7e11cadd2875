import { isJsonType, isObject, readObject } from "../input.js";
import { Problem } from "../problem.js";
import { parseHeaders } from "./multipart.js";
import type { Answer, Part, Unit } from "./part.js";

/** Reads a JSON batch. Neighbours with one `atomicityGroup` become one unit. */
export async function readJsonBatch(request: Request): Promise<Unit[]> {
  const { requests } = await readObject(request);
  if (!Array.isArray(requests) || !requests.every(isObject)) {
    throw new Problem(400, "A JSON batch needs `requests`, an array of objects.");
  }

  const units: Unit[] = [];
  const earlier = new Set<string | undefined>();
  for (const entry of requests) {
    const part = parseEntry(entry);
    const group = typeof entry.atomicityGroup === "string" ? entry.atomicityGroup : undefined;
    const unknown = part.dependsOn.find((name) => !earlier.has(name) || name === group);
    if (unknown !== undefined) throw new Problem(400, `${part.id} depends on ${unknown}, which is not before it.`);

    const last = units.at(-1);
    if (group !== undefined && last?.group === group) last.parts.push(part);
    else units.push({ parts: [part], group });
    earlier.add(part.id).add(group);
  }
  return units;
}

function parseEntry({ id, method, url, headers = {}, body = null, dependsOn = [] }: Record<string, unknown>): Part {
  if (typeof id !== "string" || typeof url !== "string") throw new Problem(400, "Each request needs an id and a url.");
  const verb = typeof method === "string" ? method.toUpperCase() : "";
  if (!/^(GET|POST|PUT|PATCH|DELETE)$/.test(verb)) throw new Problem(400, `${id} has no method that a batch takes.`);
  if (body !== null && (verb === "GET" || verb === "DELETE")) throw new Problem(400, `${id} may not have a body.`);
  if (!Array.isArray(dependsOn) || !dependsOn.every((name) => typeof name === "string")) {
    throw new Problem(400, `The dependsOn of ${id} must be an array of ids.`);
  }
  if (!isObject(headers) || !Object.values(headers).every((value) => typeof value === "string")) {
    throw new Problem(400, `The headers of ${id} must be an object of strings.`);
  }

  const lines = Object.entries(headers).map(([name, value]) => Buffer.from(`${name}:${String(value)}`));
  const parsed = parseHeaders(lines.map((line) => line.toString("latin1")));
  if (body !== null && !parsed.has("content-type")) parsed.set("content-type", "application/json");
  return { id, method: verb, url, headers: parsed, body: decodeBody(body, parsed.get("content-type")), dependsOn };
}

function decodeBody(body: unknown, contentType: string | null): Part["body"] {
  if (body === null) return null;
  if (isJsonType(contentType)) return Buffer.from(JSON.stringify(body));
  if (typeof body !== "string") throw new Problem(400, `A body of type ${contentType} must be a string.`);
  return Buffer.from(body, contentType?.startsWith("text/") ? "utf8" : "base64url");
}

function encodeBody({ headers, body }: Answer): unknown {
  const contentType = headers.get("content-type");
  if (body.length === 0) return undefined;
  if (isJsonType(contentType)) return JSON.parse(body.toString());
  return body.toString(contentType?.startsWith("text/") ? "utf8" : "base64url");
}

/** One member of `responses`. */
export function writeJsonAnswer(answer: Answer, atomicityGroup?: string): string {
  const { id, status, headers } = answer;
  return JSON.stringify({ id, atomicityGroup, status, headers: Object.fromEntries(headers), body: encodeBody(answer) });
}
