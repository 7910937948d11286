/** Read-write locks, spin locks, barriers and semaphores, by the algorithms of `wmbmc/sync`. */
import { type Operand, POINTER_BITS, THIS } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import type { Call, Model } from "../model.js";
import {
  AtomicWord,
  argument,
  assume,
  demand,
  ERRORS,
  each,
  equals,
  failWith,
  int,
  type Models,
  result,
  spinUntil,
  succeeding,
  unless,
  zero,
} from "./calls.js";

const WRITER = -1;
/** What the barrier gives exactly one of its threads. */
const SERIAL_THREAD = -1;

const plus = (b: Builder, value: Operand, step: number): Operand => b.integer("add", 32, value, int(step));

/** A writer that waits keeps new readers out, which covers a lock that lets them in too. */
class RwLock {
  /** The number of readers, or `WRITER`. */
  private readonly holders: AtomicWord;
  private readonly waitingWriters: AtomicWord;
  private readonly writer: AtomicWord;

  constructor(private readonly call: Call) {
    const [{ b }, pointer] = [call, argument(call, 0)];
    this.holders = new AtomicWord(b, pointer);
    this.waitingWriters = new AtomicWord(b, pointer, 4);
    this.writer = new AtomicWord(b, pointer, 8, 8);
  }

  admitsReaders(): Operand {
    const { b } = this.call;
    return b.and(
      equals(b, this.waitingWriters.load("Relaxed"), 0),
      b.not(equals(b, this.holders.load("Relaxed"), WRITER)),
    );
  }

  addReader(): void {
    this.holders.modify(this.call.runtime, "(add reader)", "Acquire", (b, holders) => {
      // If a writer came in after the test, the twin makes the test later.
      assume(b, b.not(equals(b, holders, WRITER)));
      return plus(b, holders, 1);
    });
  }

  addWriter(): Operand {
    return this.holders.exchange(int(0), int(WRITER), "Acquire");
  }

  noteWriter(): void {
    this.writer.store(THIS, "Relaxed");
  }

  writeLock(): void {
    this.waitingWriters.update("add", int(1), "Relaxed");
    spinUntil(this.call.b, () => this.addWriter());
    this.waitingWriters.update("add", int(-1), "Relaxed");
    this.noteWriter();
  }

  unlock(): void {
    const { b, runtime } = this.call;
    const isWriter = b.compare("equal", POINTER_BITS, this.writer.load("Relaxed"), THIS);
    const old = this.holders.modify(runtime, "(leave lock)", "Release", (inner, holders) =>
      inner.select(32, inner.compare("less", 32, int(0), holders), plus(inner, holders, -1), int(0)),
    );
    const holds = b.select(1, equals(b, old, WRITER), isWriter, b.not(equals(b, old, 0)));
    demand(b, holds, "This thread unlocks a read-write lock that it does not hold.");
  }
}

function tryRwLock(writes: boolean, refusal: number): Model {
  return (call) => {
    const [{ b }, lock] = [call, new RwLock(call)];
    const succeeds = writes ? lock.addWriter() : lock.admitsReaders();
    b.branch(succeeds, () => (writes ? lock.noteWriter() : lock.addReader()));
    return result(call, b.select(32, succeeds, int(0), int(refusal)));
  };
}

const wordOf = (call: Call): AtomicWord => new AtomicWord(call.b, argument(call, 0));

function awaitParties(call: Call): Operand[] {
  const [{ b }, pointer] = [call, argument(call, 0)];
  const [arrivals, round] = [new AtomicWord(b, pointer), new AtomicWord(b, pointer, 4)];
  const [parties, before] = [b.read(b.offset(pointer, 8), 4), round.load("Relaxed")];
  demand(b, b.not(equals(b, parties, 0)), "This barrier has not been initialised.");
  const isLast = b.not(b.compare("less", 32, plus(b, arrivals.update("add", int(1), "AcqRel"), 1), parties));
  const open = (): void => {
    arrivals.store(int(0), "Relaxed");
    round.store(plus(b, before, 1), "Release");
  };
  b.branch(isLast, open, () => spinUntil(b, () => b.not(b.compare("equal", 32, round.load("Acquire"), before))));
  return result(call, b.select(32, isLast, int(SERIAL_THREAD), int(0)));
}

