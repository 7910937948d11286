/** The compiler's command line. Of two flags that disagree the later wins, so wmbmc's own come after the user's. */
import { basename, join } from "node:path";
import type { Scratch } from "../../../files/index.js";
import { isCpp } from "../../languages.js";
import { OWN_HEADERS } from "../paths.js";

export interface CompileOptions {
  /** Each is `NAME` or `NAME=VALUE`. */
  defines?: string[];
  includes?: string[];
  /** Those of the project's own build, which all others override. */
  buildFlags?: string[];
  /** More arguments for the compiler. */
  flags?: string[];
  /** Text to compile in place of what these files hold, by path. */
  replaced?: ReadonlyMap<string, string>;
  /** Text to compile before the file. */
  prelude?: string;
}

const UNOPTIMISED_IR = [
  ...["-S", "-emit-llvm", "-O0", "-Xclang", "-O0", "-fno-lto", "-fno-sanitize=all", "-U_FORTIFY_SOURCE"],
  // Without a sanitizer, this only adds the markers of each variable's lifetime.
  ...["-Xclang", "-fsanitize-address-use-after-scope"],
  // Only its name tells a compound literal from the compiler's own temporaries.
  "-fno-discard-value-names",
  ...["-g", "-gcolumn-info", "-fdebug-compilation-dir=."],
];

/** Unoptimised, clang emits no body for a function that is `inline` and neither `static` nor `extern`. */
const FOR_C = ["-Dinline="];

const FOR_CPP = [
  ...["-std=gnu++20", "-fstandalone-debug", "-isystem", join(OWN_HEADERS, "c++")],
  // Otherwise clang inlines what is `always_inline`, and loses the lifetimes of its locals.
  ...["-Xclang", "-disable-llvm-passes"],
];

const READABLE_MESSAGES = [
  // This also lets newer compilers take the old C that clang 14 only warns of.
  ...["-Wno-everything", "-Wno-error", "-Watomic-memory-ordering"],
  ...["-v", "-fno-caret-diagnostics", "-fno-color-diagnostics", "-fdiagnostics-format=clang", "-fshow-column"],
  ...["-fmessage-length=0", "-fmacro-backtrace-limit=0", "-fno-crash-diagnostics"],
];

/** A build's flags that no later one undoes: they write files, rename the source in debug info, or hide a warning. */
const DROPPED =
  /^(?:--?save-(?:temps|stats)|--?coverage$|-f(?:test-coverage|profile-arcs|time-trace|stack-usage|save-optimization-record|(?:debug|file)-prefix-map)|-MJ.|-w$)/;
const DROPPED_WITH_VALUE = /^(?:-MJ|--?serialize-diagnostics)$/;

/** The compiler takes `-x` for a flag, `@x` for a file of flags, and `=x` for a folder in its sysroot. */
function asPath(path: string): string {
  return /^[-@=]/.test(path) || path === "" ? `./${path}` : path;
}

const direct = (...flags: string[]): string[] => flags.flatMap((flag) => ["-Xclang", flag]);

/** The IR goes to standard output, and the name of each header to the file `headerList`. */
export function argumentsFor(file: string, options: CompileOptions, headerList: string, write: Scratch): string[] {
  const { defines = [], includes = [], buildFlags = [], flags = [], replaced = [], prelude } = options;
  const isKept = (flag: string, at: number): boolean =>
    !DROPPED.test(flag) && !DROPPED_WITH_VALUE.test(flag) && !DROPPED_WITH_VALUE.test(flags[at - 1] ?? "");
  // One list of flags serves sources of both languages.
  const isForOther = (flag: string): boolean => flag.startsWith("-std=") && flag.includes("++") !== isCpp(file);
  // The compiler passes the last part of the main file's name to itself, where `./` cannot protect it.
  const input = basename(file).startsWith("@") ? ["-include", asPath(file), write("main.c", "")] : [asPath(file)];
  return [
    ...(isCpp(file) ? FOR_CPP : FOR_C),
    ...includes.flatMap((folder) => ["-I", asPath(folder)]),
    ...["-isystem", OWN_HEADERS],
    ...buildFlags.filter((flag) => !isForOther(flag)),
    ...["-pthread", "-D__WMBMC__", ...defines.map((define) => `-D${define}`)],
    ...(prelude === undefined ? [] : ["-include", write("prelude.h", prelude)]),
    ...flags.filter(isKept).filter((flag) => !isForOther(flag)),
    // A last flag that lacks its value takes this one, which nothing depends on.
    "-Qunused-arguments",
    ...READABLE_MESSAGES,
    ...UNOPTIMISED_IR,
    ...[...replaced].flatMap(([path, text], at) =>
      direct("-remap-file", `${asPath(path)};${write(`${at}.txt`, text)}`),
    ),
    ...direct("-header-include-file", headerList, "-sys-header-deps"),
    ...["-MD", "-MF", write("unused.d", ""), "-o", "-", "-x", isCpp(file) ? "c++" : "c", ...input],
  ];
}
