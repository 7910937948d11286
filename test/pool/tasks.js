// Stands in for the checker, to end in each way that it can.
import { spawn } from "node:child_process";

let crew;

export function warmUp(given) {
  crew = given;
}

/** Waits until it has this many helpers. */
export function awaitHelpers(count) {
  while (crew().length !== count) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  return count;
}

/** Has a helper thread refute "x and y" from the clause "not x or not y". */
export function askHelper() {
  awaitHelpers(1);
  const [line] = crew();
  const clauses = Int32Array.of(2, 0, 3, 5);
  line.send({
    kind: "briefing",
    query: 7,
    seat: 0,
    sharedGlue: 8,
    clauses,
    goal: { assumptions: [1, 2] },
    answered: 0,
  });
  for (;;) {
    const report = line.take();
    if (report) return report;
  }
}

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
