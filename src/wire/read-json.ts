import { ByteWindow } from "./byte-window.js";
import { type Bytes, hasWord, shortText, textOf } from "./bytes.js";
import { isSpace } from "./http.js";
import { type JsonMembers, JsonPart } from "./json-part.js";
import {
  checkHeaderBytes,
  checkPartBytes,
  checkPartCount,
  type ReplyItem,
  type ReplyLimits,
  type ReplyReader,
} from "./parts.js";

const QUOTE = 34;
const COMMA = 44;
const COLON = 58;
const BACKSLASH = 92;
const OPEN_ARRAY = 91;
const CLOSE_ARRAY = 93;
const OPEN_OBJECT = 123;
const CLOSE_OBJECT = 125;
const SCALAR = /^(-?\d+(\.\d+)?(e[+-]?\d+)?|true|false|null)$/i;
const NEXT_LINKS = ["@nextlink", "@odata.nextlink"];
const MEMBERS = ["id", "status", "headers", "body", "responses", ...NEXT_LINKS];

/** Which of MEMBERS the name at `from`…`to` is, in any letter case. */
function memberName(bytes: Bytes, from: number, to: number): string | undefined {
  for (const name of MEMBERS) if (name.length === to - from && hasWord(bytes, from, name)) return name;
  return undefined;
}

/**
 * Reads `{ "responses": [ {…}, {…} ] }` as a stream. It follows the grammar of the envelope and of each object in
 * `responses`. Inside a member's value it only counts brackets, to find where the value ends.
 */
export class JsonReader implements ReplyReader {
  started = false;
  state: ReplyReader["state"] = "open";
  nextLink: string | undefined;

  readonly #limits: ReplyLimits;
  readonly #onItem: (item: ReplyItem) => void;
  readonly #window = new ByteWindow();
  #parts = 0;

  #expect: "envelope" | "name" | "colon" | "value" | "comma" | "part" = "envelope";
  #name: string | undefined;
  /** The part that is being read, or `undefined` in the envelope. */
  #members: JsonMembers | undefined;
  /** Where the current part began in the window: below 0 once that has slid away. */
  #partStart = 0;

  // The token that is being read: a name or a whole value. Between tokens #token is -1.
  #token = -1;
  #at = 0;
  #depth = 0;
  #inString = false;

  constructor(limits: ReplyLimits, onItem: (item: ReplyItem) => void) {
    this.#limits = limits;
    this.#onItem = onItem;
  }

  write(chunk: Bytes): void {
    if (this.state !== "open") return;
    const drop = this.#token < 0 ? this.#at : this.#token;
    this.#window.slide(drop, chunk);
    this.#at -= drop;
    this.#partStart -= drop;
    if (this.#token > 0) this.#token = 0;

    const { bytes } = this.#window;
    while (this.#at < bytes.length && this.state === "open") {
      if (this.#token < 0) this.#readPunctuation(bytes[this.#at]!);
      else if (this.#skipToken(bytes)) this.#readToken(bytes);
    }
    if (this.state !== "open") return;
    checkPartBytes(bytes.length - this.#partStart, this.#limits);
    if (this.#token >= 0 && this.#name === "headers") checkHeaderBytes(bytes.length - this.#token);
  }

  end(): void {
    // Nothing is held back: a part is whole at its closing brace.
  }

  /** Takes one byte between tokens, or finds that a token begins there. */
  #readPunctuation(byte: number): void {
    const expect = this.#expect;
    const isBom = expect === "envelope" && (byte === 0xef || byte === 0xbb || byte === 0xbf);
    if (isSpace(byte) || isBom || (expect === "part" && byte === COMMA)) {
      // Nothing to do.
    } else if (expect === "value" && byte === OPEN_ARRAY && this.#name === "responses" && !this.#members) {
      this.started = true;
      this.#expect = "part";
    } else if (expect === "value" || (expect === "name" && byte === QUOTE)) {
      this.#token = this.#at;
      return;
    } else if (expect === "colon" && byte === COLON) {
      this.#expect = "value";
    } else if (expect === "comma" ? byte === COMMA : expect === "envelope" && byte === OPEN_OBJECT) {
      this.#expect = "name";
    } else if (expect === "part" && byte === OPEN_OBJECT) {
      this.#members = { id: undefined, status: undefined, headers: undefined, body: undefined };
      this.#partStart = this.#at;
      this.#expect = "name";
    } else if (expect === "part" && byte === CLOSE_ARRAY) {
      this.#expect = "comma";
    } else if ((expect === "comma" || expect === "name") && byte === CLOSE_OBJECT) {
      this.#closeObject();
    } else {
      this.state = "garbled";
    }
    this.#at++;
  }

  #closeObject(): void {
    const members = this.#members;
    if (!members) {
      this.state = "closed";
      return;
    }
    checkPartBytes(this.#at + 1 - this.#partStart, this.#limits);
    checkPartCount(++this.#parts, this.#limits);
    this.#members = undefined;
    this.#partStart = this.#at + 1;
    this.#expect = "part";
    this.#onItem(new JsonPart(members));
  }

  /** Moves on through the token, and says whether its end was reached. */
  #skipToken(bytes: Bytes): boolean {
    const { length } = bytes;
    const first = bytes[this.#token];
    let at = this.#at;
    if (first !== QUOTE && first !== OPEN_OBJECT && first !== OPEN_ARRAY) {
      // Letters, digits, signs and points. Whatever else ends a number or a literal, or is garbage.
      while (at < length && ((bytes[at]! > COMMA && bytes[at]! < CLOSE_OBJECT) || bytes[at] === 43)) at++;
      this.#at = at;
      return at < length;
    }

    let depth = this.#depth;
    let inString = this.#inString;
    do {
      if (inString) {
        while (at < length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
        if (at >= length) break;
        inString = false;
      } else if (bytes[at] === QUOTE) inString = true;
      else if ((bytes[at]! | 32) === OPEN_OBJECT) depth++;
      else if ((bytes[at]! | 32) === CLOSE_OBJECT) depth--;
    } while (++at < length && (inString || depth > 0));

    this.#at = at;
    this.#depth = depth;
    this.#inString = inString;
    return !inString && depth === 0;
  }

  #readToken(bytes: Bytes): void {
    const from = this.#token;
    const to = this.#at;
    this.#token = -1;
    if (this.#expect === "name") {
      this.#name = memberName(bytes, from + 1, to - 1);
      this.#expect = "colon";
      return;
    }

    const name = this.#name;
    const members = this.#members;
    const first = bytes[from];
    this.#name = undefined;
    this.#expect = "comma";
    if (members && (name === "id" || name === "status")) {
      members[name] = hasWord(bytes, from, "null") ? undefined : shortText(bytes, from, to);
      return;
    }

    const value = bytes.subarray(from, to);
    if (first !== QUOTE && first !== OPEN_OBJECT && first !== OPEN_ARRAY && !SCALAR.test(textOf(value))) {
      // Some servers paste text or markup in without encoding it. Nothing after that can be trusted.
      this.state = "garbled";
    } else if (!members) {
      if (name && NEXT_LINKS.includes(name) && first === QUOTE) this.#readNextLink(value);
    } else if (name === "headers" || name === "body") {
      if (name === "headers") checkHeaderBytes(value.length);
      members[name] = value;
    }
  }

  #readNextLink(json: Bytes): void {
    try {
      this.nextLink = JSON.parse(textOf(json)) as string;
    } catch {
      this.state = "garbled";
    }
  }
}
