/** What compilers make and read: folders that outlive a run, and a tree in which some files have another text. */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";

/** The user's own, so that a run leaves nothing in the project. */
export function cacheRoot(): string {
  return resolve(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "wmbmc");
}

let passing: string | undefined;

/** A private folder that lasts as long as the process. */
export function passingFolder(): string {
  if (passing === undefined) {
    const folder = mkdtempSync(resolve(tmpdir(), "wmbmc-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    passing = folder;
  }
  return passing;
}

/** A new folder inside `parent`. */
export function freshFolder(parent: string): string {
  mkdirSync(parent, { recursive: true });
  return mkdtempSync(join(parent, "new-"));
}

/**
 * The folder of this name in the cache, which `build` fills unless it `isWhole`. It is filled under another name, so
 * runs that race each see all of it or none. Where the cache cannot be written, it lasts for this run.
 */
export function builtOnce(name: string, isWhole: (folder: string) => boolean, build: (folder: string) => void): string {
  let folder = join(cacheRoot(), name);
  if (isWhole(folder)) return folder;
  let draft: string;
  try {
    draft = freshFolder(dirname(folder));
  } catch {
    folder = join(passingFolder(), name);
    if (isWhole(folder)) return folder;
    draft = freshFolder(dirname(folder));
  }
  try {
    build(draft);
    if (existsSync(folder) && !isWhole(folder)) removeProduct(folder);
    renameSync(draft, folder);
  } catch (error) {
    removeProduct(draft);
    if (!isWhole(folder)) throw error;
  }
  return folder;
}

const KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000;

/** Notes that `folder` is in use, and removes those beside it whose names match and that have long been out of use. */
export function sweepBeside(folder: string, names: RegExp): void {
  try {
    mkdirSync(folder, { recursive: true });
    utimesSync(folder, new Date(), new Date());
    for (const name of readdirSync(dirname(folder)).filter((each) => names.test(each))) {
      const other = join(dirname(folder), name);
      if (Date.now() - statSync(other).mtimeMs > KEPT_MILLISECONDS) removeProduct(other);
    }
  } catch {
    // Another run may be sweeping too, or the cache may be read-only.
  }
}

/** The text of each Rust file below a folder, in a fixed order. */
export function rustTextsIn(folder: string): (string | undefined)[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".rs"));
  return names.sort().map((name) => readProduct(join(folder, name)));
}

/** With one character for each byte. Undefined if it cannot be read. */
export function readProduct(path: string): string | undefined {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return undefined;
  }
}

export function writeProduct(path: string, text: string, mode = 0o644): void {
  writeFileSync(path, text, { encoding: "latin1", mode });
}

export function removeProduct(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

/** Makes `root` look like the whole disk, by links, but for these files. The folders of `anchor` and `others` are real. */
export function mirror(root: string, texts: ReadonlyMap<string, string>, anchor: string, others: string[] = []): void {
  const folders = new Set([...texts.keys(), anchor, ...others].map(dirname));
  for (const folder of folders) folders.add(dirname(folder));
  removeProduct(root);
  for (const folder of folders) mkdirSync(join(root, folder), { recursive: true });
  for (const folder of folders) {
    for (const path of namesIn(folder, anchor).map((name) => join(folder, name))) {
      if (!folders.has(path) && !texts.has(path)) symlinkSync(path, join(root, path));
    }
  }
  for (const [path, text] of texts) writeFileSync(join(root, path), text);
}

/** A folder may be closed to listing, or exist only in the mirror. */
function namesIn(folder: string, anchor: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return folder === dirname(anchor) ? [basename(anchor)] : [];
  }
}
