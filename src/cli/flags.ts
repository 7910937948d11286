/** The flags that several commands take, and the readers of their values. */

import { spawnSync } from "node:child_process";
import { MODEL_NAMES, type ModelName, PROGRESS_GUARANTEES } from "../core/index.js";
import type { BuildOptions } from "../lower/index.js";
import { SOLVERS, type SolverName } from "../solver/index.js";
import { BadInput, type Bound, CONFIG_FILE, oneOf, type Shard } from "../suite/index.js";
import { Flags, type Interfaces } from "./oclif.js";

/** Such a flag is repeated for each value, so that files may follow it. */
export const REPEATED = { multiple: true, multipleNonGreedy: true } as const;

export const json = Flags.boolean({ summary: "Print exactly one JSON document." });
export const jobs = Flags.string({
  char: "j",
  helpValue: "N",
  summary: "How many workers. Default: the cores, up to 8.",
});
export const progress = Flags.option({ options: PROGRESS_GUARANTEES })({
  summary: "Also prove that every fair execution ends, or that it does even if threads stop for good.",
});
export const client = Flags.string({
  helpValue: "TxC",
  summary: "Prove a most general client up to so many threads and calls in each, as in 3x2.",
});
export const realTime = Flags.boolean({
  summary: "Order a history's calls by real time. It needs, and defaults to, sc.",
});
export const timeout = Flags.string({ helpValue: "SECONDS", summary: "For each check, whose result is then unknown." });
export const config = Flags.string({ helpValue: "FILE", summary: `Default: ${CONFIG_FILE}, if there is one.` });
export const solver = Flags.string({ helpValue: "NAME", summary: `One of ${SOLVERS.join(", ")}.` });
export const define = Flags.string({
  ...REPEATED,
  char: "D",
  helpValue: "NAME[=VALUE]",
  summary: "Set a param, or define a macro of C or C++.",
});
export const include = Flags.string({
  ...REPEATED,
  char: "I",
  helpValue: "FOLDER",
  summary: "Look for C and C++ headers here.",
});
/** The flags for a project in C or C++. */
export const project = {
  link: Flags.string({ ...REPEATED, helpValue: "FILE", summary: "Link these C or C++ sources with the harness." }),
  "compile-commands": Flags.string({
    helpValue: "PATH",
    summary: "Take C and C++ flags from this compile_commands.json.",
  }),
};

export function readProject(flags: Partial<Interfaces.InferredFlags<typeof project>>): BuildOptions {
  return { link: flags.link, compileCommands: flags["compile-commands"] };
}

/** The flags for Rust. */
export const rust = {
  cfg: Flags.string({ ...REPEATED, helpValue: "NAME", summary: "Set a cfg of Rust." }),
  features: Flags.string({ ...REPEATED, helpValue: "NAME,…", summary: "As cargo's." }),
  package: Flags.string({ ...REPEATED, char: "p", helpValue: "NAME", summary: "As cargo's." }),
  test: Flags.string({
    ...REPEATED,
    helpValue: "NAME",
    summary: "Only the tests of this integration test of a crate.",
  }),
  lib: Flags.boolean({ summary: "Only the tests in a crate's library." }),
  loom: Flags.boolean({ summary: "Build loom tests against wmbmc in place of loom." }),
};

export function readRust(flags: Partial<Interfaces.InferredFlags<typeof rust>>): BuildOptions {
  const { cfg, features, lib, loom } = flags;
  return { cfg, features, packages: flags.package, tests: flags.test, lib, loom };
}

export const conditions = Flags.string({
  ...REPEATED,
  char: "C",
  helpValue: "NAME,…",
  summary: "Add conditions for the exports and imports of packages. With browser, Node's own are off.",
});

function refuse(flag: string, wanted: string, text: string): never {
  throw new BadInput({ message: `${flag} takes ${wanted}, not ${JSON.stringify(text)}.` });
}

/** Applies a reader to a flag that may be absent. */
export function given<Text, T>(text: Text | undefined, read: (text: Text) => T): T | undefined {
  return text === undefined ? undefined : read(text);
}

export function readNames<Name extends string>(what: string, lists: string[], known: readonly Name[]): Name[] {
  return [...new Set(lists.flatMap((list) => list.split(",")).map((name) => oneOf(what, name.trim(), known)))];
}

export function readModels(lists: string[]): ModelName[] {
  return readNames("model", lists, MODEL_NAMES);
}

const SOLVERS_ON_PATH: SolverName[] = ["z3", "cadical"];

export function readSolver(text: string): SolverName {
  const name = oneOf("solver", text, SOLVERS);
  if (!SOLVERS_ON_PATH.includes(name) || !spawnSync(name, ["--version"]).error) return name;
  throw new BadInput({ message: `${name} is not on the path.`, help: "Install it, or leave out --solver." });
}

export function readBound(text: string): Bound {
  if (text === "auto") return text;
  return /^\d{1,9}$/.test(text) ? Number(text) : refuse("--bound", 'a whole number or "auto"', text);
}

export function readJobs(text: string): number {
  return /^[1-9]\d{0,3}$/.test(text) ? Number(text) : refuse("--jobs", "a whole number from 1 to 9999", text);
}

export function readSeconds(text: string): number {
  const seconds = Number(text);
  return seconds > 0 && Number.isFinite(seconds) ? seconds : refuse("--timeout", "a positive number of seconds", text);
}

export function readParams(texts: string[]): Record<string, string | null> {
  const pair = (text: string): [string, string | null] => {
    const [, name, value] = /^([^=]+)(?:=(.*))?$/s.exec(text) ?? refuse("-D", "NAME=VALUE", text);
    return [name, value ?? null];
  };
  return Object.fromEntries(texts.map(pair));
}

/** What follows `--` is the compiler's, and is kept from oclif, which would take it for files. */
export function splitArguments(argv: string[]): { own: string[]; compilerFlags?: string[] } {
  const at = argv.indexOf("--");
  return at < 0 ? { own: argv } : { own: argv.slice(0, at), compilerFlags: argv.slice(at + 1) };
}

/** oclif has no flag whose value is optional. Only `--certify=FOLDER` names a folder, so that a file may follow `--certify`. */
export function splitProofFolder(argv: string[]): { rest: string[]; folder?: string } {
  const prefix = "--certify=";
  const folder = argv.findLast((word) => word.startsWith(prefix))?.slice(prefix.length);
  if (folder === "") refuse("--certify=", "a folder", folder);
  return { rest: argv.map((word) => (word.startsWith(prefix) ? "--certify" : word)), folder };
}

export function readConditions(lists: string[]): string[] {
  const names = lists.flatMap((list) => list.split(",")).map((name) => name.trim());
  return names.map((name) => (/^\S+$/.test(name) ? name : refuse("--conditions", "names such as browser", name)));
}

export function readShard(text: string): Shard {
  const [index, count] = /^(\d{1,4})\/(\d{1,4})$/.exec(text)?.slice(1).map(Number) ?? [];
  return index >= 1 && index <= count ? { index, count } : refuse("--shard", "I/N with I from 1 to N", text);
}
