/**
 * Time, as one word of seconds above nanoseconds that only grows. Any amount may pass between two readings. A program
 * that never asks for the time has no clock, as it could not tell.
 */
import { type Operand, POINTER_BITS } from "../../../../core/index.js";
import { type Builder, order, word } from "../../builder.js";
import { AtomicWord, argument, flipCoin, int, type Models, succeeding } from "../../externals/calls.js";
import type { Call } from "../../model.js";

/** The name under which the runtime says whether the program asks for the time. */
export const READS_CLOCK = "(reads the clock)";
const CLOCK = { name: "clock", size: 8 };
const SECOND = 1_000_000_000;

function packed(b: Builder, seconds: Operand, nanoseconds: Operand): Operand {
  return b.concat([nanoseconds, seconds].map((value) => ({ value, bits: 32 })));
}

/** It has at most 30 bits, so that a few can be added. */
function limited(b: Builder, seconds: Operand): Operand {
  const most = word(2 ** 30, POINTER_BITS);
  return b.slice(
    b.select(POINTER_BITS, b.compare("below", POINTER_BITS, seconds, most), seconds, most),
    POINTER_BITS,
    0,
    32,
  );
}

/** Gives the time, which is then no earlier than `time`. */
function reach({ b, runtime }: Call, time: Operand): Operand {
  const old = b.step({ kind: "update", operator: "max", bytes: 8 }, [runtime.global(b, CLOCK), time, order("Relaxed")]);
  return b.select(POINTER_BITS, b.compare("less", POINTER_BITS, old, time), time, old);
}

export function passTime(call: Call, seconds: Operand, nanoseconds: Operand): undefined {
  const { b, runtime } = call;
  if (!runtime.names(READS_CLOCK)) return;
  const now = new AtomicWord(b, runtime.global(b, CLOCK), 0, 8).load("Relaxed");
  const sum = b.integer("add", POINTER_BITS, now, packed(b, limited(b, seconds), nanoseconds));
  const carries = b.compare("below", 32, int(SECOND - 1), b.slice(sum, POINTER_BITS, 0, 32));
  reach(call, b.select(POINTER_BITS, carries, b.offset(sum, 2 ** 32 - SECOND), sum));
}

function timespecAt(b: Builder, pointer: Operand): [seconds: Operand, nanoseconds: Operand] {
  return [b.read(pointer, 8), b.slice(b.read(b.offset(pointer, 8), 8), POINTER_BITS, 0, 32)];
}

/** For a wait that has timed out, whose limit is this `timespec`. */
export function reachDeadline(call: Call, pointer: Operand): undefined {
  const [seconds, nanoseconds] = timespecAt(call.b, pointer);
  reach(call, packed(call.b, limited(call.b, seconds), nanoseconds));
}

function readClock(call: Call): void {
  const { b, runtime } = call;
  const any = (most: number): Operand => b.step({ kind: "nondet" }, [int(0), int(most)]);
  // The choice with few values shows that a loop which waits for a deadline is not stuck.
  const now = (): Operand => {
    b.branch(flipCoin(b, { chance: { spurious: 0 } }), () => passTime(call, word(1, POINTER_BITS), int(0)));
    return reach(call, packed(b, any(2 ** 30), any(SECOND - 1)));
  };
  const time = runtime.names(READS_CLOCK) ? now() : word(0, POINTER_BITS);
  for (const [offset, at] of [
    [0, 32],
    [8, 0],
  ])
    b.write(b.offset(argument(call, 1), offset), 8, b.resize(b.slice(time, POINTER_BITS, at, 32), 32, POINTER_BITS));
}

const TIMER_ABSTIME = 1;

export const CLOCKS: Models = {
  clock_gettime: succeeding(readClock),
  nanosleep: succeeding((call) => passTime(call, ...timespecAt(call.b, argument(call, 0)))),
  clock_nanosleep: succeeding((call) => {
    const { b } = call;
    b.branch(
      b.compare("equal", 32, argument(call, 1, 32), int(TIMER_ABSTIME)),
      () => reachDeadline(call, argument(call, 2)),
      () => passTime(call, ...timespecAt(b, argument(call, 2))),
    );
  }),
};
