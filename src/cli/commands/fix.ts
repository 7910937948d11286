import type { ExitStatus } from "../../report/index.js";
import { adviceArgs, adviceFlags, runAdvice } from "../advice.js";
import { splitArguments } from "../flags.js";
import { Command } from "../oclif.js";

export default class Fix extends Command {
  static override summary = "Find the cheapest stronger orders, or added fences, under which the harnesses pass.";
  static override description =
    "Prints a unified diff. Exits with 0 if there is a fix or no need of one, 1 if the bug is in the logic, " +
    "2 for bad input, and 3 if a proof is undecided.";
  static override examples = ["<%= config.bin %> fix arc.ts", "<%= config.bin %> fix arc.ts --write"];
  static override usage = "fix FILE [FLAGS] [-- COMPILER FLAGS]";
  static override args = adviceArgs;
  static override flags = adviceFlags;

  async run(): Promise<ExitStatus> {
    const { own, compilerFlags } = splitArguments(this.argv);
    const { args, flags } = await this.parse(Fix, own);
    return runAdvice("fix", args.file, flags, compilerFlags);
  }
}
