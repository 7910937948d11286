/** Runs clang. */
import type { Diagnostic } from "../../../core/index.js";

export interface CompileOptions {
  /** Each is `NAME` or `NAME=VALUE`. */
  defines?: string[];
  includes?: string[];
  /** More arguments for the compiler. */
  flags?: string[];
  /** Text to compile in place of what these files hold, by path. */
  replaced?: ReadonlyMap<string, string>;
}

export interface Compiled {
  /** For `parseModule`. Absent if there are errors. */
  ir?: Buffer;
  errors: Diagnostic[];
  /** For `namesOf`. */
  systemFolders: string[];
  /** The main file and every header that was read. */
  files: string[];
  /** Its version line. */
  compiler?: string;
}

/** All that the result depends on is noted in `files`, for the cache. */
export function compileC(file: string, _options: CompileOptions = {}): Compiled {
  return { errors: [{ message: "C cannot be compiled yet.", file }], systemFolders: [], files: [] };
}
