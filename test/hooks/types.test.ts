import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

const root = join(import.meta.dirname, "../..");

test("results are typed from their schemas", { timeout: 180_000 }, () => {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const libraries = {
    zod: [join(root, "demo/web/node_modules/zod/index.d.ts")],
    valibot: [join(root, "demo/web/node_modules/valibot/dist/index.d.mts")],
  };
  const file = join(import.meta.dirname, "support/typed.ts");
  const program = ts.createProgram([file], { ...options, paths: { ...options.paths, ...libraries } });
  const problems = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"))).toEqual([]);
});

test("the folder can be copied: it imports only React, onetrip and itself", () => {
  const folder = join(root, "demo/web/hooks");
  const imports = readdirSync(folder).flatMap(
    (name) => ts.preProcessFile(readFileSync(join(folder, name), "utf8")).importedFiles,
  );
  const outside = new Set(imports.map(({ fileName }) => fileName).filter((name) => !name.startsWith("./")));
  expect([...outside].sort()).toEqual(["onetrip", "onetrip/hypermedia", "react"]);
});
