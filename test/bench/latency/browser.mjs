// Chromium runs with no debugger attached. One would be told of every request, which slows a hundred more than one.
import { spawn, spawnSync } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { withPages } from "./servers.mjs";

const STEP_TIMEOUT_MS = 60_000;

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--no-proxy-server",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // Chromium does not start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

function findChromium() {
  const { CHROME_BIN } = process.env;
  const names = CHROME_BIN ? [CHROME_BIN] : ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
  const found = names.find((name) => spawnSync(name, ["--version"]).status === 0);
  if (found) return found;
  throw new Error(
    `The latency section needs Chromium, and none of ${names.join(", ")} runs. Install it, or set CHROME_BIN.`,
  );
}

/** Opens the driver page. `perform(step)` runs one case there, and resolves to its milliseconds. */
export async function openBrowser(network, certificateHash) {
  const program = findChromium();
  const page = new EventEmitter();
  const pages = withPages((request, response) => response.writeHead(404).end());
  const server = createServer(async (request, response) =>
    request.url === "/next" ? page.emit("result", await json(request), response) : pages(request, response),
  );
  const url = `http://127.0.0.1:${await network.listen(server)}/driver`;

  const profile = await mkdtemp(join(tmpdir(), "onetrip-bench-"));
  const trust = `--ignore-certificate-errors-spki-list=${certificateHash}`;
  const child = spawn(program, [...FLAGS, trust, `--user-data-dir=${profile}`, url], { stdio: "ignore" });
  const ended = once(child, "exit");

  let waiting;
  async function nextResult() {
    const [result, response] = await once(page, "result", { signal: AbortSignal.timeout(STEP_TIMEOUT_MS) }).catch(
      () => {
        throw new Error(`Chromium gave no result within ${STEP_TIMEOUT_MS / 1000} s.`);
      },
    );
    waiting = response;
    if (result.error) throw new Error(result.error);
    return result;
  }

  return {
    version: nextResult().then(({ version }) => version),
    async perform(step) {
      waiting.end(JSON.stringify(step));
      return (await nextResult()).milliseconds;
    },
    async close() {
      child.kill();
      await ended;
      await rm(profile, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
