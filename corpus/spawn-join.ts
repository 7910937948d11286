// Rust's `thread::spawn` and `join`, and `rayon::join`, built from a bare fork and one flag, as RustBelt Relaxed
// verifies them. wmbmc's own `spawn` serves as the fork, and its `join` is never called.
import {
  Acquire,
  Atomic,
  assert,
  free,
  harness,
  mustFree,
  param,
  protocol,
  Relaxed,
  Release,
  singleWriter,
  spawn,
  spinHint,
  uninit,
} from "wmbmc";

export class JoinHandle<T> {
  protected readonly done = new Atomic(false);
  private result = uninit<T>();

  constructor() {
    mustFree(this);
    singleWriter(this.done);
    protocol(this.done, (from, to) => !from && to);
  }

  start(body: () => T): this {
    spawn(() => {
      this.result = body();
      // The joiner may free the handle at once, so this is the thread's last use of it.
      this.finish();
    });
    return this;
  }

  join(): T {
    while (!this.done.load(Acquire)) spinHint();
    const result = this.result;
    free(this);
    return result;
  }

  protected finish(): void {
    this.done.store(true, Release);
  }
}

export function spawnThread<T>(body: () => T): JoinHandle<T> {
  return new JoinHandle<T>().start(body);
}

/** Runs both, perhaps in parallel. They may borrow from the caller, as both have ended when it returns. */
export function join<A, B>(left: () => A, right: () => B): [A, B] {
  const handle = spawnThread(left);
  const second = right();
  return [handle.join(), second];
}

class RelaxedFinish extends JoinHandle<number> {
  protected override finish(): void {
    this.done.store(true, Relaxed);
  }
}

/** Doubles each element in place and gives the new sum, with one thread for each element. */
function doubleAll(numbers: number[], from: number, to: number): number {
  if (to - from === 1) {
    numbers[from] *= 2;
    return numbers[from];
  }
  const middle = (from + to) >> 1;
  const [left, right] = join(
    () => doubleAll(numbers, from, middle),
    () => doubleAll(numbers, middle, to),
  );
  return left + right;
}

harness(
  "results are handed over",
  () => {
    const handles = Array.from({ length: param("threads", 3) }, (_, thread) => spawnThread(() => ({ thread })));
    for (const [thread, handle] of handles.entries()) assert(handle.join().thread === thread);
  },
  { progress: "terminates" },
);

harness("rayon's join", () => {
  const numbers = Array.from({ length: param("threads", 3) }, () => 1);
  assert(doubleAll(numbers, 0, numbers.length) === 2 * numbers.length);
  assert(numbers.every((each) => each === 2));
  free(numbers);
});

harness("relaxed finish", () => void new RelaxedFinish().start(() => 1).join(), { expect: "race" });
harness("never joined", () => void spawnThread(() => 1), { expect: "leak" });
