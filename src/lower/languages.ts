/** Which front end reads a file. Each is loaded on demand: TypeScript's compiler takes longer than many a proof. */
import { basename, extname } from "node:path";
import type { Diagnostic } from "../core/index.js";
import type { Frontend } from "./frontend.js";

export interface Language {
  extensions: string[];
  /** The names of other files that it reads. */
  manifests?: string[];
  /** Its standard allows load buffering, a folder does not give its files, and it is lowered afresh for each run. */
  isNative: boolean;
  /** What to write in a file that has no entry point. */
  entryHelp: string;
  /** Why `fix` and `optimize` cannot edit it, if they cannot. */
  uneditable?: Diagnostic;
  /** Its compiler takes too long for `prove` to look for a fix. */
  isSlow?: boolean;
  load(): Promise<Frontend>;
}

const TYPESCRIPT: Language = {
  extensions: [".ts", ".mts"],
  isNative: false,
  entryHelp: 'Write export function main() { … } or harness("name", () => { … }).',
  load: () => import("./typescript/index.js"),
};

const C: Language = {
  extensions: [".c"],
  isNative: true,
  entryHelp: "Write int main(void) { … }, which starts the threads, or #include this file in one that has it.",
  load: () => import("./llvm/index.js"),
};

const CPP: Language = {
  ...C,
  extensions: [".cpp", ".cc", ".cxx"],
  isSlow: true,
  entryHelp: "Write int main() { … }, which starts the threads, or link this file to one that has it.",
};

export const CLANG_EXTENSIONS = [...C.extensions, ...CPP.extensions];

export function isForClang(file: string): boolean {
  return CLANG_EXTENSIONS.includes(extname(file));
}

export function isCpp(file: string): boolean {
  return CPP.extensions.includes(extname(file));
}

const LLVM_IR: Language = {
  ...C,
  extensions: [".ll"],
  entryHelp: "Compile a source file that defines main.",
  uneditable: {
    message: "wmbmc changes orders in source code, and LLVM IR has no place that it may edit.",
    help: "Name the C file that it was compiled from.",
  },
};

export const MANIFEST = "Cargo.toml";

export const RUST: Language = {
  extensions: [".rs"],
  manifests: [MANIFEST],
  isNative: true,
  isSlow: true,
  entryHelp: "Write a #[test] function that starts the threads. In a single file, fn main() will do too.",
  load: () => import("./llvm/rust/index.js"),
};

/** For files that would only get a syntax error of TypeScript. */
function refused(extensions: string[], why: string, help: string): Language {
  const lower: Frontend["lower"] = (file) => ({
    errors: [{ file, message: `Cannot read ${file}: ${why}.`, help }],
    paramNames: [],
    sources: {},
  });
  return { extensions, isNative: true, entryHelp: help, load: async () => ({ lower }) };
}

const REFUSED: Language[] = [
  refused([".C", ".CPP", ".LL", ".RS"], "its extension is in capitals", "Compilers go by the case. Rename it."),
  refused([".toml"], `the only TOML file that wmbmc reads is a crate's ${MANIFEST}`, `Name that, or a .rs file.`),
];

export const LANGUAGES: Language[] = [TYPESCRIPT, C, CPP, LLVM_IR, RUST];

/** What no language claims is left to TypeScript, which reads it or says why not. */
export function languageOf(file: string): Language {
  const claims = ({ extensions, manifests = [] }: Language): boolean =>
    extensions.includes(extname(file)) || manifests.includes(basename(file));
  return LANGUAGES.find(claims) ?? REFUSED.find(claims) ?? TYPESCRIPT;
}
