/** The threads in which a worker's solver gets help, on cores that the pool has no other use for. */
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { Crew, Line, Order } from "../solver/index.js";

/** `spare[0]` is how many helpers the worker may have now. A thread is started when it is first wanted. */
export function crewOf(script: string, spare: Int32Array): Crew {
  const lines: Line[] = [];
  return () => {
    const allowed = Atomics.load(spare, 0);
    while (lines.length < allowed) lines.push(startHelper(script));
    return lines.slice(0, allowed);
  };
}

/** A helper that cannot start, or that fails, is one that never reports. */
function startHelper(script: string): Line {
  const { port1: near, port2: far } = new MessageChannel();
  try {
    new Worker(script, { workerData: { helps: far }, transferList: [far] }).on("error", () => {}).unref();
  } catch {
    near.close();
  }
  return { send: (order) => near.postMessage(order), take: () => receiveMessageOnPort(near)?.message };
}

export async function help(port: MessagePort): Promise<void> {
  const helper = new (await import("../solver/index.js")).Helper();
  port.on("message", (first: Order) => {
    helper.receive(first);
    for (;;) {
      for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) helper.receive(next.message);
      const report = helper.work();
      if (!report) return;
      port.postMessage(report);
    }
  });
}
