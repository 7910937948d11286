// Folly's `RWSpinLock` as shipped, which chapter 3 of the thesis on weak memory in Viper studies. A reader counts
// itself first and backs out if it must. One upgradeable holder may read beside earlier readers, and keeps new ones out.
import {
  AcqRel,
  Acquire,
  Atomic,
  cover,
  harness,
  locationInvariant,
  type Permission,
  param,
  permission,
  Relaxed,
  Release,
  spinHint,
} from "wmbmc";
import { anyClient, Guarded, type Operation, readersAndWriters, writing } from "./clients.js";

export const WRITER = 1;
export const UPGRADEABLE = 2;
export const READER = 4;

export class RWSpinLock {
  protected readonly bits = new Atomic(0);

  writeLock(): void {
    while (!this.tryWriteLock()) spinHint();
  }

  tryWriteLock(): boolean {
    return this.bits.compareExchange(0, WRITER, AcqRel, Acquire).ok;
  }

  /** Also clears the bit that a failed `tryUpgradeableLock` leaves behind. */
  writeUnlock(): void {
    this.bits.fetchAnd(~(WRITER | UPGRADEABLE), Release);
  }

  readLock(): void {
    while (!this.tryReadLock()) spinHint();
  }

  tryReadLock(): boolean {
    if (!(this.bits.fetchAdd(READER, Acquire) & (WRITER | UPGRADEABLE))) return true;
    this.bits.fetchSub(READER, Release);
    return false;
  }

  readUnlock(): void {
    this.bits.fetchSub(READER, Release);
  }

  /** From writer to reader. */
  downgrade(): void {
    this.bits.fetchAdd(READER, Acquire);
    this.writeUnlock();
  }

  tryUpgradeableLock(): boolean {
    return !(this.bits.fetchOr(UPGRADEABLE, Acquire) & (WRITER | UPGRADEABLE));
  }

  upgradeableUnlock(): void {
    this.bits.fetchSub(UPGRADEABLE, AcqRel);
  }

  /** From upgradeable holder to writer. It fails while there are readers. */
  tryUpgrade(): boolean {
    return this.bits.compareExchange(UPGRADEABLE, WRITER, AcqRel, Acquire).ok;
  }

  /**
   * An annotation: the invariant of the RSL proof, for fewer readers than `shares`. A writer has all shares of `data`,
   * and each reader, like the upgradeable holder, has one. It holds only of folly-rwspinlock-stronger.ts.
   */
  guard(data: object, shares: number): Permission {
    const access = permission(data, shares);
    locationInvariant(this.bits, access, (bits) => {
      if (bits < 0) return -1;
      return bits & WRITER ? 0 : shares - (bits >> 2) - (bits & UPGRADEABLE ? 1 : 0);
    });
    return access;
  }
}

/** A write that ends as a read, and a read that may fail. */
export function sharedOperations(lock: RWSpinLock, data: Guarded): Operation[] {
  return [
    () => {
      lock.writeLock();
      data.write();
      lock.downgrade();
      data.read();
      lock.readUnlock();
    },
    () => {
      const locked = lock.tryReadLock();
      cover(!locked, "tryReadLock fails");
      if (!locked) return;
      data.read();
      lock.readUnlock();
    },
  ];
}

function upgrading(lock: RWSpinLock, data: Guarded): Operation {
  return () => {
    if (!lock.tryUpgradeableLock()) return;
    data.read();
    const upgraded = lock.tryUpgrade();
    cover(upgraded, "an upgrade succeeds");
    cover(!upgraded, "an upgrade fails");
    if (upgraded) {
      data.write();
      lock.writeUnlock();
    } else {
      lock.upgradeableUnlock();
    }
  };
}

/** A reader that backs out is counted for a moment, so a plain store would wipe out its count. */
class StoringUnlock extends RWSpinLock {
  override writeUnlock(): void {
    this.bits.store(0, Release);
  }
}

class RelaxedReadUnlock extends RWSpinLock {
  override readUnlock(): void {
    this.bits.fetchSub(READER, Relaxed);
  }
}

harness("exclusion", () => readersAndWriters(new RWSpinLock()));

harness(
  "any client",
  () => {
    const lock = new RWSpinLock();
    const data = new Guarded();
    anyClient([writing(lock, data), upgrading(lock, data), ...sharedOperations(lock, data)], param("threads", 2));
  },
  { progress: "terminates" },
);

// The lock is sound, but the simple invariant is not true of it: a reader that backs out has a count and no share.
harness(
  "the stronger lock's invariant",
  () => {
    const lock = new RWSpinLock();
    const data = new Guarded();
    lock.guard(data, 2);
    readersAndWriters(lock, 2, data);
  },
  { expect: "annotation" },
);

harness("unlock by a store", () => readersAndWriters(new StoringUnlock()), { expect: "deadlock" });
harness("relaxed read unlock", () => readersAndWriters(new RelaxedReadUnlock(), 2), { expect: "race" });
harness("blocking", () => readersAndWriters(new RWSpinLock(), 2), { expect: "blocking" });
