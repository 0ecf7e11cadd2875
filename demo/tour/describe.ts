import type { BatchInit } from "onetrip";

/** The members of the example API's documents that say most about them. */
interface Document {
  title?: string;
  name?: string;
  locales?: string[];
  default?: string;
  reason?: string;
  error?: { message: string };
  "hydra:description"?: string;
  "hydra:member"?: Document[];
  value?: Document[];
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function describeCall(input: RequestInfo | URL, init: BatchInit = {}, label?: string): string {
  const { method = "GET", body, id, dependsOn = [], cache } = init;
  const after = dependsOn.map((prerequisite) => (typeof prerequisite === "string" ? prerequisite : "a promise"));
  const notes = [label, id && `id: ${id}`, after.length > 0 && `dependsOn: ${after.join()}`, cache].filter(Boolean);
  const url = input instanceof Request ? input.url : String(input);
  return [method, url, typeof body === "string" && body, notes.length > 0 && `(${notes.join(", ")})`]
    .filter(Boolean)
    .join(" ");
}

/** Reads a clone, so the caller still has the body. */
export async function describeResponse(response: Response): Promise<string> {
  const text = await response.clone().text();
  return `${response.status} ${text && gist(JSON.parse(text) as Document)}`.trim();
}

function gist(document: Document): string {
  const members = document["hydra:member"] ?? document.value;
  if (members) {
    const names = members.length <= 2 ? members.flatMap(({ title, name }) => title ?? name ?? []) : [];
    return names.length > 0 ? `[${names.join(", ")}]` : `[${plural(members.length, "member")}]`;
  }
  if (document.locales) return `${document.locales.join(", ")}; default ${document.default}`;
  const problem = document.reason ?? document.error?.message ?? document["hydra:description"];
  return problem ?? document.title ?? document.name ?? "";
}
