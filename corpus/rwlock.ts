// A reader-writer lock in one counter, after the `RwLock` that RustBelt Relaxed verifies.
import {
  Acquire,
  Atomic,
  cover,
  harness,
  locationInvariant,
  param,
  permission,
  Relaxed,
  Release,
  spinHint,
} from "wmbmc";
import { anyClient, Guarded, readersAndWriters, reading, writing } from "./clients.js";

const WRITER = -1;

export class RwLock {
  /** The number of readers, or `WRITER`. */
  protected readonly holders = new Atomic(0);

  readLock(): void {
    while (!this.tryReadLock()) spinHint();
  }

  /** May fail because of another reader. */
  tryReadLock(): boolean {
    const holders = this.holders.load(Relaxed);
    return holders !== WRITER && this.holders.compareExchange(holders, holders + 1, Acquire, Relaxed).ok;
  }

  readUnlock(): void {
    this.holders.fetchSub(1, Release);
  }

  writeLock(): void {
    while (!this.tryWriteLock()) spinHint();
  }

  tryWriteLock(): boolean {
    return this.holders.compareExchange(0, WRITER, Acquire, Relaxed).ok;
  }

  writeUnlock(): void {
    this.holders.store(0, Release);
  }

  /** An annotation: from here on a writer has all shares of `data`, and each of up to `readers` readers has one. */
  guard(data: object, readers: number): void {
    const shares = readers + 1;
    locationInvariant(this.holders, permission(data, shares), (holders) => (holders === WRITER ? 0 : shares - holders));
  }
}

/** A reader has nothing to publish, but its reads must still come before the next writer's writes. */
class RelaxedReadUnlock extends RwLock {
  override readUnlock(): void {
    this.holders.fetchSub(1, Relaxed);
  }
}

harness("scaled", () => readersAndWriters(new RwLock()), { progress: "terminates" });

harness("invariant", () => {
  const lock = new RwLock();
  const data = new Guarded();
  const threads = param("threads", 3);
  lock.guard(data, threads);
  readersAndWriters(lock, threads, data);
});

harness("any client", () => {
  const lock = new RwLock();
  const data = new Guarded();
  anyClient([
    reading(lock, data),
    writing(lock, data),
    () => {
      const locked = lock.tryReadLock();
      cover(!locked, "tryReadLock fails");
      if (!locked) return;
      data.read();
      lock.readUnlock();
    },
    () => {
      const locked = lock.tryWriteLock();
      cover(!locked, "tryWriteLock fails");
      if (!locked) return;
      data.write();
      lock.writeUnlock();
    },
  ]);
});

harness("relaxed read unlock", () => readersAndWriters(new RelaxedReadUnlock()), { expect: "race" });
harness("blocking", () => readersAndWriters(new RwLock(), 2), { expect: "blocking" });
