// Installs the package outside the checkout, from its tarball and from its git URL, and uses it there.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const PROGRAM = `
const assert = require("node:assert/strict");
const { createServer } = require("node:http");
const { createBatchFetch } = require("onetrip");

let requests = 0;
const server = createServer((request, response) => {
  requests++;
  response.setHeader("content-type", "application/json");
  response.end('{"responses":[{"id":"2","status":404},{"id":"1","status":200,"body":{"n":1}}]}');
}).listen(0, "127.0.0.1", async () => {
  const { withCache } = await import("onetrip/cache");
  const { expand } = await import("onetrip/hypermedia");
  const { lazyResponse } = await import("onetrip/lazy");
  const endpoint = "http://127.0.0.1:" + server.address().port + "/$batch";
  const api = withCache(createBatchFetch({ endpoint, format: "json", createResponse: lazyResponse }));
  const [one, two] = await Promise.all([api("one"), api("two")]);
  assert.deepEqual([await one.json(), two.status, requests, typeof expand], [{ n: 1 }, 404, 1, "function"]);
  server.close();
});
`;

const run = (command, args, cwd) => execFileSync(command, args, { cwd, stdio: ["ignore", "inherit", "inherit"] });
const scratch = mkdtempSync(join(tmpdir(), "onetrip-"));

try {
  const packed = execFileSync("npm", ["pack", "--silent", "--pack-destination", scratch], { encoding: "utf8" });
  const tarball = join(scratch, packed.trim().split("\n").at(-1));
  run("npx", ["publint", "run", tarball, "--strict"]);
  run("npx", ["attw", tarball]);

  for (const [name, source] of Object.entries({ tarball, git: `git+${pathToFileURL(process.cwd())}` })) {
    const app = join(scratch, name);
    mkdirSync(app);
    writeFileSync(join(app, "package.json"), "{}");
    writeFileSync(join(app, "main.cjs"), PROGRAM);
    run("npm", ["install", "--no-audit", "--no-fund", "--loglevel=error", source], app);
    run("node", ["main.cjs"], app);
    console.log(`Installed from the ${name} source, required and imported: it batches.`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
