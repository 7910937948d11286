import { MODEL_NAMES } from "../../core/index.js";
import { DEFAULT_JOBS, sharedPool as pool } from "../../pool/index.js";
import {
  type ExitStatus,
  herdText,
  jsonDocument,
  jsonText,
  type LitmusRun,
  litmusJson,
  type Problem,
  problemStatus,
} from "../../report/index.js";
import { BadInput, DEFAULT_BOUND, DEFAULT_MODEL, litmusFiles, runLitmus } from "../../suite/index.js";
import { given, jobs, json, REPEATED, readBound, readJobs, readModels, readSeconds, timeout } from "../flags.js";
import { Args, Command, Flags } from "../oclif.js";
import { print, showProblems, showProgress } from "../terminal.js";

export default class Litmus extends Command {
  static override summary = "Run herd7's C litmus tests, and print herd7's report.";
  static override description =
    "Exits with 0 whatever the outcome, 2 if a file cannot be read (after running the others), " +
    "and 3 if a test ran out of time or memory.";
  static override examples = ["<%= config.bin %> litmus MP.litmus --model rc11", "<%= config.bin %> litmus tests/@all"];
  static override usage = "litmus FILE... [FLAGS]";
  static override strict = false;
  static override args = {
    file: Args.string({ description: "Files, folders, globs or @lists.", required: true, ignoreStdin: true }),
  };
  static override flags = {
    model: Flags.string({ ...REPEATED, helpValue: "NAME,…", summary: `Of ${MODEL_NAMES.join(", ")}. Default: xc20.` }),
    bound: Flags.string({ helpValue: "K", summary: "How many iterations a while loop may take. Default: 4." }),
    timeout,
    jobs,
    json,
  };

  async run(): Promise<ExitStatus> {
    const { argv, flags } = await this.parse(Litmus);
    const models = given(flags.model, readModels) ?? [DEFAULT_MODEL];
    const bound = given(flags.bound, readBound) ?? DEFAULT_BOUND;
    const seconds = given(flags.timeout, readSeconds);
    if (bound === "auto") throw new BadInput({ message: "A litmus test's --bound is a whole number." });
    pool.size = given(flags.jobs, readJobs) ?? DEFAULT_JOBS;

    const pending = litmusFiles(argv as string[]).flatMap((file) =>
      models.map((model) => runLitmus(file, { model, bound, seconds }, pool)),
    );
    const runs: LitmusRun[] = [];
    const errors: Problem[] = [];
    for (const [done, next] of pending.entries()) {
      showProgress(`[${done}/${pending.length}]`);
      const { run, problems, sources } = await next;
      if (run) runs.push(run);
      errors.push(...problems);
      if (flags.json) continue;
      if (run) print(herdText(run));
      showProblems(problems, sources);
    }
    if (flags.json) print(jsonText(jsonDocument(runs.map(litmusJson), errors)));
    return problemStatus(errors) || (runs.every(({ outcomes }) => outcomes) ? 0 : 3);
  }
}
