// Type-checks each `ts` and `tsx` sample of the manual as a module of its own, in which `api` is a client.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
/** Where a page's samples stand, which decides the packages and the relative paths that they can import. */
const FOLDERS = { "docs/react.md": "demo/web", "docs/recipes.md": "test/recipes" };

const path = (...parts) => resolve(...parts).replaceAll("\\", "/");
const files = new Map([[path("sample-globals.d.ts"), { text: 'declare const api: import("onetrip").BatchFetch;' }]]);
for (const page of PAGES.filter((name) => name.endsWith(".md") && existsSync(name))) {
  const text = readFileSync(page, "utf8");
  for (const { 1: extension, 2: code, index } of text.matchAll(/^```(tsx?)\n(.*?)^```/gms)) {
    const line = text.slice(0, index).split("\n").length + 1;
    files.set(path(FOLDERS[page] ?? ".", `sample-${files.size}.${extension}`), {
      page,
      line,
      text: `${code}export {};`,
    });
  }
}

const { options } = ts.parseJsonConfigFileContent(
  ts.readConfigFile("tsconfig.json", ts.sys.readFile).config,
  ts.sys,
  path("."),
);
const host = ts.createCompilerHost(options);
host.readFile = (name) => files.get(name)?.text ?? ts.sys.readFile(name);
host.fileExists = (name) => files.has(name) || ts.sys.fileExists(name);

const problems = ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host));
for (const { file, start, messageText } of problems) {
  const { page = file?.fileName, line = 1 } = files.get(file?.fileName) ?? {};
  const offset = file?.getLineAndCharacterOfPosition(start).line ?? 0;
  console.error(`${page}:${line + offset}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
}
console.log(`${files.size - 1} samples checked, ${problems.length} problems.`);
if (problems.length > 0) process.exit(1);
