import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ROUND, sendBooks } from "../../demo/recipes/send-books.js";
import { csvFile } from "./files.js";
import { startShop } from "./support.js";

const SEEDED_BOOKS = 24;

function runScript(...args: string[]) {
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  return new Promise<{ code: unknown; lines: string[]; stderr: string }>((resolve) => {
    execFile(
      process.execPath,
      ["--import", "tsx", "demo/recipes/import-books.ts", ...args],
      { cwd },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, lines: stdout.trimEnd().split("\n"), stderr }),
    );
  });
}

/** Each title names its line. */
const rowsOf = (count: number) => Array.from({ length: count }, (_, index) => `Line ${index + 2},1,1900`);
const fileOf = (rows: string[]) => csvFile(["title,authorId,year", ...rows].join("\n"));

test("of 10,000 rows, each good one is stored once and each bad one is reported by line", async () => {
  const { root, server } = await startShop();
  const bad = new Map([
    [17, ",1,1900"],
    [5000, "A year in words,1,soon"],
    [10_001, "Nobody wrote it,999,1900"],
  ]);
  const rows = rowsOf(10_000).map((row, index) => bad.get(index + 2) ?? row);

  const { code, lines, stderr } = await runScript(await fileOf(rows), "--endpoint", `${root}$batch`);

  expect(lines).toEqual([
    "line 17: failed: title: This value should not be blank. (422)",
    'line 5000: failed: year: "soon" is not a whole number in plain digits.',
    expect.stringMatching(/^line 10001: failed: .*does not exist/),
    "10000 rows: 9997 imported, 3 failed, 0 unknown, 0 not sent.",
  ]);
  expect(code).toBe(1);
  expect(server.stats.requests).toBe(100);
  expect(stderr.match(/^\[[#.]+\] \d+\/9999/gm)).toHaveLength(10);
  expect(stderr).toContain(`[${"#".repeat(30)}] 9999/9999  requests: 100`);

  const stored: string[] = [];
  for (let more = true; more;) {
    const { value } = await (await fetch(`${root}Books?$skip=${SEEDED_BOOKS + stored.length}&$top=400`)).json();
    stored.push(...value.map((book: { title: string }) => book.title));
    more = value.length > 0;
  }
  const titles = rows.filter((row) => row.startsWith("Line")).map((row) => row.split(",")[0]);
  expect(stored.sort()).toEqual(titles.sort());
}, 120_000);

test("the import never reads more than one round ahead of the answers", async () => {
  const { api } = await startShop();
  let settled = 0;
  let mostAhead = 0;
  api.events.on("settle", () => settled++);
  async function* rows() {
    for (let line = 1; line <= 2.5 * ROUND; line++) {
      mostAhead = Math.max(mostAhead, line - settled);
      yield { line, book: { title: "A book", authorId: 1 } };
    }
  }
  let imported = 0;
  for await (const { result } of sendBooks(api, rows())) if (result === "imported") imported++;
  expect({ imported, mostAhead }).toEqual({ imported: 2.5 * ROUND, mostAhead: ROUND });
});

test("when answers are lost, the import says which rows may have been stored and which were not sent", async () => {
  const server = createServer((request) => request.resume().on("end", () => request.socket.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}/odata/$batch`;

  const { code, lines } = await runScript(await fileOf(rowsOf(1200)), "--endpoint", endpoint);

  expect(lines[0]).toMatch(/^line 2: unknown: /);
  expect(lines.slice(-2)).toEqual([
    "Stopped, because calls went unanswered. No row after line 1001 was sent.",
    "1200 rows: 0 imported, 0 failed, 1000 unknown, 200 not sent.",
  ]);
  expect(code).toBe(1);
});

test("a file that breaks near its end imports nothing", async () => {
  const { root, server } = await startShop();
  const file = await fileOf([...rowsOf(5000), '"Unclosed,1,1900']);
  const { code, stderr } = await runScript(file, "--endpoint", `${root}$batch`);
  expect(stderr).toContain("line 5002");
  expect(code).toBe(2);
  expect(server.stats.requests).toBe(0);
});

test("the sample file imports whole into the script's own example API", async () => {
  const { code, lines } = await runScript("demo/recipes/books.csv");
  expect(lines).toEqual(["5 rows: 5 imported, 0 failed, 0 unknown, 0 not sent."]);
  expect(code).toBe(0);
});
