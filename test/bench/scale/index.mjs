import { runWorker } from "../measure.mjs";
import { atMost } from "../report/tables.mjs";
import { cases } from "./cases.mjs";

/** How CPU grows with ten times the work. */
export async function scale({ rounds = 3 }) {
  const table = [["Work", "Format", "A tenth of it", "All of it", "Growth", "Target", "Result"]];
  for (const [name, { label }] of Object.entries(cases)) {
    for (const format of ["multipart", "JSON"]) {
      const args = [name, format.toLowerCase(), String(rounds)];
      const { small, large } = await runWorker(new URL("worker.mjs", import.meta.url), args);
      const times = [small, large].map((time) => `${Math.round(time).toLocaleString("en")} ms`);
      table.push(atMost(label, large / small, 15, "×", 1).toSpliced(1, 0, format, ...times));
    }
  }
  return { method: `Medians of ${rounds} rounds`, tables: [table] };
}
