/** Read-write locks, spin locks, barriers and semaphores, by the algorithms of `wmbmc/sync`. */
import type { Operand } from "../../../core/index.js";
import { type Builder, order } from "../builder.js";
import type { Call, Model } from "../model.js";
import { attributesAt } from "./attributes.js";
import {
  AtomicWord,
  argument,
  assume,
  demand,
  ERRORS,
  equals,
  failWith,
  int,
  type Models,
  result,
  spinUntil,
  succeeding,
  timed,
  unless,
  zero,
} from "./calls.js";
import { noteHeld, noteReleased } from "./held-locks.js";
import { DESTROYED, isDestroyable, Life } from "./life.js";

const WRITER = -1;
/** What the barrier gives exactly one of its threads. */
const SERIAL_THREAD = -1;

const plus = (b: Builder, value: Operand, step: number): Operand => b.integer("add", 32, value, int(step));

/** A writer that waits keeps new readers out, which covers a lock that lets them in too. */
class RwLock {
  /** The number of readers, or `WRITER`. */
  private readonly holders: AtomicWord;
  private readonly waitingWriters: AtomicWord;
  private readonly life: Life;

  constructor(private readonly call: Call) {
    const [{ b }, pointer] = [call, argument(call, 0)];
    this.holders = new AtomicWord(b, pointer);
    this.waitingWriters = new AtomicWord(b, pointer, 4);
    this.life = new Life(call, "read-write lock").check();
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

  writeLock(): void {
    this.waitingWriters.update("add", int(1), "Relaxed");
    spinUntil(this.call.b, () => this.addWriter());
    this.waitingWriters.update("add", int(-1), "Relaxed");
    noteHeld(this.call);
  }

  unlock(): void {
    const { b, runtime } = this.call;
    const complaint = "This thread unlocks a read-write lock that it does not hold.";
    noteReleased(this.call, complaint);
    const old = this.holders.modify(runtime, "(leave lock)", "Release", (inner, holders) =>
      inner.select(32, inner.compare("less", 32, int(0), holders), plus(inner, holders, -1), int(0)),
    );
    demand(b, b.not(equals(b, old, 0)), complaint);
  }

  destroy(): void {
    const { b } = this.call;
    this.life.end();
    demand(b, equals(b, b.read(argument(this.call, 0), 4), 0), "A read-write lock is destroyed while it is locked.");
  }
}

function tryRwLock(writes: boolean, refusal: number): Model {
  return (call) => {
    const [{ b }, lock] = [call, new RwLock(call)];
    const succeeds = writes ? lock.addWriter() : lock.admitsReaders();
    b.branch(succeeds, () => {
      if (!writes) lock.addReader();
      noteHeld(call);
    });
    return result(call, b.select(32, succeeds, int(0), int(refusal)));
  };
}

const wordOf = (call: Call): AtomicWord => new AtomicWord(call.b, argument(call, 0));

function trySpinLock(call: Call): Operand {
  const { b } = call;
  const args = [argument(call, 0), int(0), int(1), order("Acquire"), order("Relaxed")];
  const [found, succeeds] = b.pair({ kind: "compareExchange", bytes: 4 }, args);
  if (isDestroyable(call, "spin lock"))
    demand(b, b.not(equals(b, found, DESTROYED)), "This spin lock has been destroyed.");
  return succeeds;
}

function unlockSpinLock(call: Call): void {
  const complaint = "This thread unlocks a spin lock that it does not hold.";
  noteReleased(call, complaint);
  demand(call.b, equals(call.b, wordOf(call).update("swap", int(0), "Release"), 1), complaint);
}

/** It has no room for a word of `Life`. */
function destroySpinLock(call: Call): void {
  const [{ b }, pointer] = [call, argument(call, 0)];
  demand(b, equals(b, b.read(pointer, 4), 0), "A spin lock is destroyed while it is locked, or for a second time.");
  b.write(pointer, 4, int(DESTROYED));
}

/** Arrivals are counted for ever, and fall into rounds by their numbers. So more threads than parties may use it. */
function awaitParties(call: Call): Operand[] {
  const [{ b }, pointer] = [call, argument(call, 0)];
  const [arrivals, parties] = [wordOf(call), b.read(b.offset(pointer, 4), 4)];
  demand(b, b.not(equals(b, parties, 0)), "This barrier has not been initialised.");
  const isLast = new Life(call, "barrier").check().during(() => {
    const earlier = arrivals.update("add", int(1), "AcqRel");
    const missing = b.integer("sub", 32, parties, b.integer("urem", 32, earlier, parties));
    const [full, completes] = [b.integer("add", 32, earlier, missing), equals(b, missing, 1)];
    unless(b, completes, () => spinUntil(b, () => b.not(b.compare("less", 32, arrivals.load("Acquire"), full))));
    return completes;
  });
  return result(call, b.select(32, isLast, int(SERIAL_THREAD), int(0)));
}

/** A model that first checks that its semaphore has not been destroyed. */
function onSemaphore(model: Model): Model {
  return (call) => {
    new Life(call, "semaphore").check();
    return model(call);
  };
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
  pthread_rwlock_init: succeeding((call) => {
    attributesAt(call, 1);
    zero(call.b, argument(call, 0), 4, 4);
    new Life(call, "read-write lock").begin();
  }),
  pthread_rwlock_rdlock: succeeding((call) => {
    const lock = new RwLock(call);
    spinUntil(call.b, () => lock.admitsReaders());
    lock.addReader();
    noteHeld(call);
  }),
  pthread_rwlock_wrlock: succeeding((call) => new RwLock(call).writeLock()),
  pthread_rwlock_tryrdlock: tryRwLock(false, ERRORS.EBUSY),
  pthread_rwlock_trywrlock: tryRwLock(true, ERRORS.EBUSY),
  pthread_rwlock_timedrdlock: timed(1, tryRwLock(false, ERRORS.ETIMEDOUT)),
  pthread_rwlock_timedwrlock: timed(1, tryRwLock(true, ERRORS.ETIMEDOUT)),
  pthread_rwlock_clockrdlock: timed(2, tryRwLock(false, ERRORS.ETIMEDOUT)),
  pthread_rwlock_clockwrlock: timed(2, tryRwLock(true, ERRORS.ETIMEDOUT)),
  pthread_rwlock_unlock: succeeding((call) => new RwLock(call).unlock()),
  pthread_rwlock_destroy: succeeding((call) => new RwLock(call).destroy()),

  pthread_spin_init: succeeding((call) => zero(call.b, argument(call, 0), 4)),
  pthread_spin_lock: succeeding((call) => {
    spinUntil(call.b, () => trySpinLock(call));
    noteHeld(call);
  }),
  pthread_spin_trylock(call) {
    const succeeds = trySpinLock(call);
    call.b.branch(succeeds, () => noteHeld(call));
    return result(call, call.b.select(32, succeeds, int(0), int(ERRORS.EBUSY)));
  },
  pthread_spin_unlock: succeeding(unlockSpinLock),
  pthread_spin_destroy: succeeding(destroySpinLock),

  pthread_barrier_init(call) {
    const [{ b }, pointer, parties] = [call, argument(call, 0), argument(call, 2, 32)];
    unless(b, equals(b, parties, 0), () => {
      attributesAt(call, 1);
      zero(b, pointer, 4);
      b.write(b.offset(pointer, 4), 4, parties);
      new Life(call, "barrier").begin();
    });
    return result(call, b.select(32, equals(b, parties, 0), int(ERRORS.EINVAL), int(0)));
  },
  pthread_barrier_wait: awaitParties,
  pthread_barrier_destroy: succeeding((call) => new Life(call, "barrier").drain().end()),

  sem_init: succeeding((call) => {
    call.b.write(argument(call, 0), 4, argument(call, 2, 32));
    new Life(call, "semaphore").begin();
  }),
  sem_post: onSemaphore(succeeding((call) => wordOf(call).update("add", int(1), "Release"))),
  sem_wait: onSemaphore(
    succeeding((call) => {
      spinUntil(call.b, () => hasPermit(call));
      takePermit(call);
    }),
  ),
  sem_trywait: onSemaphore(tryPermit(ERRORS.EAGAIN)),
  sem_timedwait: onSemaphore(timed(1, tryPermit(ERRORS.ETIMEDOUT))),
  sem_getvalue: onSemaphore(succeeding((call) => call.b.write(argument(call, 1), 4, wordOf(call).load("Relaxed")))),
  sem_destroy: succeeding((call) => new Life(call, "semaphore").end()),
};
