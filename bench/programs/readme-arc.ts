import { Acquire, Atomic, assert, fence, free, Relaxed, Release, spawn } from "wmbmc";

class Arc<T> {
  private readonly count = new Atomic(1);
  constructor(readonly data: T) {}

  clone(): Arc<T> {
    this.count.fetchAdd(1, Relaxed);
    return this;
  }

  drop(): void {
    if (this.count.fetchSub(1, Release) !== 1) return;
    fence(Acquire);
    free(this);
  }
}

export function main(): void {
  const arc = new Arc(42);
  const mine = arc.clone();
  spawn(() => {
    assert(mine.data === 42);
    mine.drop();
  });
  arc.drop();
}
