import { sharedPool } from "../pool/index.js";
import { guardStatus } from "./last-resort.js";

/** These are read sooner than a worker is up, so one starts ahead. Other runs may be over by then, from the cache. */
function isReadQuickly(argv: string[]): boolean {
  return argv[0] === "litmus" || (argv[0] === "prove" && argv.some((word) => /\.(c|ll)$/.test(word)));
}

/** Runs the command line and sets the exit status. */
export async function main(argv: string[]): Promise<void> {
  guardStatus();
  if (isReadQuickly(argv) && !argv.includes("--help")) sharedPool.warmUp();
  const { runCommand } = await import("./run-command.js");
  process.exitCode = await runCommand(argv);
  sharedPool.close();
}
