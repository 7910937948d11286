/**
 * The waiting in std's locks. The real code spins a hundred times and then sleeps on a futex, which costs far more to
 * search than one spin. `-D realLocks=true` follows it all the same.
 */
import { type Operand, THIS } from "../../../../core/index.js";
import { FALSE, order, TRUE } from "../../builder.js";
import { AtomicWord, argument, assume, equals, int, spinUntil } from "../../externals/calls.js";
import { endsEarly, limitRelocks, queueFor, sleep, timesOut } from "../../externals/sleepers.js";
import { Refusal } from "../../functions/words.js";
import type { Call, Model } from "../../model.js";
import { passTime } from "./clock.js";
import type { StandIn, Uses } from "./stand-in.js";

const [UNLOCKED, LOCKED, CONTENDED] = [0, 1, 2];
const [HOLDERS, WRITERS_WAITING] = [2 ** 30 - 1, 2 ** 31];

const method = (lock: string, names: string): RegExp =>
  new RegExp(`^std::sys::sync::${lock.toLowerCase()}::futex::${lock}::(?:${names})$`);

/** A waiter may leave a mutex free with a mark of its own, above `CONTENDED`, to see whether anyone has it meanwhile. */
class Mutex {
  readonly state: AtomicWord;

  constructor(
    private readonly call: Call,
    private readonly hasMarks: boolean,
    private readonly at = 0,
  ) {
    this.state = new AtomicWord(call.b, argument(call, at));
  }

  tryLock(): Operand {
    const { b } = this.call;
    if (!this.hasMarks) return this.state.exchange(int(UNLOCKED), int(LOCKED), "Acquire");
    const orders = [order("Acquire"), order("Relaxed")];
    const [found, isTaken] = b.pair({ kind: "compareExchange", bytes: 4 }, [
      argument(this.call, this.at),
      int(UNLOCKED),
      int(LOCKED),
      ...orders,
    ]);
    const takeMarked = (): Operand => {
      // If another thread came between the two steps, the twin makes the first later.
      assume(b, this.state.exchange(found, int(LOCKED), "Acquire"));
      return TRUE;
    };
    return b.choose(b.compare("below", 32, int(CONTENDED), found), takeMarked, () => isTaken);
  }

  lock(): undefined {
    return spinUntil(this.call.b, () => this.tryLock());
  }
}

/** Gives whether the wait was not ended by its time-out. */
function waitOnCondition(call: Call, isTimed: boolean): Operand {
  const { b } = call;
  const timed = isTimed ? TRUE : FALSE;
  const mutex = new Mutex(call, true, 1);
  const early = (): Operand => {
    const isOver = timesOut(call, timed);
    if (isTimed) b.branch(isOver, () => passTime(call, argument(call, 2), argument(call, 3, 32)));
    return b.not(isOver);
  };
  const relocked = (): Operand => {
    const mark = b.integer("add", 32, b.step({ kind: "ordinal" }, [THIS]), int(CONTENDED + 1));
    mutex.state.store(mark, "Release");
    // The twin kept the mutex.
    assume(b, b.not(b.compare("equal", 32, mutex.state.load("Relaxed"), mark)));
    mutex.lock();
    limitRelocks(call, new AtomicWord(b, queueFor(call, argument(call, 0)), 4).update("add", int(1), "Relaxed"));
    return early();
  };
  const notified = (): Operand => {
    const queue = new AtomicWord(b, queueFor(call, argument(call, 0)));
    const atStart = queue.load("Relaxed");
    mutex.state.store(int(UNLOCKED), "Release");
    sleep(b, queue, atStart, "Relaxed", timed);
    mutex.lock();
    return TRUE;
  };
  // If no other thread has the mutex during a wait, the waiter may as well keep it. Its turn is then idle.
  return b.choose(endsEarly(call, timed), early, () => b.choose(endsEarly(call, timed), relocked, notified));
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

/** Taking the lock clears the mark of every waiting writer. In the twin, the others come later and set it again. */
function writeContended(call: Call): undefined {
  const [{ b, runtime }, state] = [call, new AtomicWord(call.b, argument(call, 0))];
  b.effect({ kind: "update", operator: "or", bytes: 4 }, [argument(call, 0), int(WRITERS_WAITING), order("Relaxed")]);
  spinUntil(b, () => equals(b, b.integer("and", 32, state.load("Relaxed"), int(HOLDERS)), 0));
  state.modify(runtime, "(add writer to std's lock)", "Acquire", (inner, old) => {
    assume(inner, equals(inner, inner.integer("and", 32, old, int(HOLDERS)), 0));
    return int(HOLDERS);
  });
}

export function lockStandIns(uses: Uses): StandIn[] {
  const hasMarks = uses.has(method("Condvar", "wait|wait_timeout"));
  const fitting =
    (lock: string, fits: () => boolean, model: Model): Model =>
    (call) => {
      if (fits()) return model(call);
      throw new Refusal(
        `wmbmc's stand-in for the waiting in std's ${lock} does not fit this compiler.`,
        "-D realLocks=true follows std's own code.",
      );
    };
  const ofMutex = (model: (mutex: Mutex, call: Call) => Operand | undefined): Model =>
    fitting(
      "Mutex",
      () => uses.mentions(method("Mutex", "lock_contended"), UNLOCKED, LOCKED, CONTENDED),
      (call) => model(new Mutex(call, hasMarks), call),
    );
  const ofRwLock = (model: Model): Model =>
    fitting("RwLock", () => uses.mentions(method("RwLock", "write_contended"), HOLDERS, WRITERS_WAITING), model);
  return [
    { path: method("Mutex", "lock|lock_contended"), takes: "64", model: ofMutex((mutex) => mutex.lock()) },
    { path: method("Mutex", "try_lock"), takes: "64", model: ofMutex((mutex) => mutex.tryLock()) },
    {
      path: method("Mutex", "unlock"),
      takes: "64",
      model: ofMutex(({ state }) => state.store(int(UNLOCKED), "Release")),
    },
    { path: method("Mutex", "wake"), model: ofMutex(() => undefined) },
    { path: method("Condvar", "wait"), takes: "64,64", model: ofMutex((_, call) => waitOnCondition(call, false)) },
    {
      path: method("Condvar", "wait_timeout"),
      takes: "64,64,64,32",
      model: ofMutex((_, call) => waitOnCondition(call, true)),
    },
    { path: method("RwLock", "read_contended"), takes: "64", model: ofRwLock(readContended) },
    { path: method("RwLock", "write_contended"), takes: "64", model: ofRwLock(writeContended) },
    { path: method("RwLock", "wake_writer_or_readers"), model: ofRwLock(() => undefined) },
  ];
}
