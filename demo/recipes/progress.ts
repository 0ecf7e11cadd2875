import type { BatchFetch } from "onetrip";

const WIDTH = 30;
const ERASE_LINE = "\r\x1b[K";

/**
 * Draws a bar on standard error from the client's events: in place on a terminal, and as a line for each tenth in a log.
 * Returns a function that wipes the bar, to make room for other output.
 */
export function showProgress(api: BatchFetch, total: number): () => void {
  const { stderr } = process;
  const steps = stderr.isTTY ? 100 : 10;
  let settled = 0;
  let requests = 0;
  let retries = 0;
  let drawnStep = 0;

  function draw(): void {
    const bar = "#".repeat(Math.min(WIDTH, Math.floor((settled / total) * WIDTH))).padEnd(WIDTH, ".");
    const text = `[${bar}] ${settled}/${total}  requests: ${requests}  retries: ${retries}`;
    stderr.write(stderr.isTTY ? ERASE_LINE + text : `${text}\n`);
  }

  api.events.on("send", () => requests++);
  api.events.on("retry", () => retries++);
  api.events.on("settle", () => {
    const step = Math.floor((++settled / total) * steps);
    if (step > drawnStep) draw();
    drawnStep = step;
  });

  return () => {
    if (stderr.isTTY) stderr.write(ERASE_LINE);
  };
}
