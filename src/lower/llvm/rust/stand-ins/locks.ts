/**
 * The waiting in std's locks. The real code spins a hundred times and then sleeps on a futex, which costs far more to
 * search than one spin. `-D realLocks=true` follows it all the same.
 */
import { type Operand, THIS } from "../../../../core/index.js";
import { type Builder, FALSE, order, TRUE } from "../../builder.js";
import { AtomicWord, argument, assume, equals, flipCoin, int, spinUntil, unless } from "../../externals/calls.js";
import { endsEarly, limitRelocks, queueFor, sleep, sweepsOf, timesOut } from "../../externals/sleepers.js";
import { Refusal } from "../../functions/words.js";
import type { Call, Model } from "../../model.js";
import { passTime } from "./clock.js";
import { HAS_SLEEPERS } from "./futex.js";
import type { StandIn, Uses } from "./stand-in.js";

const [UNLOCKED, LOCKED, CONTENDED] = [0, 1, 2];
const [HOLDERS, WRITERS_WAITING] = [2 ** 30 - 1, 2 ** 31];

const method = (lock: string, names: string): RegExp =>
  new RegExp(`^std::sys::sync::${lock.toLowerCase()}::futex::${lock}::(?:${names})$`);

/**
 * A waiter may leave a mutex free with a mark of its own, above `CONTENDED`, to see whether anyone has it meanwhile. An
 * execution in which this finds `ownMark` is dropped.
 */
function lock({ b }: Call, state: AtomicWord, hasMarks: boolean, ownMark?: Operand): undefined {
  if (!hasMarks) return spinUntil(b, () => state.exchange(int(UNLOCKED), int(LOCKED), "Acquire"));
  spinUntil(b, () => b.not(equals(b, state.load("Relaxed"), LOCKED)));
  const found = state.update("swap", int(LOCKED), "Acquire");
  // If another thread came after the test, the twin makes the test later.
  assume(b, b.not(equals(b, found, LOCKED)));
  if (ownMark !== undefined) assume(b, b.not(b.compare("equal", 32, found, ownMark)));
}

/** Begins a wait while the mutex is held, and gives its sleep. With no `notify_one`, each change of std's own count of notifications wakes all. */
function beginSleep(call: Call, isTimed: boolean): () => void {
  const { b, runtime } = call;
  const hasQueue = runtime.names(HAS_SLEEPERS);
  const word = new AtomicWord(b, hasQueue ? queueFor(call, argument(call, 0)) : argument(call, 0));
  const atStart = word.load("Relaxed");
  if (hasQueue) {
    const sweeps = sweepsOf(b, atStart);
    return () => sleep(b, word, sweeps, "Relaxed", isTimed ? TRUE : FALSE);
  }
  const hasChanged = (): Operand => b.not(b.compare("equal", 32, word.load("Relaxed"), atStart));
  return () => (isTimed ? assume(b, hasChanged()) : spinUntil(b, hasChanged));
}

function wait(call: Call, hasMarks: boolean): Operand {
  const { b } = call;
  const [mutex, awaitWake] = [new AtomicWord(b, argument(call, 1)), beginSleep(call, false)];
  const isSpurious = endsEarly(call, FALSE);
  mutex.store(int(UNLOCKED), "Release");
  b.effect({ kind: "waitBegins", size: 4 }, [argument(call, 1), isSpurious]);
  unless(b, isSpurious, awaitWake);
  lock(call, mutex, hasMarks);
  return TRUE;
}

/** Gives whether the wait was not ended by its time-out. */
function waitWithTimeout(call: Call, hasMarks: boolean): Operand {
  const { b } = call;
  const mutex = new AtomicWord(b, argument(call, 1));
  const early = (): Operand => {
    const isOver = timesOut(call, TRUE);
    b.branch(isOver, () => passTime(call, argument(call, 2), argument(call, 3, 32)));
    return b.not(isOver);
  };
  const released = (): Operand => {
    const [isEarly, queue] = [endsEarly(call, TRUE), queueFor(call, argument(call, 0))];
    const mark = b.integer("add", 32, b.step({ kind: "ordinal" }, [THIS]), int(CONTENDED + 1));
    const awaitWake = beginSleep(call, true);
    mutex.store(hasMarks ? b.select(32, isEarly, mark, int(UNLOCKED)) : int(UNLOCKED), "Release");
    unless(b, isEarly, awaitWake);
    lock(call, mutex, hasMarks, mark);
    const counted = (): Operand => {
      limitRelocks(call, new AtomicWord(b, queue, 4).update("add", int(1), "Relaxed"));
      return early();
    };
    return b.choose(isEarly, counted, () => TRUE);
  };
  // If no other thread has the mutex during a wait, the waiter may as well keep it. Its turn is then idle.
  return b.choose(endsEarly(call, TRUE), early, released);
}

