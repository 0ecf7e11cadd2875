// Bytes are held as latin1 strings here, one character each, so that binary bodies survive.
import { STATUS_CODES } from "node:http";
import { Problem } from "../problem.js";
import type { Answer, Part } from "./part.js";

export type LineEnd = "\r\n" | "\n";

export function boundaryOf(contentType: string | null): string | undefined {
  const match = /^multipart\/mixed\s*;(?:.*;)?\s*boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(contentType ?? "");
  return match?.[1] ?? match?.[2];
}

export async function readLatin1(request: Request): Promise<string> {
  return Buffer.from(await request.arrayBuffer()).toString("latin1");
}

/** The text between the delimiters. RFC 2046 §5.1.1: the line end before a delimiter belongs to the delimiter. */
export function splitParts(body: string, boundary: string, eol: LineEnd): string[] {
  const escaped = boundary.replace(/\W/g, "\\$&");
  const text = eol + body;
  const end = text.search(new RegExp(`${eol}--${escaped}--[ \\t]*(?:${eol}|$)`));
  const parts = end < 0 ? [] : text.slice(0, end).split(new RegExp(`${eol}--${escaped}[ \\t]*${eol}`));
  if (parts.length > 1) return parts.slice(1);
  const name = eol === "\n" ? "LF" : "CRLF";
  throw new Problem(400, `Expected parts between --${boundary} and --${boundary}--, with ${name} line ends.`);
}

/** Cuts a message at its first empty line. */
export function splitHead(text: string, eol: LineEnd): { lines: string[]; rest: string } {
  const end = (text + eol).indexOf(eol + eol);
  if (end < 0) throw new Problem(400, "The headers of a part must end with an empty line.");
  return { lines: text.slice(0, end).split(eol), rest: text.slice(end + 2 * eol.length) };
}

export function parseHeaders(lines: string[]): Headers {
  const headers = new Headers();
  for (const line of lines) {
    const [, name, value = ""] = /^([\w!#$%&'*+.^`|~-]+):([^\0\r\n]*)$/.exec(line) ?? [];
    if (!name) throw new Problem(400, `This is not a header: ${line}`);
    headers.append(name, value);
  }
  return headers;
}

export function parseRequest(text: string, eol: LineEnd): Part {
  const { lines, rest } = splitHead(text, eol);
  const [, method, url] = /^(GET|POST|PUT|PATCH|DELETE) (\S+) HTTP\/1\.1$/.exec(lines[0] ?? "") ?? [];
  if (!method || !url) throw new Problem(400, `This is not a request line that a batch takes: ${lines[0]}`);
  const headers = parseHeaders(lines.slice(1));
  const body = method === "GET" || rest === "" ? null : Buffer.from(rest, "latin1");
  return { id: headers.get("content-id") ?? undefined, method, url, headers, body, dependsOn: [] };
}

/** An answer as an HTTP message. With `padded`, the header values line up in a column, as Symfony prints them. */
export function writeResponse({ status, headers, body }: Answer, padded = false): string {
  const width = padded ? Math.max(0, ...[...headers.keys()].map((name) => name.length + 1)) : 0;
  const lines = [...headers].map(([name, value]) => {
    const label = `${name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}:`;
    return `${label.padEnd(width)} ${value}`;
  });
  return [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...lines, "", body.toString("latin1")].join("\r\n");
}

export function joinParts(parts: string[], boundary: string): string {
  return `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}--`;
}
