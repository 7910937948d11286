// Core Arc, the heart of Rust's `Arc`: a relaxed increment, a release decrement, and an acquire fence before the free.
// The atomic specification is that of Jacobs and Fasse: one unit of global resource for each owner.
import {
  Acquire,
  Atomic,
  type AtomicSpec,
  assert,
  beginAtomic,
  endAtomic,
  fence,
  free,
  harness,
  mustFree,
  type Order,
  param,
  Relaxed,
  Release,
  spawn,
} from "wmbmc";

export const ownerCount: AtomicSpec = {
  initial: 1,
  global: 1,
  operations: [
    {
      op: "fetchAdd",
      operand: 1,
      order: Relaxed,
      enabled: (count) => count >= 1,
      consumes: { global: 1 },
      produces: () => ({ global: 2 }),
    },
    {
      op: "fetchSub",
      operand: 1,
      order: Release,
      enabled: (count) => count >= 1,
      consumes: { global: 1 },
      produces: (count) => ({ local: count === 1 ? 1 : 0 }),
    },
    { op: "fence", order: Acquire, consumes: { local: 1 }, produces: () => ({ local: 1 }) },
  ],
};

export class Arc<T> {
  protected readonly count = new Atomic(1);

  constructor(readonly data: T) {}

  clone(): this {
    this.count.fetchAdd(1, Relaxed);
    return this;
  }

  drop(): void {
    if (this.count.fetchSub(1, Release) !== 1) return;
    fence(Acquire, this.count);
    this.destroy();
  }

  protected destroy(): void {
    free(this);
  }
}

class SpecifiedArc<T> extends Arc<T> {
  constructor(data: T) {
    super(data);
    beginAtomic(this.count, ownerCount);
  }

  protected override destroy(): void {
    endAtomic(this.count);
    super.destroy();
  }
}

class WeakenedArc<T> extends Arc<T> {
  constructor(
    data: T,
    private readonly decrement: Order,
    private readonly fenced: boolean,
  ) {
    super(data);
  }

  override drop(): void {
    if (this.count.fetchSub(1, this.decrement) !== 1) return;
    if (this.fenced) fence(Acquire);
    free(this);
  }
}

/** Each thread gets a clone, reads through it and drops it. Whoever drops last must free. */
function share(arc: Arc<number>): void {
  mustFree(arc);
  for (let i = 0; i < param("threads", 3); i++) {
    const mine = arc.clone();
    spawn(() => {
      assert(mine.data === 42);
      mine.drop();
    });
  }
  arc.drop();
}

harness("shared", () => share(new Arc(42)), { progress: "lock-free" });
harness("grounded", () => share(new SpecifiedArc(42)));

// Without the release, a reader's use of the data is not ordered before the free; without the fence, the free is not
// ordered after it.
harness("relaxed decrement", () => share(new WeakenedArc(42, Relaxed, true)), { expect: "use-after-free" });
harness("missing fence", () => share(new WeakenedArc(42, Release, false)), { expect: "use-after-free" });

harness(
  "extra drop",
  () => {
    const arc = new SpecifiedArc(42);
    share(arc);
    arc.drop();
  },
  { expect: "annotation" },
);
