// The "stronger" variant of Folly's `RWSpinLock`, from the Viper encoding of RSL. Two functions are rewritten so that
// the count of readers is always true, and the lock's value alone then says how much permission it holds.
import { Acquire, ensures, harness, type Permission, param, Relaxed, Release, requires } from "wmbmc";
import { anyClient, Guarded, readersAndWriters, writing } from "./clients.js";
import { READER, RWSpinLock, sharedOperations, UPGRADEABLE, WRITER } from "./folly-rwspinlock.js";

export class StrongerRWSpinLock extends RWSpinLock {
  /** Counts a reader only if it gets the lock. */
  override tryReadLock(): boolean {
    for (;;) {
      const bits = this.bits.load(Relaxed);
      if (bits & (WRITER | UPGRADEABLE)) return false;
      if (this.bits.compareExchange(bits, bits + READER, Acquire, Relaxed).ok) return true;
    }
  }

  /** Stops writing and starts reading in one step. */
  override downgrade(): void {
    this.bits.fetchAnd(~UPGRADEABLE, Relaxed);
    this.bits.fetchAdd(READER - WRITER, Release);
  }
}

/** Lets readers in without publishing the write to them. */
class RelaxedDowngrade extends StrongerRWSpinLock {
  override downgrade(): void {
    this.bits.fetchAdd(READER - WRITER, Relaxed);
  }
}

/** Each function's contract in the proof, in shares of `data`. */
class SpecifiedLock extends StrongerRWSpinLock {
  readonly data = new Guarded();
  private readonly access: Permission;

  constructor(private readonly shares: number) {
    super();
    this.access = this.guard(this.data, shares);
  }

  override writeLock(): void {
    super.writeLock();
    ensures(this.access, this.shares);
  }

  override writeUnlock(): void {
    requires(this.access, this.shares);
    super.writeUnlock();
  }

  override tryReadLock(): boolean {
    const locked = super.tryReadLock();
    if (locked) ensures(this.access, 1);
    return locked;
  }

  override readUnlock(): void {
    requires(this.access, 1);
    super.readUnlock();
  }

  override downgrade(): void {
    requires(this.access, this.shares);
    super.downgrade();
    ensures(this.access, 1);
  }
}

function anyUse(lock: RWSpinLock, data: Guarded, threads: number): void {
  anyClient([writing(lock, data), ...sharedOperations(lock, data)], threads);
}

harness(
  "invariant",
  () => {
    const threads = param("threads", 3);
    const lock = new SpecifiedLock(threads + 1);
    readersAndWriters(lock, threads, lock.data);
  },
  { progress: "terminates" },
);

harness("any client", () => {
  const threads = param("threads", 2);
  const lock = new SpecifiedLock(threads + 1);
  anyUse(lock, lock.data, threads);
});

harness("relaxed downgrade", () => anyUse(new RelaxedDowngrade(), new Guarded(), 2), { expect: "race" });
harness("blocking", () => readersAndWriters(new SpecifiedLock(3), 2), { expect: "blocking" });
