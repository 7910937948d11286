// Rust's `Arc` with `Weak`, with the orderings that RustBelt Relaxed studied (Dang et al., appendix §6.6 and §6.7).
// `strong` counts the `Arc`s. `weak` counts the `Weak`s, and one more for all `Arc`s together.
import {
  Acquire,
  Atomic,
  assert,
  cover,
  fence,
  free,
  harness,
  mustFree,
  nondet,
  param,
  Relaxed,
  Release,
  spawn,
  uninit,
} from "wmbmc";
import { eitherWay, inParallel } from "./clients.js";

/** The weak count while `isUnique` looks at the strong one. */
const LOCKED = -1;

/** The same pointer as the `Arc`, with only what a `Weak` may do. */
export type Weak<T> = Pick<Arc<T>, "upgrade" | "cloneWeak" | "dropWeak">;

export class Arc<T> {
  protected readonly strong = new Atomic(1);
  protected readonly weak = new Atomic(1);

  constructor(public data: T) {}

  clone(): Arc<T> {
    this.strong.fetchAdd(1, Relaxed);
    return this;
  }

  drop(): void {
    if (this.strong.fetchSub(1, Release) !== 1) return;
    fence(Acquire);
    this.moveOut();
  }

  downgrade(): Weak<T> {
    for (;;) {
      const count = this.weak.load(Relaxed);
      // Acquire pairs with the unlock in `isUnique`, so that its load cannot see what this thread does next.
      if (count !== LOCKED && this.weak.compareExchangeWeak(count, count + 1, Acquire, Relaxed).ok) return this;
    }
  }

  /** Null once the data is gone. */
  upgrade(): Arc<T> | null {
    for (;;) {
      const count = this.strong.load(Relaxed);
      if (count === 0) return null;
      if (this.addOwner(count)) return this;
    }
  }

  cloneWeak(): Weak<T> {
    this.weak.fetchAdd(1, Relaxed);
    return this;
  }

  dropWeak(): void {
    if (this.weak.fetchSub(1, Release) !== 1) return;
    fence(Acquire);
    free(this);
  }

  /** Access for writing, if there is no other `Arc` and no `Weak`. */
  getMut(): { data: T } | null {
    return this.isUnique() ? this : null;
  }

  /** Gives, in place of this `Arc`, one that may be written: itself if it is unique, and otherwise a new one. */
  makeMut(): Arc<T> {
    if (!this.strong.compareExchange(1, 0, Acquire, Relaxed).ok) {
      const copy = new Arc(this.data);
      this.drop();
      return copy;
    }
    if (this.hasWeak()) return new Arc(this.moveOut());
    this.strong.store(1, Release);
    return this;
  }

  /** Trades the only `Arc` for its data. With null, the caller still has its `Arc`. */
  tryUnwrap(): T | null {
    if (!this.strong.compareExchange(1, 0, Release, Relaxed).ok) return null;
    fence(Acquire);
    return this.moveOut();
  }

  private isUnique(): boolean {
    if (!this.weak.compareExchange(1, LOCKED, Acquire, Relaxed).ok) return false;
    const unique = this.isOnlyOwner();
    this.weak.store(1, Release);
    return unique;
  }

  /** Ends the data's life here, and gives up the weak count that the `Arc`s shared. */
  private moveOut(): T {
    const data = this.data;
    this.data = uninit();
    this.dropWeak();
    return data;
  }

  protected addOwner(count: number): boolean {
    return this.strong.compareExchangeWeak(count, count + 1, Relaxed, Relaxed).ok;
  }

  protected isOnlyOwner(): boolean {
    return this.strong.load(Acquire) === 1;
  }

  protected hasWeak(): boolean {
    return this.weak.load(Acquire) !== 1;
  }
}

/** Tells a client's shared `Arc` from those that `makeMut` makes. `===` cannot: a freed pointer may equal any other. */
class SharedArc extends Arc<number> {}

/** What Rust shipped until the proof failed. */
class RelaxedGetMut extends Arc<number> {
  protected override isOnlyOwner(): boolean {
    return this.strong.load(Relaxed) === 1;
  }
}

/** The proof needs an acquire load in `makeMut`. Its authors conjecture that Rust's relaxed one is enough. */
class RelaxedMakeMut extends SharedArc {
  protected override hasWeak(): boolean {
    return this.weak.load(Relaxed) !== 1;
  }
}

class AcquiringUpgrade extends RelaxedMakeMut {
  protected override addOwner(count: number): boolean {
    return this.strong.compareExchangeWeak(count, count + 1, Acquire, Relaxed).ok;
  }
}

enum Call {
  Nothing,
  Clone,
  Drop,
  Downgrade,
  GetMut,
  MakeMut,
  TryUnwrap,
  Upgrade,
  CloneWeak,
  DropWeak,
}

