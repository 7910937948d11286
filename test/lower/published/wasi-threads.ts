/** @emnapi/wasi-threads: a worker asks the main thread to start a thread, and sleeps until its id is in shared memory. */
import { WASIThreads } from "@emnapi/wasi-threads";
import { Acquire, Atomic, assert, harness, Release, spawn } from "wmbmc";

const ignore = (): void => {};

/** The harness stands for the WebAssembly instance, the workers and the port between them. */
function threadsOn(buffer: SharedArrayBuffer, options: object): (start: number, result: number) => number {
  const threads = new WASIThreads({ wasi: { wasiImport: {} }, printErr: ignore, ...options } as never);
  threads.setup({ exports: {} } as never, {} as never, { buffer } as never);
  return threads.getImportObject().wasi["thread-spawn"] as never;
}

function spawnFromWorker(hasWorker: boolean, askers: number): void {
  const memory = new SharedArrayBuffer(8);
  const requests = new Atomic(0);
  for (let i = 0; i < askers; i++) {
    spawn(() => {
      const threadSpawn = threadsOn(memory, { childThread: true, postMessage: () => requests.fetchAdd(1, Release) });
      const failed = threadSpawn(0, 0);
      assert(failed === (hasWorker ? 0 : 1));
      assert(new Int32Array(memory)[1] === (hasWorker ? 43 : 6));
    });
  }
  const worker = { postMessage: ignore, on: ignore, unref: ignore };
  const onCreateWorker = (): object => {
    if (!hasWorker) throw new Error("no more workers");
    return worker;
  };
  const threadSpawn = threadsOn(memory, { onCreateWorker });
  while (requests.load(Acquire) === 0);
  threadSpawn(0, 0);
}

harness("the worker learns the new thread's id", () => spawnFromWorker(true, 1));
harness("the worker learns of a failure", () => spawnFromWorker(false, 1));
harness("two workers share one result", () => spawnFromWorker(true, 2), { expect: "deadlock" });
