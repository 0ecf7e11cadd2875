import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { contenders } from "./cpu/contenders.mjs";
import { toMarkdown, writeSection } from "./report/manual.mjs";

const SECTIONS = ["cpu", "scale", "memory", "latency"];

const USAGE = `Usage: npm run bench -- [${SECTIONS.join("] [")}] [--write] [--rounds N] [--only A,B]

  --write     Put the tables and charts in docs/performance.md.
  --rounds N  Take medians of N rounds.
  --only A,B  In the cpu section, run only these of: ${Object.keys(contenders).join(", ")}.`;

function stop(problem) {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const options = { write: { type: "boolean" }, rounds: { type: "string" }, only: { type: "string" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const only = values.only?.split(",");
  const unknown =
    positionals.find((name) => !SECTIONS.includes(name)) ?? only?.find((name) => !Object.hasOwn(contenders, name));
  if (unknown !== undefined) throw new Error(`There is nothing called "${unknown}".`);
  if (values.rounds !== undefined && !/^[1-9]\d*$/.test(values.rounds)) throw new Error("--rounds takes a count.");
  if (only && values.write) throw new Error("--write needs every contender, so it cannot go with --only.");
  const rounds = values.rounds && Number(values.rounds);
  return { sections: positionals.length > 0 ? positionals : SECTIONS, write: values.write, rounds, only };
}

let options;
try {
  options = readArguments();
} catch (error) {
  stop(error.message);
}
if (!existsSync(new URL("../../dist/index.js", import.meta.url))) stop("There is no dist/. Run `npm run build` first.");

for (const name of options.sections) {
  console.log(`\n## ${name}\n`);
  const section = await import(`./${name}/index.mjs`);
  const result = await section[name](options);
  console.log(toMarkdown(name, result));
  if (options.write) await writeSection(name, result);
}
