/**
 * What a program imports as `wmbmc/sync`: blocking primitives, written in the language that wmbmc checks.
 *
 * A blocked thread spins through idle turns. Those do not count against the bound, so a proof can be complete, and a
 * thread that nobody wakes is a `deadlock`. A wait decides whether it is spurious before it spins, so the execution in
 * which it is not still hangs. Each `assume` drops only executions that have a twin in which it holds.
 */
import { AcqRel, Acquire, Atomic, assume, check, nondet, param, Relaxed, Release, spinHint, withinLimit } from "wmbmc";

/** C++ lets a `try_lock` fail on a free lock. Rust and POSIX do not. */
function failsSpuriously(): boolean {
  return param("spuriousTryLock", false) && nondet(0, 1) === 1;
}

function wakesSpuriously(): boolean {
  return param("spuriousWakeups", true) && nondet(0, 1) === 1;
}

export class Mutex {
  private readonly locked = new Atomic(false);
  private readonly unlocks = new Atomic(0);

  lock(): void {
    while (!this.acquire()) spinHint();
  }

  tryLock(): boolean {
    return !failsSpuriously() && this.acquire();
  }

  unlock(): void {
    this.unlocks.fetchAdd(1, Relaxed);
    check(this.locked.swap(false, Release), "the mutex is not locked");
  }

  withLock<T>(body: () => T): T {
    this.lock();
    const result = body();
    this.unlock();
    return result;
  }

  /** For `Condvar` only: how often the mutex, which the caller holds, has been unlocked. */
  timesUnlocked(): number {
    return this.unlocks.load(Relaxed);
  }

  private acquire(): boolean {
    return this.locked.compareExchange(false, true, Acquire, Relaxed).ok;
  }
}

const WRITER = -1;

/**
 * A writer that waits keeps new readers out. That covers a lock that lets them in too, since no reader can tell a
 * writer that it has overtaken from one that has yet to arrive.
 */
export class RwLock {
  /** The number of readers, or `WRITER`. */
  private readonly holders = new Atomic(0);
  private readonly waitingWriters = new Atomic(0);

  readLock(): void {
    while (!this.admitsReaders()) spinHint();
    this.addReader();
  }

  tryReadLock(): boolean {
    if (failsSpuriously() || !this.admitsReaders()) return false;
    this.addReader();
    return true;
  }

  readUnlock(): void {
    check(this.holders.fetchSub(1, Release) > 0, "the lock has no reader");
  }

  writeLock(): void {
    this.waitingWriters.fetchAdd(1, Relaxed);
    while (!this.addWriter()) spinHint();
    this.waitingWriters.fetchSub(1, Relaxed);
  }

  tryWriteLock(): boolean {
    return !failsSpuriously() && this.addWriter();
  }

  writeUnlock(): void {
    check(this.holders.swap(0, Release) === WRITER, "the lock has no writer");
  }

  /** Relaxed, since a reader that is turned away synchronises with nobody. */
  private admitsReaders(): boolean {
    return this.waitingWriters.load(Relaxed) === 0 && this.holders.load(Relaxed) !== WRITER;
  }

  private addReader(): void {
    this.holders.modify((holders) => {
      // If a writer came in after the test, the twin makes the test later.
      assume(holders !== WRITER);
      return holders + 1;
    }, Acquire);
  }

  private addWriter(): boolean {
    return this.holders.compareExchange(0, WRITER, Acquire, Relaxed).ok;
  }
}

// A queue of sleepers is three counts in one word, so that each operation on it is one indivisible step: the tickets
// drawn, the tickets woken, and the sweeps. A sweep is a wake of all, or a wake of one that finds no ticket.
//
// Tickets are woken in order, yet a wake may choose any sleeper. A wait begins by reading the queue and draws its ticket
// any time later, so it can be overtaken by any other wait, but not by a sweep.
const COUNT_BITS = 8;
const MAX_COUNT = (1 << COUNT_BITS) - 1;
const ONE_TICKET = 1;
const ONE_WOKEN = 1 << COUNT_BITS;
const ONE_SWEEP = 1 << (2 * COUNT_BITS);

function tickets(queue: number): number {
  return queue & MAX_COUNT;
}

function woken(queue: number): number {
  return (queue >> COUNT_BITS) & MAX_COUNT;
}

function sweeps(queue: number): number {
  return queue >> (2 * COUNT_BITS);
}

