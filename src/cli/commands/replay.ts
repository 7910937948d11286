import { siteText } from "../../core/index.js";
import { type ExitStatus, joinLines, jsonDocument, jsonText, jsonViolation, MARKS } from "../../report/index.js";
import { replay } from "../../suite/index.js";
import {
  define,
  given,
  include,
  json,
  project,
  readParams,
  readProject,
  readRust,
  rust,
  splitArguments,
} from "../flags.js";
import { Args, Command, Flags } from "../oclif.js";
import { paintFor, print } from "../terminal.js";

const FATES = {
  happens: { happens: true, mark: MARKS.failed, words: "still happens", status: 1 },
  gone: { happens: false, mark: MARKS.passed, words: "no longer happens", status: 0 },
  undecided: { happens: null, mark: MARKS.unknown, words: "may or may not happen", status: 3 },
} as const;

export default class Replay extends Command {
  static override summary = "Check a stored trace against today's source, with no solver.";
  static override description =
    "Exits with 1 if the violation still happens in that execution, 0 if not, and 3 if only the solver can tell. " +
    "Only prove covers the others.";
  static override examples = ["<%= config.bin %> replay race.json"];
  static override usage = "replay TRACE [FLAGS] [-- COMPILER FLAGS]";
  static override args = {
    trace: Args.string({ description: "A file from prove --trace FILE.json.", required: true, ignoreStdin: true }),
  };
  static override flags = {
    define,
    include,
    ...project,
    ...rust,
    source: Flags.string({ helpValue: "FILE", summary: "The harness's file, if it is not where the trace says." }),
    json,
  };

  async run(): Promise<ExitStatus> {
    const { own, compilerFlags } = splitArguments(this.argv);
    const { args, flags } = await this.parse(Replay, own);
    const changes = {
      file: flags.source,
      params: given(flags.define, readParams),
      includes: flags.include,
      ...readProject(flags),
      ...readRust(flags),
      compilerFlags,
    };
    const { trace, fate, reason, violation } = await replay(args.trace, changes);
    const { file, harness, model, params } = trace;
    const { happens, mark, words, status } = FATES[fate];
    if (flags.json) {
      const result = { file, harness, model, params, happens, reason, violation: jsonViolation(violation) };
      print(jsonText(jsonDocument([result], [])));
    } else {
      const paint = paintFor(process.stdout);
      const details = reason
        ? [reason, "That is one execution; wmbmc prove covers them all."]
        : [violation.message, `It is at ${violation.sites.map(siteText).join(" and ")}.`];
      const head = `${paint(...mark)} ${paint("bold", `${file} › ${harness}`)}: the ${violation.kind} ${words} under ${model}`;
      print(joinLines([head, ...details.map((line) => `  ${paint("plain", line)}`)]));
    }
    return status;
  }
}
