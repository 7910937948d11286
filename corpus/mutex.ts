// A mutex that sleeps on a futex, with the three states of Rust's: only an unlock that may have a waiter makes the
// system call. The `Mutex` of RustBelt Relaxed spins instead, and is in spin-lock.ts.
import { Acquire, cover, harness, param, Relaxed, Release } from "wmbmc";
import { Futex } from "wmbmc/sync";
import { anyLockClient, countUnder } from "./clients.js";

const UNLOCKED = 0;
const LOCKED = 1;
const CONTENDED = 2;

export class Mutex {
  protected readonly futex = new Futex(UNLOCKED);

  lock(): void {
    if (!this.tryLock()) this.lockContended();
  }

  tryLock(): boolean {
    return this.futex.word.compareExchange(UNLOCKED, LOCKED, Acquire, Relaxed).ok;
  }

  unlock(): void {
    if (this.futex.word.swap(UNLOCKED, Release) === CONTENDED) this.futex.wakeOne();
  }

  protected lockContended(): void {
    while (this.futex.word.swap(CONTENDED, Acquire) !== UNLOCKED) this.futex.wait(CONTENDED);
  }
}

class CoveredMutex extends Mutex {
  protected override lockContended(): void {
    cover(true, "the contended path");
    super.lockContended();
  }
}

/** A woken thread cannot know that it was the last sleeper, so it must leave the lock marked as contended. */
class ForgetsSleepers extends Mutex {
  protected override lockContended(): void {
    while (this.futex.word.swap(CONTENDED, Acquire) !== UNLOCKED) {
      this.futex.wait(CONTENDED);
      if (this.tryLock()) return;
    }
  }
}

class RelaxedUnlock extends Mutex {
  override unlock(): void {
    if (this.futex.word.swap(UNLOCKED, Relaxed) === CONTENDED) this.futex.wakeOne();
  }
}

// Where cycles are allowed, turns beyond the bound could cause the wake-ups that lead to them, and no proof is complete.
harness("exclusion", () => countUnder(new Mutex()), { model: "rc11" });
harness("any client", () => anyLockClient(new CoveredMutex(), param("threads", 2)), { progress: "terminates" });
harness("lost wake-up", () => countUnder(new ForgetsSleepers()), { expect: "deadlock" });
harness("relaxed unlock", () => countUnder(new RelaxedUnlock(), 2), { expect: "race" });
harness("blocking", () => countUnder(new Mutex(), 2), { expect: "blocking" });
