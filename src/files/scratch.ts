/** What running another program takes. None of it is observed, so a lowering that uses it must not be cached. */
import { accessSync, constants, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** Writes a file into the scratch folder, and gives its path. */
export type Scratch = (name: string, content: string) => string;

/** The folder is private, and lasts as long as `work`. */
export function withScratch<T>(work: (write: Scratch) => T): T {
  const folder = mkdtempSync(resolve(tmpdir(), "wmbmc-"));
  try {
    return work((name, content) => {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The names of the programs in a folder that match `pattern`. */
export function programsIn(folder: string, pattern: RegExp): string[] {
  const canRun = (name: string): boolean => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return statSync(join(folder, name)).isFile();
    } catch {
      return false;
    }
  };
  try {
    return readdirSync(folder).filter((name) => pattern.test(name) && canRun(name));
  } catch {
    return [];
  }
}
