/** Node exits with 1 on an error that nothing handles, and to a script 1 means "violation". */
export function guardStatus(): void {
  process.stdout.on("error", (error) => quit(2, `Cannot write to standard output: ${error.message}.`));
  // Nothing on standard error is a result, and there is nowhere left to complain.
  process.stderr.on("error", () => {});
  process.on("uncaughtException", (error) => quit(4, `wmbmc itself failed: ${error.stack ?? error}`));
}

function quit(status: 2 | 4, message: string): never {
  process.stderr.write(`error: ${message}\n`);
  process.exit(process.exitCode === 4 ? 4 : status);
}
