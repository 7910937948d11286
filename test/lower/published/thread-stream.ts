/** thread-stream: the `waitAsync` loops by which its worker waits for data, and its main thread for the worker to read it. */
import { assert, cover, harness, spawn, standIn } from "wmbmc";
import { READ_INDEX, SEQ_INDEX, WRITE_INDEX } from "../../../node_modules/thread-stream/lib/indexes.js";
import { wait, waitDiff } from "../../../node_modules/thread-stream/lib/wait.js";

// The library polls every ten seconds in case a notification is lost. Without that, a lost one is a deadlock.
standIn("Atomics.waitAsync", (view: Int32Array, index: number, value: number) => Atomics.waitAsync(view, index, value));

type Done = (error: unknown, result: string) => void;
const until = (start: (done: Done) => void): Promise<string> =>
  new Promise((resolve) => start((_error, result) => resolve(result)));

async function exchange(notifiesEarly: boolean): Promise<void> {
  const state = new Int32Array(new SharedArrayBuffer(36));
  const data = new Int32Array(new SharedArrayBuffer(4));
  spawn(async () => {
    await until((done) => waitDiff(state, SEQ_INDEX, 0, Infinity, done));
    assert(data[0] === 7);
    Atomics.store(state, READ_INDEX, Atomics.load(state, WRITE_INDEX));
    Atomics.notify(state, READ_INDEX);
  });
  if (notifiesEarly) Atomics.notify(state, SEQ_INDEX);
  data[0] = 7;
  Atomics.store(state, WRITE_INDEX, 1);
  Atomics.add(state, SEQ_INDEX, 2);
  Atomics.notify(state, SEQ_INDEX);
  const result = await until((done) => wait(state, READ_INDEX, 1, Infinity, done));
  cover(result === "not-equal", "the worker catches up just before the wait");
  if (result === "ok") data[0] = 8;
}

harness("a buffer is written, read and written again", () => exchange(false));
harness("a notification comes before the data", () => exchange(true), { expect: "race" });
