import { ByteWindow } from "./byte-window.js";
import { type Bytes, decodeLatin1, hasText, hasWord, shortText } from "./bytes.js";
import { boundaryOf, isSpace, parseHeaders } from "./http.js";
import { MultipartPart } from "./multipart-part.js";
import {
  checkHeaderBytes,
  checkPartBytes,
  checkPartCount,
  LimitError,
  type ReplyItem,
  type ReplyLimits,
  type ReplyReader,
} from "./parts.js";

const LF = 10;
const CR = 13;
const DASH = 45;
const COLON = 58;
const MAX_DEPTH = 8;
/** No delimiter line is longer, so an unfinished line beyond this is known to be data. */
const MAX_DELIMITER = 1024;

/** A multipart that has been opened and not closed. */
interface Level {
  boundary: string;
  readonly items: ReplyItem[];
}

/** `{`, `[`, `<` and `"` begin no header. Azurite leaves out the empty line before such a body. */
const beginsBody = (byte: number | undefined): boolean => byte === 123 || byte === 91 || byte === 60 || byte === 34;

/** Where the next line begins, or 0 if none does. Most lines end before a call of `indexOf` would pay for itself. */
function nextLine(bytes: Bytes, at: number): number {
  for (const near = Math.min(at + 64, bytes.length); at < near;) if (bytes[at++] === LF) return at;
  return bytes.indexOf(LF, at) + 1;
}

/** Reads a multipart reply line by line, and looks at each byte once. */
export class MultipartReader implements ReplyReader {
  started = false;
  state: ReplyReader["state"] = "open";

  readonly #limits: ReplyLimits;
  readonly #onItem: (item: ReplyItem) => void;
  readonly #window = new ByteWindow();
  readonly #levels: Level[];
  #delimiters = 0;

  /** Where the reader is in the current part. `outside` is a preamble or an epilogue. */
  #phase: "outside" | "mime" | "head" | "body" = "outside";
  #id: string | undefined;
  #mayNest = false;
  // Where the current part and line begin in the window.
  #start = 0;
  #line = 0;
  // These count from #start, so they hold when the window slides.
  #headStart = 0;
  #headEnd = 0;
  #bodyStart = 0;

  /** With an empty `boundary`, the first line that begins with two dashes gives it. */
  constructor(boundary: string, limits: ReplyLimits, onItem: (item: ReplyItem) => void) {
    this.#levels = [{ boundary, items: [] }];
    this.#limits = limits;
    this.#onItem = onItem;
  }

