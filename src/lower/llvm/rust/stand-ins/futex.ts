/** The futex call, as std makes it. A queue of sleepers costs much, and most of std's waits can do without one. */
import { type Operand, POINTER_BITS } from "../../../../core/index.js";
import { literalOf } from "../../builder.js";
import { argument, ERRORS, equals, errno, int, result } from "../../externals/calls.js";
import { FUTEX_COMMAND, FUTEX_WAKE, SYS_FUTEX, syscall } from "../../externals/sleepers.js";
import type { Call } from "../../model.js";
import { READS_CLOCK, reachDeadline } from "./clock.js";

/** The name under which the runtime says whether some wait of the program needs a queue. */
export const HAS_SLEEPERS = "(has sleepers)";

/** These look at their word again after a wait, and every change of that word comes with a wake of all who wait. */
const POLLERS =
  /^std::(?:thread::[\w:]*park(?:_timeout)?|sys::sync::(?:thread_parking::futex::Parker|once::futex::Once)::\w+)$/;

export function futex(call: Call): Operand[] {
  const { b, runtime, args } = call;
  const isReal = runtime.param("realLocks") === "true";
  if (!isReal && SYS_FUTEX.includes(literalOf(argument(call, 0)) ?? -1n)) {
    const isWake = Number(literalOf(argument(call, 2, 32)) ?? 0n) % (FUTEX_COMMAND + 1) === FUTEX_WAKE;
    if (isWake ? !runtime.names(HAS_SLEEPERS) : POLLERS.test(b.fn.name) || !runtime.names(HAS_SLEEPERS))
      return result(call, int(0));
  }
  // A barrier's thread goes back to sleep after a spurious wake, and nobody can tell.
  const outcome = syscall(call, isReal || b.fn.name !== "std::sync::barrier::Barrier::wait");
  if (args.length < 7 || !runtime.names(READS_CLOCK)) return outcome;
  const hasTimedOut = equals(b, b.read(errno(b, runtime), 4), ERRORS.ETIMEDOUT);
  b.branch(b.and(equals(b, outcome[0], -1, POINTER_BITS), hasTimedOut), () => reachDeadline(call, argument(call, 4)));
  return outcome;
}
