/** synckit: a call blocks on a counter until the worker's `async` function has posted its result. */
import { createSyncFn, runAsWorker } from "synckit";
import { Acquire, Atomic, assert, harness, Release, spawn, standIn } from "wmbmc";

type Listener = (message: unknown) => void;

/** One direction of a channel. The harness makes at most two calls. */
class Mailbox {
  private readonly messages: unknown[] = [undefined, undefined];
  private readonly posted = new Atomic(0);
  private taken = 0;

  post(message: unknown): void {
    const count = this.posted.load(Acquire);
    this.messages[count] = message;
    this.posted.store(count + 1, Release);
  }

  take(): { message: unknown } | undefined {
    return this.posted.load(Acquire) > this.taken ? { message: this.messages[this.taken++] } : undefined;
  }
}

const ignore = (): void => {};
const replies = new Mailbox();
const workerData: Record<string, unknown> = {};
let listener: Listener = ignore;
let isDeaf = false;

class Worker {
  constructor(_entry: unknown, options: { workerData: object }) {
    Object.assign(workerData, options.workerData);
  }

  postMessage(message: unknown): void {
    if (!isDeaf) spawn(() => listener(message));
  }

  unref(): void {}
}

standIn("worker_threads", {
  isMainThread: true,
  Worker,
  workerData,
  parentPort: { on: (_event: string, f: Listener) => (listener = f) },
  MessageChannel: class {
    port1 = { postMessage: ignore };
    port2 = { on: ignore, off: ignore, postMessage: (message: unknown) => replies.post(message) };
  },
  receiveMessageOnPort: () => replies.take(),
});
standIn("process.env", {});
standIn("process.execArgv", []);
standIn("process.versions", { node: "20" });
standIn("process.stdout", {});
standIn("process.stderr", {});
standIn("path", { isAbsolute: () => true, extname: () => ".mjs", resolve: () => "/register.cjs", dirname: () => "/" });
standIn("url", { pathToFileURL: (path: string) => path, fileURLToPath: () => "/" });

function call(): void {
  const double = createSyncFn("/node_modules/worker.mjs") as (n: number) => number;
  runAsWorker(async (n: number) => 2 * n);
  assert(double(21) === 42);
}

harness("a call gets its result", call);
harness(
  "the worker never hears the call",
  () => {
    isDeaf = true;
    call();
  },
  { expect: "deadlock" },
);
