import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startSite } from "./library/server.js";
import { launchChromium } from "./support/chromium.js";

const BATCH = "POST /service/$batch";
const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const dist = path("../../dist");

const scripts: Record<string, string> = {
  "/app/run.js": path("library/run.js"),
  "/app/scenarios.js": path("library/scenarios.js"),
  "/onetrip.js": join(dist, "onetrip.min.js"),
};

let browser: Browser;
let page: Page;

beforeAll(async () => {
  if (!existsSync(scripts["/onetrip.js"]!)) throw new Error("These tests need the built library: `npm run build`.");
  for (const file of readdirSync(dist, { recursive: true, encoding: "utf8" })) {
    scripts[`/${file.replaceAll("\\", "/")}`] = join(dist, file);
  }
  browser = await launchChromium();
  page = await browser.newPage();
});

afterAll(() => browser?.close());

async function newSite() {
  const site = await startSite(scripts);
  onTestFinished(site.close);
  return site;
}

describe.each(["page", "worker"])("the built library in a %s", (place) => {
  /** Runs a function of library/scenarios.js, with a new server and an empty cookie jar. */
  async function run(name: string, argument?: unknown) {
    const site = await newSite();
    await page.context().clearCookies();
    await page.goto(`${site.url}/app/index.html`);
    // As text, because Vitest would rewrite an import() in a function.
    const call = `import("/app/run.js").then((run) => run.${place}("${name}", ${JSON.stringify(argument)}))`;
    return { ...site, result: await page.evaluate(call) };
  }

  test("can replace the global fetch", async () => {
    const { result, requests } = await run("replaceFetch");
    expect(result).toEqual({ batched: ["a", "b"], lone: "c", outside: expect.stringContaining("<!doctype html>") });
    expect(requests).toEqual([BATCH, "GET /service/c"]);
  });

  test("resolves a relative endpoint and relative calls as fetch would", async () => {
    const { result, requests, url } = await run("relativeUrls");
    expect(result).toEqual(["a", "b"].map((name) => ({ native: true, url: `${url}/service/${name}` })));
    expect(requests).toEqual([BATCH]);
  });

  test("sends cookies unless a call omits them, and stores only those set by a call that went alone", async () => {
    const { result, requests } = await run("cookies");
    expect(result).toEqual({
      signedIn: ["user=ann", "user=ann"],
      omitted: ["", ""],
      afterParts: ["user=ann", "user=ann"],
      afterLoneCall: ["user=ann; part=1", "user=ann; part=1"],
    });
    expect(requests).toEqual([BATCH, BATCH, BATCH, "GET /service/cookie", BATCH]);
  });

  test("reaches another origin with one preflight, whatever methods and headers the parts have", async () => {
    const other = await newSite();
    const { result } = await run("crossOrigin", other.url);
    expect(result).toEqual({ cookie: "user=ann", header: "a" });
    expect(other.requests).toEqual(["OPTIONS /service/$batch", BATCH]);
  });

  test("rejects each call when the preflight fails", async () => {
    const other = await newSite();
    const { result } = await run("failedPreflight", other.url);
    expect(result).toEqual(["no-reply", "no-reply"]);
    expect(other.requests).toEqual(["OPTIONS /service/$batch?no-cors"]);
  });

  test.for(["multipart", "json"])("keeps every byte value in both directions, in %s", async (format) => {
    const bytes = [...Array(256).keys(), 13, 10, 13, 10, 45, 45, 13, 10];
    const { result, requests } = await run("binary", { format, bytes });
    expect(result).toEqual([bytes, bytes, bytes]);
    expect(requests).toEqual([BATCH]);
  });

  test("batches Requests that have bodies", async () => {
    const { result, requests } = await run("requestInputs");
    expect(result).toEqual(["Zoë", "q=a+b", "a.txt", "é"]);
    expect(requests).toEqual([BATCH]);
  });

  test.for(["multipart", "json"])(
    "resolves a call while the server still holds a later part, in %s",
    async (format) => {
      const { result, requests } = await run("streaming", format);
      expect(result).toEqual([[1, 2], 200]);
      expect(requests).toEqual([BATCH]);
    },
  );

  test("aborts one call in flight and still answers its neighbour", async () => {
    const { result, requests } = await run("abortOne");
    expect(result).toEqual(["AbortError", "held"]);
    expect(requests).toEqual([BATCH]);
  });

  test("hangs up when the last waiting caller aborts", async () => {
    const { result, hungUp } = await run("abortAll");
    expect(result).toEqual(["No longer wanted.", "No longer wanted."]);
    await expect.poll(() => hungUp).toEqual([BATCH]);
  });

  test("gives Responses that Cache.put stores", async () => {
    expect((await run("putInCache", false)).result).toEqual({ cached: "a", read: "b" });
  });

  test("gives lazy Responses on which Cache.put throws, rather than storing an empty body", async () => {
    expect((await run("putInCache", true)).result).toEqual({ error: "TypeError", read: "b" });
  });
});