function withOneWoken(queue: number): number {
  return queue + (woken(queue) < tickets(queue) ? ONE_WOKEN : ONE_SWEEP);
}

function withAllWoken(queue: number): number {
  return ((queue & ~(MAX_COUNT << COUNT_BITS)) | (tickets(queue) << COUNT_BITS)) + ONE_SWEEP;
}

/** Sleeps until woken. `atStart` is what `queue` held when the wait began. */
function sleep(queue: Atomic<number>, atStart: number, order: typeof Relaxed | typeof Acquire): void {
  const drawn = queue.fetchAdd(ONE_TICKET, Relaxed);
  // The twin draws its ticket before the sweep.
  assume(sweeps(drawn) === sweeps(atStart));
  check(tickets(drawn) < MAX_COUNT, "wmbmc/sync cannot count more than 255 sleeps on one Condvar or Futex");
  while (woken(queue.load(order)) <= tickets(drawn)) spinHint();
}

const MORE_RELOCKS =
  "-D spuriousRelocks=2 lets a Condvar wake spuriously once more after another thread has had its mutex.";

/** Orders nothing by itself: what a waiter may read, it gets from the mutex. */
export class Condvar {
  private readonly queue = new Atomic(0);
  private readonly relocks = new Atomic(0);

  /** Unlocks `mutex`, sleeps until a notification that comes after the call or wakes spuriously, and locks it again. */
  wait(mutex: Mutex): void {
    // If no other thread has the mutex during a spurious wait, the waiter may as well keep it. Its turn is then idle.
    if (wakesSpuriously()) return;
    const isSpurious = wakesSpuriously();
    const unlocks = isSpurious ? mutex.timesUnlocked() : 0;
    const atStart = isSpurious ? 0 : this.queue.load(Relaxed);
    mutex.unlock();
    if (!isSpurious) sleep(this.queue, atStart, Relaxed);
    mutex.lock();
    if (!isSpurious) return;
    // The twin kept the mutex.
    assume(mutex.timesUnlocked() !== unlocks + 1);
    // Two waiters could pass the mutex to and fro for ever.
    withinLimit(this.relocks.fetchAdd(1, Relaxed) < param("spuriousRelocks", 1), MORE_RELOCKS);
  }

  notifyOne(): void {
    this.queue.modify(withOneWoken, Relaxed);
  }

  notifyAll(): void {
    this.queue.modify(withAllWoken, Relaxed);
  }
}

/** A word that threads can sleep on. A wake happens before the return of each wait that it ends. */
export class Futex {
  readonly word: Atomic<number>;
  private readonly queue = new Atomic(0);

  constructor(initial: number) {
    this.word = new Atomic(initial);
  }

  /** Sleeps until woken, or spuriously, unless the word differs from `expected`. No wake falls between test and sleep. */
  wait(expected: number): void {
    if (wakesSpuriously()) return;
    const atStart = this.queue.load(Acquire);
    if (this.word.load(Relaxed) === expected) sleep(this.queue, atStart, Acquire);
  }

  wakeOne(): void {
    this.queue.modify(withOneWoken, Release);
  }

  wakeAll(): void {
    this.queue.modify(withAllWoken, Release);
  }
}

/** Rust's `thread::park` and `Thread::unpark`, for the one thread that parks here. Tokens do not add up. */
export class Parker {
  private readonly token = new Atomic(false);

  park(): void {
    if (wakesSpuriously()) return;
    while (!this.token.compareExchange(true, false, Acquire, Relaxed).ok) spinHint();
  }

  unpark(): void {
    // A swap continues the release sequence, so `park` synchronises with every `unpark` that its token stands for.
    this.token.swap(true, Release);
  }
}

/** Can be used again and again, by the same `parties` threads. */
export class Barrier {
  private readonly arrivals = new Atomic(0);
  private readonly round = new Atomic(0);

  constructor(private readonly parties: number) {}

  /** Returns once all have arrived, with true in exactly one of them. */
  wait(): boolean {
    const round = this.round.load(Relaxed);
    if (this.arrivals.fetchAdd(1, AcqRel) + 1 < this.parties) {
      while (this.round.load(Acquire) === round) spinHint();
      return false;
    }
    this.arrivals.store(0, Relaxed);
    this.round.store(round + 1, Release);
    return true;
  }
}
