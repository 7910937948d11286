/**
 * Condition variables and futexes, by the algorithm of `wmbmc/sync`. A queue of sleepers is three counts in one word:
 * the tickets drawn, the tickets woken, and the sweeps, which are wakes that run out of tickets.
 */
import { MAX_ORDINAL, type Operand, type Order, POINTER_BITS } from "../../../core/index.js";
import { type Builder, FALSE, literalOf, TRUE, text } from "../builder.js";
import { Refusal } from "../functions/words.js";
import type { Call, Model } from "../model.js";
import { attributesAt } from "./attributes.js";
import {
  AtomicWord,
  argument,
  assume,
  demand,
  ERRORS,
  each,
  equals,
  failWith,
  flipCoin,
  happensSpuriously,
  int,
  type Models,
  readTime,
  result,
  spinUntil,
  succeeding,
  timed,
  unless,
  zero,
} from "./calls.js";
import { isDestroyable, Life } from "./life.js";
import { inThrd, MUTEX_ATOMICS, Mutex } from "./mutex.js";

const COUNT_BITS = 8;
const MAX_COUNT = 2 ** COUNT_BITS - 1;
const TOO_MANY_SLEEPS = `More than ${MAX_COUNT} sleeps on one address are not supported.`;
const [TICKETS, WOKEN, SWEEPS] = [0, 1, 2];

function countOf(b: Builder, queue: Operand, which: number): Operand {
  const shifted = b.integer("ushr", 32, queue, int(which * COUNT_BITS));
  return which === SWEEPS ? shifted : b.integer("and", 32, shifted, int(MAX_COUNT));
}

function waiting(b: Builder, queue: Operand): Operand {
  return b.integer("sub", 32, countOf(b, queue, TICKETS), countOf(b, queue, WOKEN));
}

function woken(b: Builder, queue: Operand, most: Operand): Operand {
  return b.select(32, b.compare("below", 32, most, waiting(b, queue)), most, waiting(b, queue));
}

/** Gives how many it wakes. */
export function wake({ b, runtime }: Call, queue: AtomicWord, most: Operand, order: Order): Operand {
  const next = (inner: Builder, old: Operand, limit: Operand): Operand => {
    const sweep = inner.select(
      32,
      inner.compare("below", 32, waiting(inner, old), limit),
      int(1 << (SWEEPS * COUNT_BITS)),
      int(0),
    );
    return inner.integer(
      "add",
      32,
      inner.integer("add", 32, old, sweep),
      inner.integer("shl", 32, woken(inner, old, limit), int(COUNT_BITS)),
    );
  };
  return woken(b, queue.modify(runtime, "(wake)", order, next, most), most);
}

export function sweepsOf(b: Builder, queue: Operand): Operand {
  return countOf(b, queue, SWEEPS);
}

/** `sweeps` are those of the queue as the wait began. One that may time out does so instead of hanging. */
export function sleep(b: Builder, queue: AtomicWord, sweeps: Operand, order: Order, isTimed: Operand): void {
  const drawn = queue.update("add", int(1), "Relaxed");
  // The twin draws its ticket before the sweep.
  assume(b, b.compare("equal", 32, sweepsOf(b, drawn), sweeps));
  const ticket = countOf(b, drawn, TICKETS);
  b.branch(equals(b, ticket, MAX_COUNT), () =>
    b.effect({ kind: "unsupported", message: TOO_MANY_SLEEPS, isFull: true }, []),
  );
  const isWoken = (): Operand => b.compare("below", 32, ticket, countOf(b, queue.load(order), WOKEN));
  b.branch(
    isTimed,
    () => assume(b, isWoken()),
    () => spinUntil(b, isWoken),
  );
}

/** Whether the wait ends without a wake. */
export function endsEarly({ b, runtime }: Call, isTimed: Operand): Operand {
  return b.choose(
    isTimed,
    () => flipCoin(b, { chance: { expires: true } }),
    () => (runtime.param("spuriousWakeups") === "false" ? FALSE : happensSpuriously(b)),
  );
}

export function timesOut({ b, runtime }: Call, isTimed: Operand): Operand {
  return b.choose(
    isTimed,
    () =>
      runtime.param("spuriousWakeups") === "false" ? TRUE : flipCoin(b, { timeout: true, chance: { spurious: 0 } }),
    () => FALSE,
  );
}

const MORE_RELOCKS =
  "-D spuriousRelocks=2 lets a timed wait end once more without a signal after another thread has had its mutex.";

/** Two waiters that time out could pass the mutex to and fro for ever. */
export function limitRelocks({ b, runtime }: Call, earlier: Operand): void {
  const limit = int(Number.parseInt(runtime.param("spuriousRelocks") ?? "1", 10) || 0);
  b.effect({ kind: "assume", limit: true }, [b.compare("less", 32, earlier, limit), text(MORE_RELOCKS)]);
}

const conditionOf = (call: Call): Life => new Life(call, "condition variable");

