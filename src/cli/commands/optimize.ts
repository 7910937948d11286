import type { ExitStatus } from "../../report/index.js";
import { adviceArgs, adviceFlags, runAdvice } from "../advice.js";
import { splitArguments } from "../flags.js";
import { Command, Flags } from "../oclif.js";

export default class Optimize extends Command {
  static override summary = "Find the weakest orders under which the harnesses still pass.";
  static override description =
    "Prints a unified diff. Exits with 0 if there is advice, 1 if a harness fails as it is written, " +
    "2 for bad input, and 3 if a proof is undecided.";
  static override examples = ["<%= config.bin %> optimize arc.ts --write", "<%= config.bin %> optimize arc.ts --check"];
  static override usage = "optimize FILE [FLAGS] [-- COMPILER FLAGS]";
  static override args = adviceArgs;
  static override flags = {
    ...adviceFlags,
    check: Flags.boolean({ summary: "Exit with 1 if an order is stronger than needed.", exclusive: ["write"] }),
  };

  async run(): Promise<ExitStatus> {
    const { own, compilerFlags } = splitArguments(this.argv);
    const { args, flags } = await this.parse(Optimize, own);
    return runAdvice("optimize", args.file, flags, compilerFlags);
  }
}
