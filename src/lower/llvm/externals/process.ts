/** Failing, exiting, and what a process does that no other thread can notice. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { FALSE, NULL, text } from "../builder.js";
import type { Call, Model } from "../model.js";
import { argument, assume, each, equals, errno, int, type Models, result, size, succeeding, unless } from "./calls.js";

export function failing(message: (call: Call) => string | undefined): Model {
  return (call) => call.b.effect({ kind: "assert" }, [FALSE, text(message(call) ?? "")]);
}

const MAX_HANDLERS = 32;
const HANDLERS = { name: "exit handlers", size: 8 * (MAX_HANDLERS + 1) };

function exit(call: Call, runsHandlers: boolean): undefined {
  const { b, runtime, name } = call;
  const status = argument(call, 0, 32);
  b.effect({ kind: "assert" }, [equals(b, status, 0), text(`${name} is called with the status `), status]);
  // The process is over, so a thread that joins this one must not go on.
  assume(b, runtime.isMain(b));
  if (runsHandlers) runtime.runExit(b);
  runtime.leaveThread(b, NULL);
}

function atExit(call: Call): void {
  const { b, runtime } = call;
  const table = runtime.global(b, HANDLERS);
  const count = b.integer("add", POINTER_BITS, b.read(table, 8), size(1));
  b.write(b.step({ kind: "element", stride: 8 }, [table, count]), 8, argument(call, 0));
  b.write(table, 8, count);
  runtime.on("end", "(exit handlers)", (inner) => {
    const handlers = runtime.global(inner, HANDLERS);
    const isLeft = (): Operand => inner.not(inner.isZero(inner.read(handlers, 8), POINTER_BITS));
    inner.loop(isLeft, () => {
      const last = inner.read(handlers, 8);
      inner.write(handlers, 8, inner.integer("sub", POINTER_BITS, last, size(1)));
      inner.call(inner.read(inner.step({ kind: "element", stride: 8 }, [handlers, last]), 8));
    });
  });
}

/** The text is not read, so `%n` would be a write that is missed. */
const print = succeeding(({ b, args, name }) => {
  if (args.some((each) => /%[-\d.$hlzjt]*n/.test(each.text?.replaceAll("%%", "") ?? "")))
    b.unsupported(`%n in ${name} is not supported.`);
});

function clock(call: Call): void {
  const { b } = call;
  const time = argument(call, call.name === "clock_gettime" ? 1 : 0);
  unless(b, b.isZero(time, POINTER_BITS), () =>
    [0, 8].map((offset) => b.write(b.offset(time, offset), 8, b.opaque(64))),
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
  atexit: succeeding(atExit),
  ...each("printf fprintf vprintf vfprintf dprintf", print),
  ...each(
    `puts fputs putchar putc fputc fflush perror setbuf setvbuf srand getenv
    sched_yield pthread_yield thrd_yield sleep usleep nanosleep thrd_sleep`,
    succeeding(),
  ),
  fwrite: (call) => argument(call, 2),
  ...each("clock_gettime gettimeofday", succeeding(clock)),
  timespec_get(call) {
    clock(call);
    return result(call, argument(call, 1, 32));
  },
  clock: opaque,
  time(call) {
    const { b } = call;
    unless(b, b.isZero(argument(call, 0), POINTER_BITS), () => b.write(argument(call, 0), 8, b.opaque(64)));
    return opaque(call);
  },
  rand: (call) => result(call, call.b.step({ kind: "nondet" }, [int(0), int(2 ** 31 - 1)])),
  __errno_location: ({ b, runtime }) => errno(b, runtime),
};
