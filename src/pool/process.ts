/**
 * The main thread of a worker. A worker is a process, because running out of memory can abort a whole one. It works in
 * a second thread, because Z3 never yields: this one stays free to notice that the parent has gone, however it went.
 */
import { Worker } from "node:worker_threads";
import { killWorker } from "./kill.js";
import { endingOf, type Grant, type Reply, type Request, type Setup } from "./messages.js";

const RESOURCE_LIMITS = {
  // Unrolling recurses as deeply as the program's calls and terms nest.
  stackSizeMb: 256,
  // Most of what a round of unrolling makes is dead by the next, and need never be copied.
  maxYoungGenerationSizeMb: 192,
};

export function relay(script: string, tasks?: string): void {
  const die = (): void => killWorker(process.pid);
  const reply = (message: Reply): unknown => process.send?.(message, (error: Error | null) => error && die());

  // The other thread reads this in the middle of a query, when it takes no messages.
  const spare = new Int32Array(new SharedArrayBuffer(4));
  const workerData: Setup = { script, tasks, spare };
  const thread = new Worker(script, { workerData, resourceLimits: RESOURCE_LIMITS });
  process.on("disconnect", die);
  if (!process.connected) die();
  thread.on("message", reply);
  thread.on("error", (error) => reply(endingOf(error)));
  thread.on("exit", () => reply({ kind: "crashed", reason: "The checker stopped without an answer." }));
  process.on("message", (message: Request | Grant) =>
    "spare" in message ? Atomics.store(spare, 0, message.spare) : thread.postMessage(message),
  );
}
