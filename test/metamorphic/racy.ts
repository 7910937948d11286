import { Acquire, Atomic, Release, spawn } from "wmbmc";

// The reader starts too early: after the first of two steps.
export function main(): void {
  const data = { value: 0 };
  const step = new Atomic(0);
  spawn(() => {
    step.store(1, Release);
    data.value = 1;
    step.store(2, Release);
  });
  while (step.load(Acquire) === 0);
  data.value = 2;
}
