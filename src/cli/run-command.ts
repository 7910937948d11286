import { stripVTControlCharacters } from "node:util";
import { jsonDocument, jsonText, type Problem, problemStatus } from "../report/index.js";
import { BadInput, internalProblem, oneOf } from "../suite/index.js";
import { CLIError, tellAbout } from "./oclif.js";
import { print, showProblems } from "./terminal.js";

/** The note is untrue here, as each value of a flag needs the flag before it. */
const OCLIF_ADVICE = /\s*(?:Note: --.*)?See more help with --help$/s;

const COMMANDS = {
  fix: () => import("./commands/fix.js"),
  init: () => import("./commands/init.js"),
  litmus: () => import("./commands/litmus.js"),
  merge: () => import("./commands/merge.js"),
  optimize: () => import("./commands/optimize.js"),
  prove: () => import("./commands/prove.js"),
  replay: () => import("./commands/replay.js"),
};
const NAMES = Object.keys(COMMANDS) as (keyof typeof COMMANDS)[];

function asksForHelp(argv: string[]): boolean {
  return argv.find((word) => ["--help", "-h", "--"].includes(word))?.includes("h") ?? false;
}

/** Gives the exit status. Whatever goes wrong, `--json` still gets its one document. */
export async function runCommand(argv: string[]): Promise<number> {
  try {
    const [first = "--help", ...rest] = argv;
    if (first === "help") return await runCommand([...rest, "--help"]);
    const isAbout = ["--help", "-h", "--version"].includes(first);
    if (isAbout || asksForHelp(rest)) {
      if (!isAbout) oneOf("command", first, NAMES);
      await tellAbout(argv);
      return 0;
    }
    return await (await COMMANDS[oneOf("command", first, NAMES)]()).default.run(rest);
  } catch (error) {
    const problems = explain(error);
    if (argv.includes("--json")) print(jsonText(jsonDocument([], problems)));
    else showProblems(problems);
    return problemStatus(problems);
  }
}

export function explain(error: unknown): Problem[] {
  if (error instanceof BadInput) return error.problems;
  if (error instanceof CLIError) {
    const message = stripVTControlCharacters(error.message).replace(OCLIF_ADVICE, "");
    return [{ message, help: "--help lists the commands and their flags." }];
  }
  return [internalProblem((error instanceof Error && error.stack) || String(error))];
}
