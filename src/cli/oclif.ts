/** The parts of oclif that a command needs. Its configuration takes longer to load than a small proof, so only help has it. */
import { createRequire } from "node:module";
import type * as Interfaces from "@oclif/core/interfaces";
import { type Input, type OutputArgs, type OutputFlags, type ParserOutput, parse } from "@oclif/core/parser";
import { packagePath } from "../suite/index.js";

export * as Args from "@oclif/core/args";
export { CLIError } from "@oclif/core/errors";
export * as Flags from "@oclif/core/flags";
export type { Interfaces };

export abstract class Command {
  declare static summary: string;
  declare static description: string;
  declare static examples: string[];
  declare static usage: string;
  declare static flags: Interfaces.FlagInput;
  declare static args: Interfaces.ArgInput;
  static strict = true;

  constructor(protected readonly argv: string[]) {}

  /** oclif knows a command by this method. */
  static run(this: new (argv: string[]) => Command, argv: string[]): Promise<number> {
    return new this(argv).run();
  }

  /** Gives the exit status. */
  abstract run(): Promise<number>;

  protected parse<F extends OutputFlags<Interfaces.FlagInput>, A extends OutputArgs<Interfaces.ArgInput>>(
    { flags, args, strict }: Input<F, F, A>,
    argv = this.argv,
  ): Promise<ParserOutput<F, F, A>> {
    return parse<F, F, A>(argv, { flags, args, strict });
  }
}

/** Answers `--help` and `--version`, from oclif.manifest.json. */
export async function tellAbout(argv: string[]): Promise<void> {
  // This part calls `import()`, so Node itself must load it.
  const { Config, run, settings }: typeof import("@oclif/core") = createRequire(import.meta.url)("@oclif/core");
  settings.enableAutoTranspile = false;
  await run(argv, await Config.load({ root: packagePath("."), userPlugins: false, devPlugins: false }));
}
