import { randomUUID } from "node:crypto";
import { Problem } from "../problem.js";
import {
  boundaryOf,
  joinParts,
  parseHeaders,
  parseRequest,
  splitHead,
  splitParts,
  writeResponse,
} from "./multipart.js";
import { failed, type Answer, type Part, type Unit } from "./part.js";

const CRLF = "\r\n";
const BANNED_HEADERS = ["authorization", "expect", "from", "max-forwards", "range", "te"];

interface MimePart {
  headers: Headers;
  content: string;
}

export function readMultipartBatch(body: string, boundary: string): Unit[] {
  return mimeParts(body, boundary).map((mime) => {
    const inner = boundaryOf(mime.headers.get("content-type"));
    if (!inner) return { parts: [toPart(mime)] };
    const parts = mimeParts(mime.content, inner).map(toPart);
    if (parts.some(({ method, id }) => method === "GET" || id === undefined)) {
      throw new Problem(400, "A change set holds only writes, each with a Content-ID.");
    }
    return { parts, group: randomUUID() };
  });
}

function mimeParts(body: string, boundary: string): MimePart[] {
  return splitParts(body, boundary, CRLF).map((text) => {
    const { lines, rest } = splitHead(text, CRLF);
    return { headers: parseHeaders(lines), content: rest };
  });
}

function toPart({ headers, content }: MimePart): Part {
  if (!/^application\/http\b/i.test(headers.get("content-type") ?? "")) {
    throw new Problem(400, "A part needs Content-Type: application/http.");
  }
  const part = parseRequest(content, CRLF);
  const banned = BANNED_HEADERS.find((name) => part.headers.has(name));
  if (banned) throw new Problem(400, `A part may not have the header ${banned}.`);
  return { ...part, id: headers.get("content-id") ?? undefined };
}

/** One top-level part of the reply. A change set that failed is answered by its culprit alone. */
export function writeUnit({ group }: Unit, answers: Answer[]): string {
  const alone = group === undefined ? answers[0] : answers.find(failed);
  if (alone) return writePart(alone);
  const boundary = `changesetresponse_${group}`;
  return `Content-Type: multipart/mixed; boundary=${boundary}${CRLF}${CRLF}${joinParts(answers.map(writePart), boundary)}`;
}

function writePart(answer: Answer): string {
  const id = answer.id === undefined ? [] : [`Content-ID: ${answer.id}`];
  const mime = ["Content-Type: application/http", "Content-Transfer-Encoding: binary", ...id];
  return [...mime, "", writeResponse(answer)].join(CRLF);
}
