import { readCsv, type CsvRow } from "./csv.js";

export type Book = Record<string, string | number>;

/** A row of the file: a book to send, or the reason why there is none. */
export type BookRow = { line: number; book: Book } | { line: number; problem: string };

interface Column {
  name: string;
  required?: boolean;
  integer?: boolean;
}

const COLUMNS: Column[] = [
  { name: "title", required: true },
  { name: "authorId", required: true, integer: true },
  { name: "year", integer: true },
  { name: "genre" },
  { name: "blurb" },
];

/** `Author ID` and `author_id` both name `authorId`. */
const spelling = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");

/** A column that the import does not know is an error, because its cells would be dropped. */
function readHeader({ line, cells }: CsvRow): (Column | undefined)[] {
  const fail = (problem: string): never => {
    const names = COLUMNS.map(({ name }) => name).join(", ");
    throw new Error(`The header on line ${line} ${problem}. The first row must name the columns, from: ${names}.`);
  };
  const columns = cells.map((cell) => {
    if (cell === "") return undefined;
    return COLUMNS.find(({ name }) => spelling(name) === spelling(cell)) ?? fail(`has the unknown column "${cell}"`);
  });
  for (const column of COLUMNS) {
    if (column.required && !columns.includes(column)) fail(`has no column "${column.name}"`);
    if (columns.indexOf(column) !== columns.lastIndexOf(column)) fail(`has "${column.name}" twice`);
  }
  return columns;
}

function readBook({ line, cells }: CsvRow, columns: (Column | undefined)[]): BookRow {
  const book: Book = {};
  for (const [index, cell] of cells.entries()) {
    const column = columns[index];
    if (cell === "") continue;
    if (!column) return { line, problem: `"${cell}" is under no column. Is a cell with a delimiter in it not quoted?` };
    // Spreadsheets write 1815.0. But 1.000 is one in some countries and a thousand in others.
    if (column.integer && !/^[+-]?\d{1,15}(\.00?)?$/.test(cell)) {
      return { line, problem: `${column.name}: "${cell}" is not a whole number in plain digits.` };
    }
    book[column.name] = column.integer ? Number(cell) : cell;
  }
  return { line, book };
}

/** Streams the books of a CSV file. It throws if the file as a whole cannot be read. */
export async function* readBookRows(path: string, encoding?: string): AsyncGenerator<BookRow> {
  let columns: (Column | undefined)[] | undefined;
  for await (const row of readCsv(path, encoding)) {
    if (columns) yield readBook(row, columns);
    else columns = readHeader(row);
  }
  if (!columns) throw new Error(`${path} is empty.`);
}