function waitOnCondition(call: Call, isTimed: Operand): Operand {
  const { b } = call;
  const [queue, relocks] = [0, 4].map((offset) => new AtomicWord(b, argument(call, 0), offset));
  const life = conditionOf(call).check();
  const mutex = new Mutex(call, argument(call, 1));
  const unlock = (): unknown =>
    demand(b, equals(b, mutex.unlock(), 0), "This thread waits with a mutex that it does not hold.");
  const early = (): Operand => b.select(32, timesOut(call, isTimed), int(ERRORS.ETIMEDOUT), int(0));
  const relocked = (): Operand => {
    const count = (): Operand => relocks.update("add", int(1), "Relaxed");
    // Once the mutex is let go, the condition variable may be destroyed.
    const counted = isDestroyable(call, "condition variable") ? count() : undefined;
    const unlocks = mutex.unlocks.load("Relaxed");
    unlock();
    mutex.lock();
    // The twin kept the mutex.
    assume(b, b.not(b.compare("equal", 32, mutex.unlocks.load("Relaxed"), b.integer("add", 32, unlocks, int(1)))));
    limitRelocks(call, counted ?? count());
    return early();
  };
  const slept = (isSpurious: Operand): Operand => {
    const sweeps = sweepsOf(b, queue.load("Relaxed"));
    life.during(() => {
      unlock();
      if (isTimed === FALSE) b.effect({ kind: "waitBegins", size: MUTEX_ATOMICS }, [argument(call, 1), isSpurious]);
      unless(b, isSpurious, () => sleep(b, queue, sweeps, "Relaxed", isTimed));
    }, isSpurious);
    mutex.lock();
    return int(0);
  };
  if (isTimed === FALSE) return slept(endsEarly(call, FALSE));
  // If no other thread has the mutex during a wait, the waiter may as well keep it. Its turn is then idle.
  return b.choose(endsEarly(call, isTimed), early, () =>
    b.choose(endsEarly(call, isTimed), relocked, () => slept(FALSE)),
  );
}

const FUTEXES = { name: "futex queues", size: 8 * MAX_ORDINAL };
export const FUTEX_WAKE = 1;
const [FUTEX_WAIT, FUTEX_WAIT_BITSET] = [0, 9];
/** Without the flags for a private futex and for its clock. */
export const FUTEX_COMMAND = 127;
/** On x86-64, and on AArch64. */
export const SYS_FUTEX = [202n, 98n];

/** The address of a futex's queue. A spare word follows it. */
export function queueFor({ b, runtime }: Call, address: Operand): Operand {
  const row = b.resize(b.step({ kind: "ordinal" }, [address]), 32, POINTER_BITS);
  return b.step({ kind: "element", stride: 8 }, [runtime.global(b, FUTEXES), row]);
}

function waitOnFutex(call: Call, queue: AtomicWord): Operand {
  const { b, args } = call;
  const isTimed = args.length > 4 ? b.not(b.isZero(argument(call, 4), POINTER_BITS)) : FALSE;
  if (args.length > 4) b.branch(isTimed, () => readTime(b, argument(call, 4)));
  const sweeps = sweepsOf(b, queue.load("Acquire"));
  // Linux has a full barrier here. A fence would also order the program's relaxed accesses, and so hide their races.
  const holds = b.compare("equal", 32, new AtomicWord(b, argument(call, 1)).load("SeqCst"), argument(call, 3, 32));
  const early = (): Operand =>
    b.choose(
      timesOut(call, isTimed),
      () => failWith(call, int(ERRORS.ETIMEDOUT)),
      () => int(0),
    );
  const slept = (): Operand => {
    sleep(b, queue, sweeps, "Acquire", isTimed);
    return int(0);
  };
  return b.choose(
    holds,
    () => b.choose(endsEarly(call, isTimed), early, slept),
    () => failWith(call, int(ERRORS.EAGAIN)),
  );
}

export function syscall(call: Call): Operand[] {
  const { b } = call;
  if (!SYS_FUTEX.includes(literalOf(argument(call, 0)) ?? -1n))
    throw new Refusal("The only system call that wmbmc knows is futex.");
  const command = b.integer("and", 32, argument(call, 2, 32), int(FUTEX_COMMAND));
  const isAnyBit = call.args.length > 6 ? equals(b, argument(call, 6, 32), -1) : FALSE;
  const isWait = b.or(equals(b, command, FUTEX_WAIT), b.and(equals(b, command, FUTEX_WAIT_BITSET), isAnyBit));
  unless(b, b.or(isWait, equals(b, command, FUTEX_WAKE)), () =>
    b.unsupported("Of futex, only FUTEX_WAIT, FUTEX_WAKE and a FUTEX_WAIT_BITSET for any bit are supported."),
  );
  const queue = new AtomicWord(b, queueFor(call, argument(call, 1)));
  return result(
    call,
    b.choose(
      isWait,
      () => waitOnFutex(call, queue),
      () => wake(call, queue, argument(call, 3, 32), "Release"),
    ),
  );
}

const signalling = (most: number): Model =>
  succeeding((call) => {
    conditionOf(call).check();
    wake(call, new AtomicWord(call.b, argument(call, 0)), int(most), "Relaxed");
  });

function initialiseCondition(call: Call): void {
  if (call.name === "pthread_cond_init") attributesAt(call, 1);
  zero(call.b, argument(call, 0), 4, 4);
  conditionOf(call).begin();
}

export const SLEEPERS: Models = {
  ...each("pthread_cond_init cnd_init", succeeding(initialiseCondition)),
  pthread_cond_wait: (call) => result(call, waitOnCondition(call, FALSE)),
  pthread_cond_timedwait: timed(2, (call) => result(call, waitOnCondition(call, TRUE))),
  pthread_cond_clockwait: timed(3, (call) => result(call, waitOnCondition(call, TRUE))),
  cnd_wait: (call) => inThrd(call, waitOnCondition(call, FALSE)),
  cnd_timedwait: timed(2, (call) => inThrd(call, waitOnCondition(call, TRUE))),
  ...each("pthread_cond_signal cnd_signal", signalling(1)),
  ...each("pthread_cond_broadcast cnd_broadcast", signalling(MAX_COUNT + 1)),
  ...each(
    "pthread_cond_destroy cnd_destroy",
    succeeding((call) => conditionOf(call).drain().end()),
  ),
  syscall,
};
