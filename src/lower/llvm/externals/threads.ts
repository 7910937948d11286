/** Starting, joining and naming threads, and `once`. */
import { type Operand, POINTER_BITS, SELF, THIS } from "../../../core/index.js";
import type { Call } from "../model.js";
import { attributesAt } from "./attributes.js";
import {
  AtomicWord,
  argument,
  demand,
  each,
  equals,
  flipCoin,
  int,
  type Models,
  result,
  spinUntil,
  succeeding,
  unless,
} from "./calls.js";
import { readAll, readString } from "./strings.js";

/** `bits` is the width of what the routine returns. */
export function spawn({ b, runtime }: Call, routine: Operand, given: Operand, bits = POINTER_BITS): Operand {
  const fn = runtime.library(`(thread of ${bits})`, 0, (inner) => {
    const [callee, passed] = ["0", "1"].map((key) => inner.step({ kind: "frozen", key }, [SELF]));
    return runtime.runThread(inner, callee, [passed], bits);
  });
  return b.step({ kind: "spawn" }, [b.step({ kind: "closure", fn }, [routine, given])]);
}

const DETACHING = ["pthread_detach", "thrd_detach", "pthread_attr_setdetachstate"];
const CONSUMED = { name: "joined or detached thread", size: 8 };

/**
 * A handle may be joined or detached once. One word remembers any one of those that were, so some execution shows a
 * second use of each. Its accesses break the symmetry of threads, so only a program that can detach has them.
 */
function consume({ b, runtime }: Call, handle: Operand): void {
  if (!DETACHING.some((name) => runtime.names(name))) return;
  const consumed = new AtomicWord(b, runtime.global(b, CONSUMED), 0, 8);
  demand(b, b.not(b.isZero(handle, POINTER_BITS)), "This is no thread.");
  const isUsed = b.compare("equal", POINTER_BITS, consumed.load("Relaxed"), handle);
  demand(b, b.not(isUsed), "This thread has already been joined or detached.");
  b.branch(flipCoin(b), () => consumed.store(handle, "Relaxed"));
}

function create(call: Call): void {
  const { b } = call;
  const isJoinable = equals(b, attributesAt(call, 1), 0);
  const handle = spawn(call, argument(call, 2), argument(call, 3));
  b.write(argument(call, 0), 8, handle);
  unless(b, isJoinable, () => consume(call, handle));
}

function join(call: Call, bytes: number): void {
  const { b } = call;
  consume(call, argument(call, 0));
  const [returned, place] = [b.step({ kind: "join", once: true }, [argument(call, 0)]), argument(call, 1)];
  unless(b, b.isZero(place, POINTER_BITS), () => b.write(place, bytes, b.resize(returned, POINTER_BITS, 8 * bytes)));
}

/** How many cleanup handlers the thread has pushed. */
const CLEANUPS = { name: "cleanup handlers", size: 4 };

function countCleanups({ b, runtime }: Call, by: number): undefined {
  const count = runtime.threadLocal(b, CLEANUPS);
  return b.write(count, 4, b.integer("add", 32, b.read(count, 4), int(by)));
}

function leave(call: Call): undefined {
  const { b, runtime, name } = call;
  if (runtime.names("__pthread_register_cancel"))
    unless(b, equals(b, b.read(runtime.threadLocal(b, CLEANUPS), 4), 0), () =>
      b.unsupported(`${name} between pthread_cleanup_push and pthread_cleanup_pop is not supported.`),
    );
  runtime.leaveThread(b, argument(call, 0, POINTER_BITS, true));
}

const [UNRUN, RUNNING, DONE] = [0, 1, 2];

function once(call: Call): void {
  const { b, runtime } = call;
  const state = new AtomicWord(b, argument(call, 0));
  const run = (): void => {
    runtime.call(b, argument(call, 1), []);
    state.store(int(DONE), "Release");
  };
  b.branch(state.exchange(int(UNRUN), int(RUNNING), "Relaxed"), run, () =>
    spinUntil(b, () => equals(b, state.load("Acquire"), DONE)),
  );
}

export const THREADS: Models = {
  pthread_create: succeeding(create),
  thrd_create: succeeding((call) =>
    call.b.write(argument(call, 0), 8, spawn(call, argument(call, 1), argument(call, 2), 32)),
  ),
  ...each("__VERIFIER_spawn __VERIFIER_spawn_symmetric", (call) => spawn(call, argument(call, 0), argument(call, 1))),
  pthread_join: succeeding((call) => join(call, 8)),
  thrd_join: succeeding((call) => join(call, 4)),
  ...each("__VERIFIER_join __VERIFIER_join_symmetric", (call) =>
    call.b.step({ kind: "join", once: true }, [argument(call, 0)]),
  ),
  ...each("pthread_exit thrd_exit", leave),
  // What `pthread_cleanup_push` and `_pop` expand to. Nothing ever jumps back.
  __sigsetjmp: succeeding(),
  __pthread_register_cancel: (call) => countCleanups(call, 1),
  __pthread_unregister_cancel: (call) => countCleanups(call, -1),
  // No thread is 0, which programs use for nobody.
  ...each("pthread_self thrd_current", ({ b, runtime }) =>
    b.select(POINTER_BITS, runtime.isMain(b), THIS, b.step({ kind: "self" })),
  ),
  ...each("pthread_equal thrd_equal", (call) =>
    result(call, call.b.resize(call.b.compare("equal", POINTER_BITS, argument(call, 0), argument(call, 1)), 1, 32)),
  ),
  ...each(
    "pthread_detach thrd_detach",
    succeeding((call) => consume(call, argument(call, 0))),
  ),
  pthread_setname_np: succeeding((call) => readString(call, 1)),
  pthread_setaffinity_np: succeeding((call) => readAll(call.b, argument(call, 2), argument(call, 1))),
  ...each("pthread_once call_once", succeeding(once)),
};
