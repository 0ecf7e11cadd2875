import { type Bytes, decodeLatin1 } from "./bytes.js";
import { hasNoBody, type HeaderPair, parseHeaders, validStatus } from "./http.js";
import type { ReplyPart } from "./parts.js";

const SPACE = 32;
const ZERO = 48;

/** The three digits after "HTTP/1.1 ". */
function readStatus(head: Bytes): number {
  let at = head.indexOf(SPACE);
  while (head[at] === SPACE) at++;
  let status = 0;
  for (let digit; (digit = (head[at++] ?? 0) - ZERO) >= 0 && digit <= 9;) status = status * 10 + digit;
  return validStatus(status);
}

/** An HTTP message in a multipart reply. Its head is decoded only if somebody asks for it. */
export class MultipartPart implements ReplyPart {
  readonly status: number;
  readonly body: Bytes | null;
  readonly #mimeId: string | undefined;
  readonly #head: Bytes;
  #headText: string | undefined;
  #headers: HeaderPair[] | undefined;

  constructor(mimeId: string | undefined, head: Bytes, body: Bytes | null) {
    this.#mimeId = mimeId;
    this.#head = head;
    this.status = readStatus(head);
    this.body = hasNoBody(this.status) ? null : body;
  }

  get id(): string | undefined {
    return this.#mimeId || this.innerId;
  }

  get innerId(): string | undefined {
    return /^content-id[ \t]*:[ \t<]*([^\s>]+)/im.exec(this.#text())?.[1];
  }

  get statusText(): string {
    return /^\S+ +\d+[ \t]*([\t -~\x80-\xff]*)/.exec(this.#text())?.[1]?.trimEnd() ?? "";
  }

  get headers(): HeaderPair[] {
    // The status line has a slash before any colon, so it is skipped like any line that is no header.
    return (this.#headers ??= parseHeaders(this.#text()));
  }

  #text(): string {
    return (this.#headText ??= decodeLatin1(this.#head));
  }
}
