/** Which front end reads a file. Each is loaded on demand: TypeScript's compiler takes longer than many a proof. */
import { extname } from "node:path";
import type { Diagnostic } from "../core/index.js";
import type { Frontend } from "./frontend.js";

export interface Language {
  extensions: string[];
  /** Its standard allows load buffering, a folder does not give its files, and it is lowered afresh for each run. */
  isNative: boolean;
  /** What to write in a file that has no entry point. */
  entryHelp: string;
  /** Why `fix` and `optimize` cannot edit it, if they cannot. */
  uneditable?: Diagnostic;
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

const LLVM_IR: Language = {
  ...C,
  extensions: [".ll"],
  entryHelp: "Compile a source file that defines main.",
  uneditable: {
    message: "wmbmc changes orders in source code, and LLVM IR has no place that it may edit.",
    help: "Name the C file that it was compiled from.",
  },
};

const RUST: Language = {
  extensions: [".rs", ".toml"],
  isNative: true,
  entryHelp: "Write a #[test] function that starts the threads. In a single file, fn main() will do too.",
  load: () => import("./llvm/rust/index.js"),
};

export const LANGUAGES: Language[] = [TYPESCRIPT, C, LLVM_IR, RUST];

/** What no language claims is left to TypeScript, which reads it or says why not. */
export function languageOf(file: string): Language {
  return LANGUAGES.find(({ extensions }) => extensions.includes(extname(file))) ?? TYPESCRIPT;
}
