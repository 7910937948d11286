// A spin lock, as iGPS verifies it and as RustBelt Relaxed builds its `Mutex`. The proofs' invariant is that an
// unlocked lock holds the permission to what it guards.
import { Acquire, Atomic, harness, locationInvariant, param, permission, Relaxed, Release, spinHint } from "wmbmc";
import { anyLockClient, countUnder, Guarded, inParallel, locking } from "./clients.js";

export class SpinLock {
  protected readonly locked = new Atomic(false);

  lock(): void {
    while (!this.tryLock()) spinHint();
  }

  tryLock(): boolean {
    return this.locked.compareExchange(false, true, Acquire, Relaxed).ok;
  }

  unlock(): void {
    this.locked.store(false, Release);
  }

  /** An annotation: from here on, only the lock's holder may use the fields of `data`. */
  guard(data: object): void {
    locationInvariant(this.locked, permission(data, 1), (locked) => (locked ? 0 : 1));
  }
}

class RelaxedLock extends SpinLock {
  override tryLock(): boolean {
    return this.locked.compareExchange(false, true, Relaxed, Relaxed).ok;
  }
}

class RelaxedUnlock extends SpinLock {
  override unlock(): void {
    this.locked.store(false, Relaxed);
  }
}

function guarded(lock: SpinLock): Guarded {
  const data = new Guarded();
  lock.guard(data);
  return data;
}

harness("exclusion", () => countUnder(new SpinLock()), { progress: "terminates" });
harness("exclusion, under ra", () => countUnder(new SpinLock()), { model: "ra" });
harness("any client", () => anyLockClient(new SpinLock()));

harness("invariant", () => {
  const lock = new SpinLock();
  inParallel(param("threads", 3), locking(lock, guarded(lock)));
});

// The annotation needs no second thread to find this.
harness("write without the lock", () => guarded(new SpinLock()).write(), { expect: "annotation" });
harness("relaxed lock", () => countUnder(new RelaxedLock()), { expect: "race" });
harness("relaxed unlock", () => countUnder(new RelaxedUnlock()), { expect: "race" });
harness("blocking", () => countUnder(new SpinLock(), 2), { expect: "blocking" });