const hasPermit = (call: Call): Operand => call.b.not(equals(call.b, wordOf(call).load("Relaxed"), 0));

function takePermit(call: Call): Operand {
  wordOf(call).modify(call.runtime, "(take permit)", "Acquire", (b, permits) => {
    // If another thread took the last after the test, the twin makes the test later.
    assume(b, b.not(equals(b, permits, 0)));
    return plus(b, permits, -1);
  });
  return int(0);
}

function tryPermit(refusal: number): Model {
  return (call) =>
    result(
      call,
      call.b.choose(
        hasPermit(call),
        () => takePermit(call),
        () => failWith(call, int(refusal)),
      ),
    );
}

export const LOCKS: Models = {
  pthread_rwlock_init: succeeding((call) => zero(call.b, argument(call, 0), 4, 4, 8)),
  pthread_rwlock_rdlock: succeeding((call) => {
    const lock = new RwLock(call);
    spinUntil(call.b, () => lock.admitsReaders());
    lock.addReader();
  }),
  pthread_rwlock_wrlock: succeeding((call) => new RwLock(call).writeLock()),
  pthread_rwlock_tryrdlock: tryRwLock(false, ERRORS.EBUSY),
  pthread_rwlock_trywrlock: tryRwLock(true, ERRORS.EBUSY),
  pthread_rwlock_timedrdlock: tryRwLock(false, ERRORS.ETIMEDOUT),
  pthread_rwlock_timedwrlock: tryRwLock(true, ERRORS.ETIMEDOUT),
  pthread_rwlock_unlock: succeeding((call) => new RwLock(call).unlock()),

  pthread_spin_init: succeeding((call) => zero(call.b, argument(call, 0), 4)),
  pthread_spin_lock: succeeding((call) => spinUntil(call.b, () => wordOf(call).exchange(int(0), int(1), "Acquire"))),
  pthread_spin_trylock: (call) =>
    result(call, call.b.select(32, wordOf(call).exchange(int(0), int(1), "Acquire"), int(0), int(ERRORS.EBUSY))),
  pthread_spin_unlock: succeeding((call) =>
    demand(call.b, equals(call.b, wordOf(call).update("swap", int(0), "Release"), 1), "This spin lock is not locked."),
  ),

  pthread_barrier_init(call) {
    const [{ b }, pointer, parties] = [call, argument(call, 0), argument(call, 2, 32)];
    unless(b, equals(b, parties, 0), () => {
      zero(b, pointer, 4, 4);
      b.write(b.offset(pointer, 8), 4, parties);
    });
    return result(call, b.select(32, equals(b, parties, 0), int(ERRORS.EINVAL), int(0)));
  },
  pthread_barrier_wait: awaitParties,

  sem_init: succeeding((call) => call.b.write(argument(call, 0), 4, argument(call, 2, 32))),
  sem_post: succeeding((call) => wordOf(call).update("add", int(1), "Release")),
  sem_wait: succeeding((call) => {
    spinUntil(call.b, () => hasPermit(call));
    takePermit(call);
  }),
  sem_trywait: tryPermit(ERRORS.EAGAIN),
  sem_timedwait: tryPermit(ERRORS.ETIMEDOUT),
  sem_getvalue: succeeding((call) => call.b.write(argument(call, 1), 4, wordOf(call).load("Relaxed"))),

  ...each(
    `pthread_rwlock_destroy pthread_spin_destroy pthread_barrier_destroy sem_destroy pthread_rwlockattr_init
    pthread_rwlockattr_destroy pthread_rwlockattr_setkind_np pthread_barrierattr_init pthread_barrierattr_destroy`,
    succeeding(),
  ),
};
