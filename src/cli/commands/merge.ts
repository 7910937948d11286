import type { ExitStatus } from "../../report/index.js";
import { BadInput, loadConfig, matchFiles, mergeShards, nothingFound } from "../../suite/index.js";
import { config } from "../flags.js";
import { Args, Command } from "../oclif.js";
import { Output, outputFlags } from "../output.js";

export default class Merge extends Command {
  static override summary = "Join the shards of a run into its one report and exit status.";
  static override examples = ["<%= config.bin %> merge shard-*.json --report sarif=wmbmc.sarif"];
  static override usage = "merge FILE... [FLAGS]";
  static override strict = false;
  static override args = {
    file: Args.string({ description: "The JSON reports of prove --shard.", required: true, ignoreStdin: true }),
  };
  static override flags = { ...outputFlags, config };

  async run(): Promise<ExitStatus> {
    const { argv, flags } = await this.parse(Merge);
    const output = new Output(flags, (await loadConfig(flags.config)).reports);
    const matches = (argv as string[]).map((pattern) => matchFiles(pattern, [".json"]));
    const empty = matches.filter(({ files }) => files.length === 0);
    if (empty.length > 0) throw new BadInput(...empty.map((match) => nothingFound(match, [".json"])));
    const whole = await mergeShards(matches.flatMap(({ files }) => files));
    return output.deliver(whole, whole.outcomes);
  }
}
