/** Programs of several files, in a folder that lasts as long as the tests. */
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { Lowered } from "../../src/lower/index.js";
import { lower } from "../../src/lower/typescript/index.js";

export const scratch = realpathSync(mkdtempSync(join(tmpdir(), "wmbmc-lower-")));

export function folderOf(files: Record<string, string | Buffer>): string {
  const folder = mkdtempSync(join(scratch, "a folder "));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Lowers the first of the files. */
export function lowerFiles(files: Record<string, string | Buffer>): Lowered & { folder: string } {
  const folder = folderOf(files);
  return { ...lower(join(folder, Object.keys(files)[0])), folder };
}
