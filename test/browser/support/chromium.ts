import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "chrome.exe"];

const HOW_TO_GET_ONE =
  "Install Chromium (Debian: `sudo apt-get install chromium`; elsewhere: https://www.chromium.org/getting-involved/download-chromium/), " +
  "or set CHROME_BIN to the executable of a Chromium, Chrome or Edge that you have.";

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The browser that `CHROME_BIN` names, by path or by name, or else the first Chromium on `PATH`. */
export function findChromium(env: NodeJS.ProcessEnv = process.env): string {
  const folders = (env.PATH ?? "").split(delimiter).filter(Boolean);
  const onPath = (name: string): string[] => folders.map((folder) => join(folder, name));
  const named = env.CHROME_BIN;
  const found = (named ? [named, ...onPath(named)] : NAMES.flatMap(onPath)).find(isProgram);
  if (found) return found;
  const problem = named ? `CHROME_BIN is "${named}", which is not a program.` : "There is no Chromium on PATH.";
  throw new Error(`${problem} ${HOW_TO_GET_ONE}`);
}

/** Starts a headless Chromium with its background networking off. The caller closes it. */
export async function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}
