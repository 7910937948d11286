/** The futex call, as std makes it. A queue of sleepers costs much, and most of std's waits can do without one. */
import { type Operand, POINTER_BITS } from "../../../../core/index.js";
import { literalOf } from "../../builder.js";
import { AtomicWord, argument, ERRORS, equals, errno, int, result, spinUntil } from "../../externals/calls.js";
import { FUTEX_COMMAND, FUTEX_WAKE, SYS_FUTEX, syscall } from "../../externals/sleepers.js";
import type { Call } from "../../model.js";
import { READS_CLOCK, reachDeadline } from "./clock.js";

/** The name under which the runtime says whether some wait of the program needs a queue. */
export const HAS_SLEEPERS = "(has sleepers)";

/** These look at their word again after a wait, and every change of that word comes with a wake of all who wait. */
const POLLERS =
  /^std::(?:thread::[\w:]*park(?:_timeout)?|sys::sync::(?:thread_parking::futex::Parker|once::futex::Once)::\w+)$/;

/** It too is woken whenever its word changes, and it holds a mutex in between, so it must not go round at once. */
export const BARRIER = /^std::sync::barrier::Barrier::wait$/;

export function futex(call: Call): Operand[] {
  const { b, runtime, args } = call;
  if (runtime.param("realLocks") !== "true" && SYS_FUTEX.includes(literalOf(argument(call, 0)) ?? -1n)) {
    const isWake = (Number(literalOf(argument(call, 2, 32)) ?? 0n) & FUTEX_COMMAND) === FUTEX_WAKE;
    const isBarrier = !isWake && BARRIER.test(b.fn.name);
    const word = new AtomicWord(b, argument(call, 1));
    if (isBarrier) spinUntil(b, () => b.not(b.compare("equal", 32, word.load("Relaxed"), argument(call, 3, 32))));
    if (isBarrier || !runtime.names(HAS_SLEEPERS) || (!isWake && POLLERS.test(b.fn.name))) return result(call, int(0));
  }
  const outcome = syscall(call);
  if (args.length < 7 || !runtime.names(READS_CLOCK)) return outcome;
  const hasTimedOut = equals(b, b.read(errno(b, runtime), 4), ERRORS.ETIMEDOUT);
  b.branch(b.and(equals(b, outcome[0], -1, POINTER_BITS), hasTimedOut), () => reachDeadline(call, argument(call, 4)));
  return outcome;
}
