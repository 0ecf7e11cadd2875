import { runWorker } from "../measure.mjs";
import { atMost, targetTable } from "../report/tables.mjs";

const run = (name) => runWorker(new URL("worker.mjs", import.meta.url), [name]);
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** What a waiting call weighs, and whether a settled one leaves anything behind. */
export async function memory() {
  const read = await run("read");
  const write = await run("write");
  const [early, last] = await run("rounds");
  const growth = `Growth from 100,000 calls (${megabytes(early)}) to a million (${megabytes(last)})`;
  const rows = [
    atMost("A waiting read", read, 2000, " bytes"),
    atMost("A waiting write, with a header and a small body", write, 2000, " bytes"),
    atMost(growth, (last - early) / 1e6, 1, " MB", 2),
  ];
  return { method: "One run", tables: [targetTable(rows)] };
}
