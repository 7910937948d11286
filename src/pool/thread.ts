/** The thread of a worker that does the work. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { loadBundle } from "../start/index.js";
import { crewOf } from "./crew.js";
import { endingOf, type Reply, type Request, type Setup, type Update } from "./messages.js";

type AnyTasks = Record<string, (...args: unknown[]) => unknown>;

export async function serve({ script, tasks: url, spare }: Setup): Promise<void> {
  const port = parentPort as MessagePort;
  const reply = (message: Reply): void => port.postMessage(message);
  const bundle = url ? undefined : loadBundle<{ tasks(): Promise<AnyTasks> }>("worker");
  const tasks: AnyTasks = await (bundle?.exports.tasks() ?? import(url as string));
  await tasks.warmUp(crewOf(script, spare));
  let first: unknown;
  port.on("message", async ({ task, args, repeatsFirst }: Request) => {
    if (repeatsFirst) args.unshift(first);
    [first] = args;
    try {
      const value = await tasks[task](...args, (update: Update) => reply({ kind: "progress", update }));
      // After the reply this process may be killed at any time.
      bundle?.save();
      reply({ kind: "done", value });
    } catch (error) {
      reply(endingOf(error));
    }
  });
  reply({ kind: "ready" });
}
