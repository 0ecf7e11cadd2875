import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { CsvError, parse, type Options } from "csv-parse";

export interface CsvRow {
  /** The line of the file on which the row starts, from 1. */
  line: number;
  cells: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const LINE_BREAK = /\r\n|\r|\n/g;
/** An unclosed quote would otherwise take the rest of the file into memory. */
const MAX_ROW_BYTES = 1024 * 1024;

function markedEncoding([first, second, third]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return undefined;
}

/** A byte-order mark wins over `encoding`. Bytes that fit neither are an error, never a "?" in somebody's name. */
async function* readText(path: string, encoding: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  const decode = (bytes?: Buffer): string => {
    try {
      const text = decoder?.decode(bytes, { stream: bytes !== undefined }) ?? "";
      if (text.includes("\0")) throw new Error("It holds a NUL character.");
      return text;
    } catch (cause) {
      const fix = "Save it as CSV in UTF-8, or name its encoding, as in --encoding windows-1252.";
      throw new Error(`${path} is not ${decoder?.encoding} text. ${fix}`, { cause });
    }
  };
  for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(markedEncoding(bytes) ?? encoding, { fatal: true });
    yield decode(bytes);
  }
  yield decode();
}

/** The delimiter that the first line with any text has most of. */
async function findDelimiter(text: AsyncIterable<string>): Promise<string> {
  for await (const start of text) {
    const [header = ""] = /.*\w.*/.exec(start) ?? [];
    const count = (delimiter: string): number => header.split(delimiter).length;
    return DELIMITERS.reduce((best, next) => (count(next) > count(best) ? next : best));
  }
  return ",";
}

/** Streams the rows of a CSV file that hold anything, the header included. */
export async function* readCsv(path: string, encoding = "utf-8"): AsyncGenerator<CsvRow> {
  let nextLine = 1;
  const options: Options<CsvRow, string[]> = {
    delimiter: await findDelimiter(readText(path, encoding)),
    record_delimiter: ["\r\n", "\n", "\r"],
    trim: true,
    relax_column_count: true,
    max_record_size: MAX_ROW_BYTES,
    on_record(cells) {
      const line = nextLine;
      nextLine += 1 + (cells.join().match(LINE_BREAK)?.length ?? 0);
      const tidy = cells.map((cell) => cell.replace(LINE_BREAK, "\n").trim());
      return tidy.some(Boolean) ? { line, cells: tidy } : null;
    },
  };
  // The typings let `on_record` change a row's type only together with `columns`.
  const parser = parse(options as unknown as Options);

  try {
    // A failure of the source also destroys the parser, so it is thrown here.
    yield* pipeline(Readable.from(readText(path, encoding)), parser, () => {}) as AsyncIterable<CsvRow>;
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    const fix = 'Put a cell that holds a quote in quotes, and double the quote: "a 12"" single".';
    throw new Error(`The row on line ${nextLine} has a stray or unclosed quote, or is over 1 MiB. ${fix}`, { cause });
  }
}
