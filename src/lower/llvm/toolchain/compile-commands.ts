/**
 * The flags of a project's own build, from its compilation database. Only those that choose a meaning for the source are
 * taken: the build may use another compiler, and the file may come from anyone.
 */
import { dirname, join, resolve, sep } from "node:path";
import { kindOf, targetOf } from "../../../files/index.js";
import { isCpp } from "../../languages.js";
import { Unreadable } from "../parse/index.js";
import { readBytes, readText } from "../texts.js";

interface Command {
  directory: string;
  file: string;
  command?: string;
  arguments?: string[];
}

const MAX_DATABASE_BYTES = 256 * 2 ** 20;
const HELP = "CMake writes it with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, Meson always, and Bear for any build.";

const WITH_VALUE = /^(-[DUI]|-isystem|-iquote|-idirafter|-include|-imacros|--sysroot)=?(.*)$/s;
const MEANINGFUL = [
  /^-(?:std=[\w:+]+|ansi|mcx16|march=[\w.+-]+)$/,
  /^-f(?:no-)?(?:wrapv|strict-overflow|(?:un)?signed-char|short-(?:enums|wchar)|pack-struct(?:=\d+)?|common|gnu89-inline)$/,
  /^-f(?:no-)?(?:ms-extensions|exceptions|rtti|threadsafe-statics|char8_t|aligned-new|sized-deallocation|operator-names)$/,
  // Without it a parallel loop would be checked as a sequential one. With it, OpenMP's calls are refused.
  /^-fopenmp$/,
];
/** Other spellings that GCC and clang take. */
const SPELLINGS: [RegExp, string][] = [
  [/^--define-macro(?:=|$)/, "-D"],
  [/^--undefine-macro(?:=|$)/, "-U"],
  [/^--include-directory(?:=|$)/, "-I"],
  [/^--(include|imacros)(?:=|$)/, "-$1"],
  [/^--std=/, "-std="],
  [/^-fopenmp=.*/, "-fopenmp"],
];
/** It would turn off the assertions that a harness is made of. */
const NO_ASSERTIONS = /^-DNDEBUG(?:=|$)/;

export class CompileCommands {
  private readonly commands: Command[];

  /** `path` is the database or its folder. Throws `Unreadable`. */
  constructor(path: string) {
    const file = kindOf(path) === "folder" ? join(path, "compile_commands.json") : path;
    const refuse = (why: string): never => {
      throw new Unreadable({ file, message: `${file} is no compilation database: ${why}.`, help: HELP });
    };
    const bytes = readBytes(file, MAX_DATABASE_BYTES);
    if (!Buffer.isBuffer(bytes)) throw new Unreadable({ ...bytes, help: HELP });
    const rows = parsed(new TextDecoder().decode(bytes));
    if (!Array.isArray(rows)) refuse(rows === undefined ? "it is not JSON" : "it is not a list");
    this.commands = (rows as unknown[]).map((row, at) => {
      if (!isCommand(row)) return refuse(`entry ${at + 1} needs a directory, a file, and a command or arguments`);
      const directory = resolve(dirname(file), row.directory);
      return { ...row, directory, file: targetOf(resolve(directory, row.file)) };
    });
  }

  /** A file that is not listed, as a harness seldom is, borrows from the nearest one, of its own language if there is any. */
  flagsFor(source: string): string[] {
    const path = targetOf(resolve(source)).split(sep);
    const nearness = ({ file }: Command): number => {
      const parts = file.split(sep);
      const shared = path.findIndex((part, at) => part !== parts[at]);
      return (shared < 0 ? path.length : shared) + (isCpp(file) === isCpp(source) ? path.length : 0);
    };
    const [nearest] = this.commands.toSorted((a, b) => nearness(b) - nearness(a));
    return nearest ? meaningfulFlags(nearest) : [];
  }
}

function parsed(text: string): unknown {
  try {
    // Joining the fragments of `clang -MJ` leaves a comma after the last.
    return JSON.parse(text.trimEnd().replace(/,\s*\]$/, "]"));
  } catch {
    return undefined;
  }
}

function isCommand(row: unknown): row is Command {
  const { directory, file, command, arguments: words } = (row ?? {}) as Record<string, unknown>;
  const isText = (value: unknown): boolean => typeof value === "string";
  const hasWords = words === undefined ? isText(command) : Array.isArray(words) && words.every(isText);
  return isText(directory) && isText(file) && hasWords;
}

/** As a shell splits it, with no expansion. */
function wordsOf(command: string): string[] {
  const unquoted = (piece: string): string => {
    if (piece[0] === "\\") return piece.slice(1);
    return piece[0] === "'" ? piece.slice(1, -1) : piece.slice(1, -1).replace(/\\(["\\$`])/g, "$1");
  };
  const words = command.match(/(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^\s\\'"]+)+/gs) ?? [];
  return words.map((word) => word.replace(/\\.|'[^']*'|"(?:\\.|[^"\\])*"/gs, unquoted));
}

function meaningfulFlags({ directory, command = "", arguments: given = wordsOf(command) }: Command): string[] {
  const inFile = (word: string): string[] => {
    const file = resolve(directory, word.slice(1));
    const text = readText(file);
    if (text === undefined) throw new Unreadable({ file, message: `Cannot read ${file}, which has a build's flags.` });
    return wordsOf(text);
  };
  const words = given
    .flatMap((word) => (word.startsWith("@") ? inFile(word) : word))
    .flatMap((word) => (word.startsWith("-Wp,") ? word.split(",").slice(1) : word))
    .filter((word) => word !== "-Xclang" && word !== "-Xpreprocessor")
    .map((word) => SPELLINGS.reduce((spelt, [other, usual]) => spelt.replace(other, usual), word));
  const flags: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const [, option, attached] = (words[at] !== "-include-pch" && WITH_VALUE.exec(words[at])) || [];
    if (option === undefined) {
      if (MEANINGFUL.some((pattern) => pattern.test(words[at]))) flags.push(words[at]);
      continue;
    }
    const value = attached || (words[++at] ?? "");
    const path = resolve(directory, value);
    // The compiler gets each value as a word of its own, and would take one that starts with `@` for a file of flags.
    if (option === "-D" || option === "-U") flags.push(...(/^[A-Za-z_$]/.test(value) ? [option + value] : []));
    else if (option !== "-include" && option !== "-imacros") flags.push(option, path);
    // Such a header is also looked for on the include path.
    else flags.push(option, kindOf(path) === "file" || !/^\w/.test(value) ? path : value);
  }
  return flags.filter((flag) => !NO_ASSERTIONS.test(flag));
}
