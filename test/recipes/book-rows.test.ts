import { expect, test } from "vitest";
import { readBookRows } from "../../demo/recipes/book-rows.js";
import { csvFile } from "./files.js";

async function read(content: string | Uint8Array, encoding?: string) {
  const rows = [];
  for await (const row of readBookRows(await csvFile(content), encoding)) rows.push(row);
  return rows;
}

const PLAIN = "title,authorId,genre,year\nThérèse’s,4,,1868\n";
const utf16 = Buffer.from(`\ufeff${PLAIN}`, "utf16le");
const windows1252 = Buffer.from(PLAIN.replace("’", "\x92"), "latin1");

test.each<[string, string | Uint8Array, string?]>([
  ["a byte-order mark", `\ufeff${PLAIN}`],
  ["UTF-16", utf16],
  ["big-endian UTF-16", Buffer.from(utf16).swap16()],
  ["a code page that is named", windows1252, "windows-1252"],
  ["CRLF", PLAIN.replaceAll("\n", "\r\n")],
  ["CR", PLAIN.replaceAll("\n", "\r")],
  ["semicolons", PLAIN.replaceAll(",", ";")],
  ["tabs", PLAIN.replaceAll(",", "\t")],
  ["spaces around its cells", PLAIN.replaceAll(",", " , ")],
  ["an empty last column", PLAIN.replaceAll("\n", ",\n")],
  ["other spellings and another order", 'Year,Author ID,TITLE\n1868.0,4,"Thérèse’s"'],
])("a file with %s gives the same book", async (_, content, encoding) => {
  expect(await read(content, encoding)).toEqual([{ line: 2, book: { title: "Thérèse’s", authorId: 4, year: 1868 } }]);
});

test("line numbers count empty lines and the line breaks inside cells", async () => {
  const rows = await read('\r\ntitle,authorId\r\n"Two\r\nlines",1\r\n\r\n,\r\n  \r\nLast,2\r\n');
  expect(rows).toEqual([
    { line: 3, book: { title: "Two\nlines", authorId: 1 } },
    { line: 8, book: { title: "Last", authorId: 2 } },
  ]);
});

test("a bad row is reported, and the rows after it are read", async () => {
  expect(await read("title,authorId\nA,1.000\nB,1,extra\nC,1\n")).toEqual([
    { line: 2, problem: expect.stringContaining('authorId: "1.000" is not a whole number') },
    { line: 3, problem: expect.stringContaining('"extra" is under no column') },
    { line: 4, book: { title: "C", authorId: 1 } },
  ]);
});

test.each<[string, string | Uint8Array, string]>([
  ["nothing in it", "", "is empty"],
  ["a code page that is not named", windows1252, "--encoding"],
  ["UTF-16 without its mark", Buffer.from("title,authorId\n", "utf16le"), "--encoding"],
  ["an unknown column", "title,authorId,price\n", 'unknown column "price"'],
  ["a missing column", "title\n", 'no column "authorId"'],
  ["a column twice", "title,authorId,Title\n", '"title" twice'],
  ["an unclosed quote", 'title,authorId\nA,1\n"B,1\nC,1\n', "line 3 has a stray or unclosed quote"],
])("a file with %s is refused, with the cause", async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
