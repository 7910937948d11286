import { sharedPool } from "../pool/index.js";
import { guardStatus } from "./last-resort.js";

/** The commands that use the solver. A worker starts while this thread loads oclif and the compiler. */
const SOLVING = ["prove", "litmus"];

/** Runs the command line and sets the exit status. */
export async function main(argv: string[]): Promise<void> {
  guardStatus();
  if (SOLVING.includes(argv[0]) && !argv.includes("--help")) sharedPool.warmUp();
  const { runCommand } = await import("./run-command.js");
  process.exitCode = await runCommand(argv);
  sharedPool.close();
}
