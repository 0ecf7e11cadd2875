import axe from "axe-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { startDemo } from "../../../demo/web/start.js";
import { launchChromium } from "./chromium.js";

/**
 * Starts the demo and one browser page for the tests of a file. A test fails if the page logs an error or a warning,
 * throws, or asks another origin for anything.
 */
export function setUpBookshop() {
  let browser;
  const shop = { demo: undefined, page: undefined, complaints: [], open, settled, totals, seriousFindings };

  beforeAll(async () => {
    [shop.demo, browser] = await Promise.all([startDemo(), launchChromium()]);
    const page = (shop.page = await browser.newPage({
      viewport: { width: 1280, height: 860 },
      reducedMotion: "reduce",
    }));
    page.on(
      "console",
      (message) => ["error", "warning"].includes(message.type()) && shop.complaints.push(message.text()),
    );
    page.on("pageerror", (error) => shop.complaints.push(error.message));
    page.on("request", (request) => request.url().startsWith(shop.demo.url) || shop.complaints.push(request.url()));
  });
  afterEach(() => expect(shop.complaints.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    await shop.demo?.close();
  });

  async function open() {
    await shop.page.goto(shop.demo.url);
    await settled();
  }

  /** Waits until nothing on the page is loading, and the waterfall has drawn its last frame. */
  async function settled() {
    await shop.page.evaluate("new Promise(requestAnimationFrame)");
    await shop.page.waitForFunction(
      `document.querySelector(".shelf") && !document.querySelector(".skeleton, [aria-busy=true]")`,
    );
    await shop.page.evaluate("new Promise(requestAnimationFrame)");
  }

  async function totals() {
    const [calls, requests] = (await shop.page.locator(".totals dd").allTextContents()).map(Number);
    return { calls, requests };
  }

  async function seriousFindings() {
    if (!(await shop.page.evaluate("'axe' in window"))) await shop.page.evaluate(axe.source);
    const { violations } = await shop.page.evaluate(`axe.run({ resultTypes: ["violations"] })`);
    return violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
  }

  return shop;
}
