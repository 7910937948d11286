/**
 * parking_lot keeps its sleepers in a table that is indexed by a hash of an address, which wmbmc does not compute. Here
 * the table has one bucket. Where no wait needs a queue, its locks spin and never come to the table.
 */
import type { Operand } from "../../../../core/index.js";
import { FALSE, TRUE } from "../../builder.js";
import { AtomicWord, argument, flipCoin, int, spinUntil, succeeding } from "../../externals/calls.js";
import { Refusal } from "../../functions/words.js";
import type { Call } from "../../model.js";
import type { StandIn, Uses } from "./stand-in.js";

/** All zeros is an empty bucket. */
const BUCKET = { name: "parking_lot's bucket", size: 64 };
const LOCK = { name: "the lock of parking_lot's bucket", size: 4 };

const lockOf = ({ b, runtime }: Call): AtomicWord => new AtomicWord(b, runtime.global(b, LOCK));

function lockBucket(call: Call): Operand {
  const lock = lockOf(call);
  spinUntil(call.b, () => lock.exchange(int(0), int(1), "Acquire"));
  return call.runtime.global(call.b, BUCKET);
}

function lockBucketOfKey(call: Call): Operand[] {
  const bucket = lockBucket(call);
  return [new AtomicWord(call.b, argument(call, 0), 0, 8).load("Relaxed"), bucket];
}

const inCore = (names: string): RegExp => new RegExp(`^<?parking_lot_core::${names}$`);

/** These are generic, so the program has them only if it uses them. A timed wait gives up only once it has slept. */
const NEEDS_QUEUE = [
  /^parking_lot::condvar::Condvar::wait(?:_while)?(?:_for|_until)?$/,
  /^lock_api::.*::try_\w+_(?:for|until)$/,
];
const OF_ITS_LOCKS = /11parking_lot(?:9raw_mutex|10raw_rwlock|4once)/;

export function parkingLotStandIns(name: string, uses: Uses, realLocks: boolean): StandIn[] {
  const onlySpins = !realLocks && !NEEDS_QUEUE.some((path) => uses.has(path));
  const unreached = (): never => {
    throw new Refusal(
      "wmbmc's stand-in for the waiting in parking_lot does not fit this release.",
      "Try -D realLocks=true.",
    );
  };
  // Another crate's lock may spin with the same helper, and need to go on to its sleep.
  const spins = ({ b }: Call): Operand => (onlySpins && /^<?parking_lot::/.test(b.fn.name) ? TRUE : FALSE);
  return [
    ...(onlySpins && OF_ITS_LOCKS.test(name)
      ? [{ path: inCore("parking_lot::(?:park|unpark_\\w+)"), model: unreached }]
      : []),
    { path: inCore("spinwait::SpinWait::spin"), takes: "64", model: spins },
    { path: inCore("spinwait::SpinWait::spin_no_yield"), takes: "64", model: succeeding() },
    { path: inCore("parking_lot::grow_hashtable"), takes: "64", model: succeeding() },
    { path: inCore("parking_lot::lock_bucket"), takes: "64", model: lockBucket },
    { path: inCore("parking_lot::lock_bucket_checked"), takes: "64", model: lockBucketOfKey },
    { path: inCore("parking_lot::lock_bucket_pair"), takes: "64,64", model: (call) => Array(2).fill(lockBucket(call)) },
    {
      path: inCore("word_lock::WordLock::unlock"),
      takes: "64",
      model: (call) => lockOf(call).store(int(0), "Release"),
    },
    { path: inCore("parking_lot::FairTimeout::should_timeout"), takes: "64", model: ({ b }) => flipCoin(b) },
    // A sleeper looks at its word again after each wait.
    { path: inCore("thread_parker::imp::ThreadParker::futex_wait"), model: succeeding() },
    { path: inCore("thread_parker::imp::UnparkHandle as .*::unpark"), model: succeeding() },
  ];
}