const TRIES_LOCK = /^<?std::sync::(?:poison::)?mutex::Mutex(?:::try_lock| as core::fmt::Debug>::fmt)$/;

/** The real code, and a hint. */
export function tryLockStandIns(path: string, uses: Uses): StandIn[] {
  if (!TRIES_LOCK.test(path) || !uses.has(method("Condvar", "wait"))) return [];
  const model: Model = ({ b, real }) => {
    b.effect({ kind: "triesLock" }, []);
    return real();
  };
  return [{ path: TRIES_LOCK, model }];
}

function readContended(call: Call): undefined {
  const [{ b, runtime }, state] = [call, new AtomicWord(call.b, argument(call, 0))];
  spinUntil(b, () => b.compare("below", 32, state.load("Relaxed"), int(HOLDERS)));
  state.modify(runtime, "(add reader to std's lock)", "Acquire", (inner, old) => {
    // If a writer came after the test, the twin makes the test later.
    assume(inner, inner.compare("below", 32, old, int(HOLDERS)));
    return inner.integer("add", 32, old, int(1));
  });
}

/**
 * Taking the lock clears the mark of every waiting writer. In the twin, the others come later and set it again. A real writer
 * that has waited may keep the mark until it unlocks, which shows only if it `mayDowngrade`: readers then stay out.
 */
function writeContended(call: Call, mayDowngrade: boolean): undefined {
  const [{ b, runtime }, state] = [call, new AtomicWord(call.b, argument(call, 0))];
  const isFree = (word: Operand, at = b): Operand => equals(at, at.integer("and", 32, word, int(HOLDERS)), 0);
  const marking = [argument(call, 0), int(WRITERS_WAITING), order("Relaxed")];
  const found = b.step({ kind: "update", operator: "or", bytes: 4 }, marking);
  const keepsMark = mayDowngrade ? b.and(b.not(isFree(found)), flipCoin(b)) : FALSE;
  spinUntil(b, () => isFree(state.load("Relaxed")));
  const take = (inner: Builder, old: Operand, taken: Operand): Operand => {
    assume(inner, isFree(old, inner));
    return taken;
  };
  const taken = b.select(32, keepsMark, int(HOLDERS + WRITERS_WAITING), int(HOLDERS));
  state.modify(runtime, "(add writer to std's lock)", "Acquire", take, taken);
}

function clearMark(call: Call): undefined {
  new AtomicWord(call.b, argument(call, 0)).exchange(int(WRITERS_WAITING), int(UNLOCKED), "Relaxed");
}

export function lockStandIns(uses: Uses): StandIn[] {
  // `try_lock` would take a mark for a holder.
  const hasMarks = uses.has(method("Condvar", "wait_timeout")) && !uses.has(/Mutex::try_lock$/);
  const mayDowngrade = uses.has(/RwLockWriteGuard::downgrade$/);
  const fitting =
    (lock: string, fits: () => boolean, model: Model): Model =>
    (call) => {
      if (fits()) return model(call);
      throw new Refusal(
        `wmbmc's stand-in for the waiting in std's ${lock} does not fit this compiler.`,
        "-D realLocks=true follows std's own code.",
      );
    };
  const ofMutex = (model: Model): Model =>
    fitting("Mutex", () => uses.mentions(method("Mutex", "lock_contended"), UNLOCKED, LOCKED, CONTENDED), model);
  const ofRwLock = (model: Model): Model =>
    fitting("RwLock", () => uses.mentions(method("RwLock", "write_contended"), HOLDERS, WRITERS_WAITING), model);
  return [
    {
      path: method("Mutex", "lock_contended"),
      takes: "64",
      model: ofMutex((call) => lock(call, new AtomicWord(call.b, argument(call, 0)), hasMarks)),
    },
    { path: method("Mutex", "wake"), model: ofMutex(() => undefined) },
    { path: method("Condvar", "wait"), takes: "64,64", model: ofMutex((call) => wait(call, hasMarks)) },
    {
      path: method("Condvar", "wait_timeout"),
      takes: "64,64,64,32",
      model: ofMutex((call) => waitWithTimeout(call, hasMarks)),
    },
    { path: method("RwLock", "read_contended"), takes: "64", model: ofRwLock(readContended) },
    {
      path: method("RwLock", "write_contended"),
      takes: "64",
      model: ofRwLock((call) => writeContended(call, mayDowngrade)),
    },
    { path: method("RwLock", "wake_writer_or_readers"), model: ofRwLock(mayDowngrade ? clearMark : () => undefined) },
  ];
}
