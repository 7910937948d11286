/**
 * Runs clang. Its result is never cached, since nothing short of running it says what it depends on: `__has_include`
 * leaves no trace, and the compiler may be a script.
 */
import { type SpawnSyncReturns, spawnSync } from "node:child_process";
import { dirname } from "node:path";
import type { Diagnostic, Site } from "../../../core/index.js";
import { type Scratch, withScratch } from "../../../files/index.js";
import { isCpp } from "../../languages.js";
import { MAX_IR_BYTES } from "../parse/index.js";
import { Paths } from "../paths.js";
import { Positions, readText } from "../texts.js";
import { argumentsFor, type CompileOptions } from "./arguments.js";
import { findClang } from "./find.js";
import { complaintsIn, systemFoldersIn, versionIn } from "./messages.js";

export { type CompileOptions, findClang };

export const MAX_COMPILE_SECONDS = 60;
const INSTALL = "Install clang 14 or later, or set WMBMC_CLANG to its path.";

export interface Compiled {
  /** For `parseModule`. Absent if there are errors. */
  ir?: Buffer;
  errors: Diagnostic[];
  /** Every place that the errors and their notes point at. */
  blamed: Site[];
  /** For `namesOf`. */
  systemFolders: string[];
  /** The main file and every header that was read, as sites name them. */
  files: string[];
  /** Its version line. */
  compiler?: string;
}

export function compileC(file: string, options: CompileOptions = {}): Compiled {
  const refused = (message: string, help?: string): Compiled => ({
    errors: [{ file, message, help }],
    blamed: [],
    systemFolders: [],
    files: [file],
  });
  const clang = findClang();
  if (clang === undefined)
    return refused(`Checking ${isCpp(file) ? "C++" : "C"} takes clang, and there is none on the path.`, INSTALL);
  const unmappable = [...(options.replaced?.keys() ?? [])].find((path) => path.includes(";"));
  if (unmappable) return refused(`clang cannot be given another text for ${unmappable}, whose name has a semicolon.`);
  try {
    return withScratch((write) => run(clang, file, options, write));
  } catch (error) {
    // The system's errors, such as a full disk, and Node's refusal of an argument with a NUL.
    if (!(error instanceof Error && "code" in error)) throw error;
    return refused(`Cannot run ${clang}: ${error.message}`);
  }
}

function run(clang: string, file: string, options: CompileOptions, write: Scratch): Compiled {
  const headerList = write("headers.txt", "");
  const ended = spawnSync(clang, argumentsFor(file, options, headerList, write), {
    stdio: ["ignore", "pipe", "pipe"],
    timeout: MAX_COMPILE_SECONDS * 1000,
    killSignal: "SIGKILL",
    maxBuffer: MAX_IR_BYTES,
  });
  const log = ended.stderr?.toString() ?? "";
  const systemFolders = systemFoldersIn(log);
  const paths = new Paths(file, systemFolders);
  const headers = (readText(headerList) ?? "")
    .split(/\r?\n/)
    .map((line) => line.replace(/\\(.)/g, "$1"))
    .filter((path) => path !== "" && dirname(path) !== dirname(headerList));
  const files = [...new Set([file, ...headers.map((path) => paths.shown(path))])];

  const positions = new Positions((name) => options.replaced?.get(name) ?? readText(name));
  const blamed: Site[] = [];
  const errors = complaintsIn(log).map(({ positions: places, ...words }): Diagnostic => {
    const sites = places.map(({ path, line, column }) => positions.at(paths.shown(path), line, column));
    blamed.push(...sites);
    return { file: sites[0]?.file ?? file, site: sites[0], ...words };
  });
  const failure = errors.length > 0 ? undefined : failureOf(clang, ended, log);
  if (failure) errors.push({ file, ...failure });
  const ir = errors.length === 0 ? ended.stdout : undefined;
  return { ir, errors, blamed, systemFolders, files, compiler: versionIn(log) };
}

/** Why there is no IR, where the compiler's messages do not say. */
function failureOf(clang: string, ended: SpawnSyncReturns<Buffer>, log: string): Diagnostic | undefined {
  const { error, status, signal, stdout } = ended;
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code === "ETIMEDOUT") return { message: `${clang} did not finish in ${MAX_COMPILE_SECONDS} s.` };
  if (code === "ENOBUFS") return { message: `${clang} wrote more than ${MAX_IR_BYTES / 2 ** 20} MiB.` };
  if (error) {
    const why = code === "ENOENT" ? "there is no such program" : code === "EACCES" ? "permission is denied" : code;
    return { message: `Cannot run the compiler ${clang}: ${why}.`, help: INSTALL };
  }
  if (status !== 0) {
    const last = log
      .trim()
      .split("\n")
      .slice(-5)
      .map((line) => line.slice(0, 200));
    return { message: [`${clang} ended with ${signal ?? `status ${status}`}.`, ...last].join("\n").trim() };
  }
  if (stdout.toString("latin1", 0, 10) === "; ModuleID") return undefined;
  return {
    message: `${clang} gave no LLVM IR.`,
    help: "It must be clang, with no flag that stops it early, such as -E.",
  };
}
