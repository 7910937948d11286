// Stands in for the checker, to end in each way that it can.
import { spawn } from "node:child_process";

export function warmUp() {}

export const processId = () => process.pid;

export const echo = (value) => value;

/** Marks its copy of the program, which shows whether it gets that copy again. */
export const visit = (program, mark) => Object.assign(program, { visits: [...(program.visits ?? []), mark] });

/** Tells the ids of this process and of one that stands for a native solver. */
export function spin(progress) {
  const solver = spawn(process.execPath, ["-e", "setTimeout(() => {}, 120_000)"], { stdio: "ignore" });
  progress({ doing: JSON.stringify([process.pid, solver.pid]) });
  for (;;);
}

export function fail(message) {
  throw new Error(message);
}

export const abort = () => process.kill(process.pid, "SIGKILL");
