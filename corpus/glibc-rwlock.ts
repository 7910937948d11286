// glibc's `pthread_rwlock`, preferring readers and spinning in place of its futexes, after Appendix A of the thesis on
// weak memory in Viper. The lock is in a read phase or a write phase, and whoever leaves last hands the phase over to
// the other side. Three lines of the appendix are wrong as printed: each is a subclass below.
import { Acquire, Atomic, cover, harness, invariant, Relaxed, Release, spinHint } from "wmbmc";
import { anyClient, Guarded, readersAndWriters, reading, writing } from "./clients.js";

const WRITE_PHASE = 1;
/** A writer holds the lock, or is the next to get it. */
const WRITE_LOCKED = 2;
/** Counts the readers that hold the lock or wait for it. */
const READER = 8;

export class GlibcRwLock {
  protected readonly state = new Atomic(0);

  readLock(): void {
    let state = this.state.fetchAdd(READER, Acquire) + READER;
    if (!(state & WRITE_PHASE)) return;
    // With no writer to end the write phase, a reader must.
    while (state & WRITE_PHASE && !(state & WRITE_LOCKED)) {
      const { ok, value } = this.state.compareExchange(state, state ^ WRITE_PHASE, Acquire, Relaxed);
      if (ok) return;
      state = value;
    }
    this.awaitReadPhase();
  }

  readUnlock(): void {
    this.release((state) => {
      const next = state - READER;
      return this.hasNoReader(next) && next & WRITE_LOCKED ? next | WRITE_PHASE : next;
    });
  }

  writeLock(): void {
    let state = this.state.fetchOr(WRITE_LOCKED, Acquire);
    if (state & WRITE_LOCKED) state = this.awaitOtherWriter();
    state |= WRITE_LOCKED;
    if (state & WRITE_PHASE) return;
    // With no reader to end the read phase, the writer must.
    while (!(state & WRITE_PHASE) && state < READER) {
      const { ok, value } = this.state.compareExchange(state, state | WRITE_PHASE, Acquire, Relaxed);
      if (ok) return;
      state = value;
    }
    this.awaitWritePhase();
  }

  writeUnlock(): void {
    this.release((state) => state ^ WRITE_LOCKED ^ (state >= READER ? WRITE_PHASE : 0));
  }

  private release(next: (state: number) => number): void {
    for (;;) {
      const state = this.state.load(Relaxed);
      if (this.state.compareExchange(state, next(state), Release, Relaxed).ok) return;
    }
  }

  /** Sets `WRITE_LOCKED` once it is clear, and gives the state before. */
  private awaitOtherWriter(): number {
    for (;;) {
      const state = this.state.load(Relaxed);
      if (state & WRITE_LOCKED) continue;
      if (this.state.compareExchange(state, state | WRITE_LOCKED, Acquire, Relaxed).ok) return state;
    }
  }

  protected hasNoReader(state: number): boolean {
    return state < READER;
  }

  protected awaitReadPhase(): void {
    while (this.state.load(Acquire) & WRITE_PHASE) spinHint();
  }

  protected awaitWritePhase(): void {
    while (!(this.state.load(Acquire) & WRITE_PHASE)) spinHint();
  }
}

class CoveredLock extends GlibcRwLock {
  constructor() {
    super();
    invariant(this.state, (state) => state >= 0);
  }

  protected override awaitReadPhase(): void {
    cover(true, "a reader waits for a writer");
    super.awaitReadPhase();
  }

  protected override awaitWritePhase(): void {
    cover(true, "a writer waits for a reader");
    super.awaitWritePhase();
  }
}

/** The test is inverted, so a reader enters during the write phase. */
class PrintedReadLock extends GlibcRwLock {
  protected override awaitReadPhase(): void {
    while (!(this.state.load(Acquire) & WRITE_PHASE)) spinHint();
  }
}

/** A state of 0 has no waiting writer, so the last reader never hands over. */
class PrintedReadUnlock extends GlibcRwLock {
  protected override hasNoReader(state: number): boolean {
    return state === 0;
  }
}

/** The writer sees the hand-over, but is not ordered after the readers. */
class PrintedWriteLock extends GlibcRwLock {
  protected override awaitWritePhase(): void {
    while (!(this.state.load(Relaxed) & WRITE_PHASE)) spinHint();
  }
}

harness("exclusion", () => readersAndWriters(new CoveredLock()), { progress: "terminates" });

harness("any client", () => {
  const lock = new GlibcRwLock();
  const data = new Guarded();
  anyClient([reading(lock, data), writing(lock, data)]);
});

harness("readLock as printed", () => readersAndWriters(new PrintedReadLock(), 2), { expect: "race" });
harness("readUnlock as printed", () => readersAndWriters(new PrintedReadUnlock(), 2), { expect: "deadlock" });
harness("writeLock as printed", () => readersAndWriters(new PrintedWriteLock(), 2), { expect: "race" });
harness("blocking", () => readersAndWriters(new GlibcRwLock(), 2), { expect: "blocking" });