/** Makes any `steps` calls that Rust's types allow a holder of so many `Arc`s and `Weak`s, then drops what it has. */
function anyCalls(arc: SharedArc, arcs: number, weaks: number, steps: number): void {
  for (let step = 0; step < steps; step++) {
    const call: Call = nondet(Call.Nothing, Call.DropWeak);
    if (arcs > 0) assert(arc.data > 0);
    if ((call < Call.Upgrade ? arcs : weaks) === 0) continue;
    switch (call) {
      case Call.Clone:
        arc.clone();
        arcs++;
        break;
      case Call.Drop:
        arc.drop();
        arcs--;
        break;
      case Call.Downgrade:
        arc.downgrade();
        weaks++;
        break;
      case Call.GetMut:
        if (arc.getMut()) arc.data = 2;
        break;
      case Call.MakeMut:
        // No other thread can reach a new `Arc`, so the client forgets it.
        if (arc.makeMut() instanceof SharedArc) arc.data = 3;
        else arcs--;
        break;
      case Call.TryUnwrap:
        if (arc.tryUnwrap() !== null) arcs--;
        break;
      case Call.Upgrade:
        if (arc.upgrade()) arcs++;
        break;
      case Call.CloneWeak:
        arc.cloneWeak();
        weaks++;
        break;
      case Call.DropWeak:
        arc.dropWeak();
        weaks--;
        break;
    }
  }
  // The `Weak`s go first, so that an upgraded `Arc` is still in use after its `Weak` is gone.
  for (let held = 0; held <= steps; held++) if (held < weaks) arc.dropWeak();
  if (arcs > 0) assert(arc.data > 0);
  for (let held = 0; held <= steps; held++) if (held < arcs) arc.drop();
}

/** The most general client. The main thread starts with the first `Arc`, and each other with an `Arc` or a `Weak`. */
function anyClient(arc: SharedArc): void {
  const steps = param("steps", 1);
  mustFree(arc);
  for (let thread = 1; thread < param("threads", 2); thread++) {
    const arcs = nondet(0, 1);
    if (arcs === 1) arc.clone();
    else arc.downgrade();
    spawn(() => anyCalls(arc, arcs, 1 - arcs, steps));
  }
  anyCalls(arc, 1, 0, steps);
}

harness("any client", () => anyClient(new SharedArc(1)));
harness("any client, relaxed makeMut", () => anyClient(new RelaxedMakeMut(1)), { model: "rc11" });
harness("any client, relaxed makeMut, acquiring upgrade", () => anyClient(new AcquiringUpgrade(1)));

// Each thread upgrades a `Weak` and reads, while the first owner tries to write and then leaves.
harness("scaled", () => {
  const arc = new Arc(1);
  mustFree(arc);
  for (let thread = 1; thread < param("threads", 3); thread++) {
    const weak = arc.downgrade();
    spawn(() => {
      const mine = weak.upgrade();
      weak.dropWeak();
      cover(mine === null, "an upgrade fails");
      if (mine === null) return;
      assert(mine.data > 0);
      mine.drop();
    });
  }
  const unique = arc.getMut();
  cover(unique !== null, "getMut succeeds");
  if (unique) unique.data = 2;
  arc.drop();
});

harness(
  "every way out",
  () => {
    const arc = new Arc(1);
    const weak = arc.downgrade();
    mustFree(arc);
    const owners = [arc, arc.clone()];
    spawn(() => weak.dropWeak());
    inParallel(owners.length, (thread) => {
      const mine = owners[thread];
      if (eitherWay()) {
        const data = mine.tryUnwrap();
        cover(data === 1, "tryUnwrap succeeds");
        if (data === null) mine.drop();
        return;
      }
      const writable = mine.makeMut();
      cover(writable === mine, "makeMut writes in place");
      cover(writable !== mine, "makeMut makes a new Arc");
      writable.data = 2;
      writable.drop();
    });
  },
  { progress: "lock-free" },
);

// The conjecture needs a model without this cycle. `makeMut` sees that the `Weak` is gone and unlocks `strong`, and
// that unlock is what the `Weak` was upgraded from before it was dropped.
harness(
  "relaxed makeMut",
  () => {
    const arc = new RelaxedMakeMut(1);
    const weak = arc.downgrade();
    spawn(() => {
      const upgraded = weak.upgrade();
      weak.dropWeak();
      if (upgraded) assert(upgraded.data > 0);
    });
    arc.makeMut().data = 2;
  },
  { expect: "load-buffering" },
);

// §6.7: the relaxed load sees that the other owner has left, but is not ordered after its read.
harness(
  "relaxed getMut",
  () => {
    const arc = new RelaxedGetMut(1);
    const other = arc.clone();
    spawn(() => {
      assert(other.data > 0);
      other.drop();
    });
    const unique = arc.getMut();
    if (unique) unique.data = 2;
  },
  { expect: "race" },
);
