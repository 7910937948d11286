/** The thread of a worker that does the work. Its data is the URL of the module of tasks. */
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { endingOf, type Reply, type Request, type Update } from "./messages.js";

const port = parentPort as MessagePort;
const reply = (message: Reply): void => port.postMessage(message);

const tasks = await import(workerData);
await tasks.warmUp();
let first: unknown;
port.on("message", async ({ task, args, repeatsFirst }: Request) => {
  if (repeatsFirst) args.unshift(first);
  [first] = args;
  try {
    const value = await tasks[task](...args, (update: Update) => reply({ kind: "progress", update }));
    reply({ kind: "done", value });
  } catch (error) {
    reply(endingOf(error));
  }
});
reply({ kind: "ready" });
