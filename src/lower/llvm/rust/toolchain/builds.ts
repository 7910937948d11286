/** What the build of a file and that of a crate share. */
import { basename, dirname, join, resolve } from "node:path";
import { mirror, passingFolder, readProduct, targetOf } from "../../../../files/index.js";
import type { LowerOptions } from "../../../frontend.js";
import type { Unit } from "../../parse/index.js";
import { type Compiler, UNOPTIMISED_IR } from "./compiler.js";
import { BuildFailure } from "./run.js";

export interface Executable {
  /** Its target's, for telling tests of the same path apart. */
  name: string;
  /** Its own crate first. */
  units: Unit[];
}

export interface Build {
  executables: Executable[];
  /** From a path in the debug information to the user's file. */
  relocated(path: string): string;
  /** The Rust files that were compiled and are the user's to edit, by absolute path. */
  files: string[];
  /** Copies of the `wmbmc` crate, which are a library wherever they lie. */
  libraryFolders: string[];
}

export interface Request extends LowerOptions {
  file: string;
  compiler: Compiler;
  /** Text to compile in place of what these files hold, by absolute path. */
  replaced: ReadonlyMap<string, string>;
}

/** Every file that this process has ever replaced. Cargo goes by time stamps, and must see one that changes back. */
const everReplaced = new Set<string>();

/** The file that the compiler is to be given. */
export function staged({ file, replaced, sources = {} }: Request): { path: string; relocated: Build["relocated"] } {
  // Debug information has the working folder with its links followed.
  const main = join(targetOf(dirname(resolve(file))), basename(file));
  if (replaced.size === 0) return { path: main, relocated: (path) => path };
  const root = join(targetOf(passingFolder()), "mirror");
  for (const path of replaced.keys()) everReplaced.add(path);
  const textOf = (path: string): string => replaced.get(path) ?? textAt(path);
  // From a folder that is a link, `#[path = "../x.rs"]` would lead out of the mirror.
  const neighbours = Object.keys(sources).map((name) => resolve(name));
  mirror(root, new Map([...everReplaced].map((path) => [path, textOf(path)])), main, neighbours);
  return {
    path: join(root, main),
    relocated: (path) => (path.startsWith(`${root}/`) ? path.slice(root.length) : path),
  };
}

export function flagsOf({ cfg = [], compilerFlags = [], compiler }: Request): string[] {
  return [
    ...cfg.map((name) => `--cfg=${name}`),
    ...compilerFlags,
    `-Ldependency=${compiler.folder}`,
    ...UNOPTIMISED_IR,
  ];
}

export function unitAt(file: string): Unit[] {
  const text = readProduct(file);
  return text === undefined ? [] : [{ file, text }];
}

export const textAt = (file: string): string => Buffer.from(readProduct(file) ?? "", "latin1").toString();

/** What the compiler has read, by the `.d` file that it wrote. */
export function inputsOf(stem: string, cwd: string): string[] {
  return [...textAt(`${stem}.d`).matchAll(/^(?!# )(.+):$/gm)].map(([, name]) =>
    resolve(cwd, name.replaceAll("\\ ", " ")),
  );
}

/** A proof of the old text must never pass for one of the new. */
export function checkReplaced(inputs: string[], { replaced }: Request): void {
  const originals = new Set([...replaced.keys()].map(targetOf));
  const missed = originals.size > 0 ? inputs.find((input) => originals.has(targetOf(input))) : undefined;
  if (missed)
    throw new BuildFailure({
      message: `The build reaches ${missed} by a link or an absolute path, so wmbmc cannot try another text for it.`,
    });
}

export const rustFiles = (paths: string[]): string[] =>
  [...new Set(paths)].filter((path) => path.endsWith(".rs")).sort();
