/** Failing, exiting, and what a process does that no other thread can notice. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, FALSE, NULL, text } from "../builder.js";
import type { Call, Model, Runtime } from "../model.js";
import {
  AtomicWord,
  argument,
  assume,
  demandDefined,
  ERRORS,
  each,
  equals,
  errno,
  int,
  type Models,
  result,
  size,
  spinUntil,
  succeeding,
  timed,
  unless,
} from "./calls.js";
import { readString } from "./strings.js";

export function failing(message: (call: Call) => string | undefined): Model {
  return (call) => call.b.effect({ kind: "assert" }, [FALSE, text(message(call) ?? "")]);
}

/** Points to the latest handler: its function, its argument, and the handler before. */
const HANDLERS = { name: "exit handlers", size: 8 };
const HANDLERS_LOCK = { name: "lock of the exit handlers", size: 4 };

function exit(call: Call, runsHandlers: boolean): undefined {
  const { b, runtime, name } = call;
  const status = argument(call, 0, 32);
  b.effect({ kind: "assert" }, [equals(b, status, 0), text(`${name} is called with the status `), status]);
  if (runsHandlers) runtime.runExit(b);
  // The process is over, so a thread that joins this one must not go on.
  assume(b, runtime.isMain(b));
  runtime.leaveProcess(b);
}

/** Gives `work` the head of the list and what it holds, under a lock as in glibc. */
function withHandlers(b: Builder, runtime: Runtime, work: (head: Operand, latest: Operand) => unknown): void {
  const [lock, head] = [new AtomicWord(b, runtime.global(b, HANDLERS_LOCK)), runtime.global(b, HANDLERS)];
  spinUntil(b, () => lock.exchange(int(0), int(1), "Acquire"));
  work(head, b.read(head, 8));
  lock.store(int(0), "Release");
}

function atExit(call: Call): void {
  const { b, runtime } = call;
  const handler = b.step({ kind: "reserve", region: "heap", name: "exit handler", align: 8 }, [size(24)]);
  withHandlers(b, runtime, (head, latest) => {
    const words = [argument(call, 0), call.args.length > 1 ? argument(call, 1) : NULL, latest];
    for (const [at, word] of words.entries()) b.write(b.offset(handler, 8 * at), 8, word);
    b.write(head, 8, handler);
  });
  runtime.on("end", "(exit handlers)", (inner) => runHandlers(inner, runtime));
}

function runHandlers(b: Builder, runtime: Runtime): void {
  const handler = b.register();
  const wordAt = (at: number): Operand => b.read(b.offset(handler, 8 * at), 8);
  const takesOne = (): Operand => {
    withHandlers(b, runtime, (head, latest) =>
      unless(b, b.isZero(b.copy(latest, handler), POINTER_BITS), () => b.write(head, 8, wordAt(2))),
    );
    return b.not(b.isZero(handler, POINTER_BITS));
  };
  b.loop(takesOne, () => runtime.call(b, wordAt(0), [wordAt(1)]));
}

function clock(call: Call): void {
  const { b } = call;
  const time = argument(call, call.name === "clock_gettime" ? 1 : 0);
  unless(b, b.isZero(time, POINTER_BITS), () =>
    [0, 8].map((offset) => b.write(b.offset(time, offset), 8, b.opaque(64))),
  );
}

const ERROR_TEXTS: [number, string][] = [
  [0, "Success"],
  [ERRORS.EPERM, "Operation not permitted"],
  [ERRORS.EAGAIN, "Resource temporarily unavailable"],
  [ERRORS.EBUSY, "Device or resource busy"],
  [ERRORS.EINVAL, "Invalid argument"],
  [ERRORS.EDEADLK, "Resource deadlock avoided"],
  [ERRORS.ETIMEDOUT, "Connection timed out"],
];

/** It knows the errors that the models give. */
function describeError(call: Call): Operand {
  const { b, runtime } = call;
  return ERROR_TEXTS.reduce(
    (other: Operand, [code, words]) =>
      b.select(POINTER_BITS, equals(b, argument(call, 0, 32), code), runtime.literal(b, words), other),
    b.opaque(POINTER_BITS),
  );
}

const opaque: Model = ({ b, resultBits }) => resultBits.map((bits) => b.opaque(bits));

export const PROCESS: Models = {
  ...each(
    "__assert_fail __assert __VERIFIER_assert_fail",
    failing(({ args }) => args[0]?.text),
  ),
  __assert_rtn: failing(({ args }) => args[3]?.text),
  ...each(
    "abort __VERIFIER_error llvm.trap llvm.debugtrap llvm.ubsantrap",
    failing(({ name }) => `${name.replace("llvm.", "__builtin_")} is called`),
  ),
  exit: (call) => exit(call, true),
  ...each("_exit _Exit", (call) => exit(call, false)),
  ...each("atexit __cxa_atexit", succeeding(atExit)),
  getenv: succeeding((call) => readString(call, 0)),
  ...each("sched_yield pthread_yield thrd_yield", succeeding()),
  ...each(
    "sleep usleep srand",
    succeeding((call) => demandDefined(call.b, argument(call, 0, 32), 32)),
  ),
  ...each("nanosleep thrd_sleep", timed(0, succeeding())),
  ...each("clock_gettime gettimeofday", succeeding(clock)),
  timespec_get(call) {
    clock(call);
    return result(call, argument(call, 1, 32));
  },
  ...each("clock sysconf", opaque),
  time(call) {
    const { b } = call;
    unless(b, b.isZero(argument(call, 0), POINTER_BITS), () => b.write(argument(call, 0), 8, b.opaque(64)));
    return opaque(call);
  },
  rand: (call) => result(call, call.b.step({ kind: "nondet" }, [int(0), int(2 ** 31 - 1)])),
  strerror: describeError,
  __errno_location: ({ b, runtime }) => errno(b, runtime),
};
