import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { findChromium } from "./support/chromium.js";

test("CHROME_BIN may be a path, or a name on PATH", () => {
  const program = process.execPath;
  expect(findChromium({ CHROME_BIN: program })).toBe(program);
  expect(findChromium({ CHROME_BIN: basename(program), PATH: dirname(program) })).toBe(program);
});

test("without a browser, the error says how to get one", () => {
  expect(() => findChromium({ PATH: import.meta.dirname })).toThrow(/no Chromium on PATH.*apt-get.*CHROME_BIN/);
});

test("a CHROME_BIN that is no program is named in the error", () => {
  expect(() => findChromium({ CHROME_BIN: import.meta.dirname })).toThrow(`CHROME_BIN is "${import.meta.dirname}"`);
});
