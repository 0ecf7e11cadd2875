import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** Writes a file that lasts as long as this test, and gives its path. */
export async function csvFile(content: string | Uint8Array) {
  const folder = await mkdtemp(join(tmpdir(), "onetrip-import-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, "books.csv");
  await writeFile(path, content);
  return path;
}
