/** Which front end reads a file. Each is loaded on demand: TypeScript's compiler takes longer than many a proof. */
import { extname } from "node:path";
import type { Frontend } from "./frontend.js";

export interface Language {
  extensions: string[];
  /** Its standard allows load buffering, and a folder does not give its files. */
  isNative: boolean;
  load(): Promise<Frontend>;
}

const TYPESCRIPT: Language = {
  extensions: [".ts", ".mts"],
  isNative: false,
  load: () => import("./typescript/index.js"),
};

export const LANGUAGES: Language[] = [TYPESCRIPT];

/** What no language claims is left to TypeScript, which reads it or says why not. */
export function languageOf(file: string): Language {
  return LANGUAGES.find(({ extensions }) => extensions.includes(extname(file))) ?? TYPESCRIPT;
}
