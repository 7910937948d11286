import { realpathSync } from "node:fs";
import { basename, extname, isAbsolute, join, sep } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";
import type { Diagnostic } from "../core/index.js";
import { CLANG_EXTENSIONS, LANGUAGES, MANIFEST } from "../lower/index.js";
import { BadInput } from "./bad-input.js";
import { readText, statOf } from "./disk.js";

/** The files that one argument stands for. */
export interface Match {
  pattern: string;
  files: string[];
  /** Whether it is a file's own name, and not a folder or a glob. */
  named: boolean;
}

export const SOURCE_EXTENSIONS = [".ts", ".mts"];

/** A folder or a glob gives the files with one of `extensions`, outside `node_modules` and hidden folders. */
export function matchFiles(pattern: string, extensions: string[]): Match {
  const stats = statOf(pattern);
  if (stats && !stats.isDirectory()) return { pattern, files: [pattern], named: true };
  const ignore = pattern.includes("node_modules") && !stats ? [] : ["**/node_modules/**"];
  const glob = pattern.replaceAll(sep, "/");
  let found: string[] = [];
  if (stats) found = globSync("**", { cwd: pattern, ignore }).map((file) => join(pattern, file));
  else if (isDynamicPattern(glob)) found = globSync(glob, { ignore, absolute: isAbsolute(pattern) });
  const wanted = (file: string): boolean => extensions.some((end) => file.endsWith(end) && !file.endsWith(`.d${end}`));
  return { pattern, files: found.filter(wanted).sort(), named: false };
}

/** TypeScript that is seldom meant for wmbmc. It counts only where it says so. */
const OTHER_EXTENSIONS = [".cts", ".tsx"];

/** The whole name of a manifest stands in place of an extension. */
export const NATIVE_EXTENSIONS = LANGUAGES.flatMap(({ isNative, extensions, manifests = [] }) =>
  isNative ? [...extensions, ...manifests] : [],
);

/** A glob gives native source only if it names the extension, as `*.c` and `*.{c,ts}` do. */
export function sourceExtensions(pattern: string): string[] {
  const ending = statOf(pattern) ? "" : (/\.[^/]*$/.exec(pattern)?.[0] ?? "");
  const named = ending.match(/\w+(?=[,|})]|$)/g)?.map((word) => `.${word}`) ?? [];
  const native = NATIVE_EXTENSIONS.filter((extension) => named.includes(extname(extension) || extension));
  return native.length > 0 && !/[{(]/.test(pattern) ? native : [...SOURCE_EXTENSIONS, ...native];
}

export function matchSources(pattern: string): Match {
  const extensions = sourceExtensions(pattern);
  const match = matchFiles(pattern, [...extensions, ...OTHER_EXTENSIONS]);
  const isWanted = (file: string): boolean => {
    try {
      if (match.named || extensions.includes(extname(file))) return true;
      return file.endsWith(MANIFEST) ? basename(file) === MANIFEST : namesWmbmc(readText(file));
    } catch {
      return false;
    }
  };
  return { ...match, files: match.files.filter(isWanted) };
}

/** The sources that one argument of `--link` stands for. */
export function linkedSources(pattern: string): string[] {
  const match = matchFiles(pattern, CLANG_EXTENSIONS);
  if (match.files.length === 0) throw new BadInput(nothingFound(match, CLANG_EXTENSIONS));
  return match.files;
}

export function namesWmbmc(text: string): boolean {
  return /["']wmbmc["']/.test(text);
}

export function nothingFound({ pattern }: Match, extensions: string[]): Diagnostic {
  const kinds = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(extensions);
  if (statOf(pattern)) return { file: pattern, message: `The folder ${pattern} has no ${kinds} file.` };
  if (isDynamicPattern(pattern)) return { file: pattern, message: `No ${kinds} file matches ${pattern}.` };
  return { file: pattern, message: `Cannot read ${pattern}: no such file or folder.` };
}

/** The same for every name of a file. */
export function identityOf(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file;
  }
}