  write(chunk: Bytes): void {
    if (this.state !== "open") return;
    this.#window.slide(this.#start, chunk);
    this.#line -= this.#start;
    this.#start = 0;

    const { bytes } = this.#window;
    for (let at = bytes.length - chunk.length; (at = nextLine(bytes, at)) > 0; this.#line = at) {
      if (!this.#readDelimiter(this.#line, at) && this.#phase !== "body") this.#readHeadLine(this.#line, at);
      if (this.state !== "open") return;
    }

    if (this.#phase === "head" && beginsBody(bytes[this.#line])) this.#beginBody(this.#line, this.#line);
    const certain = bytes.length - this.#start - MAX_DELIMITER;
    if (this.#phase === "body") checkPartBytes(certain - this.#bodyStart, this.#limits);
    else checkHeaderBytes(certain);
  }

  end(): void {
    if (this.state !== "open") return;
    this.#readDelimiter(this.#line, this.#window.bytes.length);
    this.#leaveTo(1);
  }

  /** Acts on the line if it is a delimiter of any open multipart, and says whether it was. */
  #readDelimiter(from: number, to: number): boolean {
    const { bytes } = this.#window;
    if (this.#phase === "outside" && hasText(bytes, from, "\xef\xbb\xbf")) from += 3;
    if (bytes[from] !== DASH || bytes[from + 1] !== DASH || to - from > MAX_DELIMITER) return false;
    let end = to;
    while (isSpace(bytes[end - 1])) end--;

    for (let depth = this.#levels.length; depth > 0; depth--) {
      const level = this.#levels[depth - 1]!;
      level.boundary ||= decodeLatin1(bytes.subarray(from + 2, end));
      const after = from + 2 + level.boundary.length;
      const closes = end === after + 2 && hasText(bytes, after, "--");
      // A reply that is cut right after the boundary may have been cut inside a line of data.
      const opens = end === after && end < to;
      if (!(closes || opens) || !hasText(bytes, from + 2, level.boundary)) continue;

      checkPartCount(this.#delimiters++, this.#limits);
      this.started = true;
      this.#finishPart(from, bytes[to - 2] === CR);
      this.#leaveTo(closes ? depth - 1 : depth);
      this.#begin(closes ? "outside" : "mime", to);
      if (closes && depth === 1) this.state = "closed";
      return true;
    }
    return false;
  }

  #readHeadLine(from: number, to: number): void {
    const { bytes } = this.#window;
    const isEmpty = to - from === (bytes[from] === CR ? 2 : 1);
    if (this.#phase === "head" && beginsBody(bytes[from])) return this.#beginBody(from, from);
    checkHeaderBytes(to - this.#start);

    if (this.#phase === "head") {
      if (isEmpty) this.#beginBody(from, to);
    } else if (this.#phase === "mime") {
      this.#readMimeLine(from, to, isEmpty);
    }
  }

  /** Any line before the status line counts as one, so a missing empty line and a stray line do no harm. */
  #readMimeLine(from: number, to: number, isEmpty: boolean): void {
    const { bytes } = this.#window;
    if (hasText(bytes, from, "HTTP/")) {
      this.#phase = "head";
      this.#headStart = from - this.#start;
    } else if (hasWord(bytes, from, "content-id")) {
      let colon = from + 10;
      while (colon < to - 1 && isSpace(bytes[colon])) colon++;
      if (bytes[colon] === COLON) this.#id ||= shortText(bytes, colon + 1, to) ?? "";
    } else if (this.#id === "" && !isEmpty && isSpace(bytes[from])) {
      this.#id = shortText(bytes, from, to); // The header is folded.
    } else if (hasWord(bytes, from, "content-type")) {
      this.#mayNest = !hasWord(bytes, from + 12, ": application/");
    } else if (isEmpty && this.#mayNest) {
      this.#mayNest = false;
      const headers = parseHeaders(decodeLatin1(bytes.subarray(this.#start, from)));
      const boundary = boundaryOf(headers.find(([name]) => name === "content-type")?.[1] ?? "");
      if (boundary === undefined) return;
      if (this.#levels.push({ boundary, items: [] }) > MAX_DEPTH) {
        throw new LimitError(`more than ${MAX_DEPTH} levels of nesting`);
      }
      this.#begin("outside", to);
    }
  }

  #begin(phase: "outside" | "mime", start: number): void {
    this.#phase = phase;
    this.#start = start;
    this.#id = undefined;
    this.#mayNest = false;
  }

  #beginBody(headEnd: number, bodyStart: number): void {
    this.#phase = "body";
    this.#headEnd = headEnd - this.#start;
    this.#bodyStart = bodyStart - this.#start;
  }

  #finishPart(delimiter: number, delimiterHasCr: boolean): void {
    const { bytes } = this.#window;
    const start = this.#start;
    if (this.#phase === "outside") return;
    if (this.#phase === "mime") {
      // Without a status line it answers nobody, but it keeps its place and its id.
      if (!bytes.subarray(start, delimiter).every(isSpace))
        this.#add(new MultipartPart(this.#id, new Uint8Array(0), null));
      return;
    }
    if (this.#phase === "head") {
      // No empty line came, so the body begins at the first line that is no header.
      const lines = decodeLatin1(bytes.subarray(start + this.#headStart, delimiter));
      const headEnd = start + this.#headStart + lines.search(/\n(?![\w-]+ ?:|[ \t])/) + 1;
      this.#beginBody(headEnd, headEnd);
    }

    // RFC 2046 §5.1.1: the line break before a delimiter belongs to the delimiter, not to the body.
    // Where the framing uses LF alone, a CR before that LF is the body's last byte.
    const bodyStart = start + this.#bodyStart;
    const usesCr = delimiterHasCr || bytes[bodyStart - 2] === CR;
    const bodyEnd = delimiter - (usesCr && bytes[delimiter - 2] === CR ? 2 : 1);
    checkPartBytes(bodyEnd - bodyStart, this.#limits);
    const head = bytes.subarray(start + this.#headStart, start + this.#headEnd);
    this.#add(new MultipartPart(this.#id, head, bodyEnd > bodyStart ? bytes.subarray(bodyStart, bodyEnd) : null));
  }

  /** Ends the inner multiparts below `depth`, whether or not they were closed. */
  #leaveTo(depth: number): void {
    while (this.#levels.length > Math.max(depth, 1)) this.#add(this.#levels.pop()!.items);
  }

  #add(item: ReplyItem): void {
    if (this.#levels.length > 1) this.#levels.at(-1)!.items.push(item);
    else this.#onItem(item);
  }
}
