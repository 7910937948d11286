/** Starting, joining and naming threads, their keys, and `once`. */
import { type Operand, POINTER_BITS, SELF, THIS } from "../../../core/index.js";
import { type Builder, NULL } from "../builder.js";
import type { Call, Runtime } from "../model.js";
import {
  AtomicWord,
  argument,
  each,
  equals,
  int,
  type Models,
  result,
  size,
  spinUntil,
  succeeding,
  unless,
} from "./calls.js";

/** `bits` is the width of what the routine returns. */
function spawn({ b, runtime }: Call, routine: Operand, given: Operand, bits = POINTER_BITS): Operand {
  const fn = runtime.library(`(thread of ${bits})`, 0, (inner) => {
    const [callee, passed] = ["0", "1"].map((key) => inner.step({ kind: "frozen", key }, [SELF]));
    return runtime.runThread(inner, callee, [passed], bits);
  });
  return b.step({ kind: "spawn" }, [b.step({ kind: "closure", fn }, [routine, given])]);
}

function join(call: Call, bytes: number): void {
  const { b } = call;
  const [returned, place] = [b.step({ kind: "join" }, [argument(call, 0)]), argument(call, 1)];
  unless(b, b.isZero(place, POINTER_BITS), () => b.write(place, bytes, b.resize(returned, POINTER_BITS, 8 * bytes)));
}

const MAX_KEYS = 16;
const KEY_COUNT = { name: "key count", size: 4 };
const DESTRUCTORS = { name: "key destructors", size: 8 * MAX_KEYS };
const VALUES = { name: "key values", size: 8 * MAX_KEYS };
/** POSIX runs destructors at least so often while they set values again. */
const DESTRUCTOR_ROUNDS = 4;

function entry(b: Builder, table: Operand, key: Operand): Operand {
  return b.step({ kind: "element", stride: 8, count: MAX_KEYS - 1 }, [table, key]);
}

function setDestructor({ b, runtime }: Call, key: Operand, destructor: Operand): void {
  new AtomicWord(b, entry(b, runtime.global(b, DESTRUCTORS), key), 0, 8).store(destructor, "Relaxed");
}

function createKey(call: Call): void {
  const { b, runtime } = call;
  const key = new AtomicWord(b, runtime.global(b, KEY_COUNT)).update("add", int(1), "Relaxed");
  unless(b, b.compare("below", 32, key, int(MAX_KEYS)), () =>
    b.unsupported(`More than ${MAX_KEYS} keys are not supported.`),
  );
  setDestructor(call, b.resize(key, 32, POINTER_BITS), argument(call, 1));
  b.write(argument(call, 0), 4, key);
  runtime.on("threadEnd", "(key destructors)", (inner) => destroyValues(inner, runtime));
}

function destroyValues(b: Builder, runtime: Runtime): void {
  const destroy = runtime.library("(key destructor)", 1, (inner) => {
    const place = entry(inner, runtime.threadLocal(inner, VALUES), inner.parameter(0));
    const value = inner.read(place, 8);
    unless(inner, inner.isZero(value, POINTER_BITS), () => {
      inner.write(place, 8, NULL);
      const destructor = new AtomicWord(
        inner,
        entry(inner, runtime.global(inner, DESTRUCTORS), inner.parameter(0)),
        0,
        8,
      ).load("Relaxed");
      unless(inner, inner.isZero(destructor, POINTER_BITS), () => inner.call(destructor, [value]));
    });
    return undefined;
  });
  const closure = b.step({ kind: "closure", fn: destroy });
  for (let step = 0; step < DESTRUCTOR_ROUNDS * MAX_KEYS; step++) b.call(closure, [size(step % MAX_KEYS)]);
}

function valueFor(call: Call): Operand {
  return entry(call.b, call.runtime.threadLocal(call.b, VALUES), argument(call, 0));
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
  pthread_create: succeeding((call) =>
    call.b.write(argument(call, 0), 8, spawn(call, argument(call, 2), argument(call, 3))),
  ),
  thrd_create: succeeding((call) =>
    call.b.write(argument(call, 0), 8, spawn(call, argument(call, 1), argument(call, 2), 32)),
  ),
  ...each("__VERIFIER_spawn __VERIFIER_spawn_symmetric", (call) => spawn(call, argument(call, 0), argument(call, 1))),
  pthread_join: succeeding((call) => join(call, 8)),
  thrd_join: succeeding((call) => join(call, 4)),
  ...each("__VERIFIER_join __VERIFIER_join_symmetric", (call) => call.b.step({ kind: "join" }, [argument(call, 0)])),
  ...each(
    "pthread_exit thrd_exit",
    (call) => void call.runtime.leaveThread(call.b, argument(call, 0, POINTER_BITS, true)),
  ),
  // No thread is 0, which programs use for nobody.
  ...each("pthread_self thrd_current", ({ b, runtime }) =>
    b.select(POINTER_BITS, runtime.isMain(b), THIS, b.step({ kind: "self" })),
  ),
  ...each("pthread_equal thrd_equal", (call) =>
    result(call, call.b.resize(call.b.compare("equal", POINTER_BITS, argument(call, 0), argument(call, 1)), 1, 32)),
  ),
  ...each(
    `pthread_detach thrd_detach pthread_setname_np pthread_setaffinity_np pthread_attr_init pthread_attr_destroy
    pthread_attr_setdetachstate pthread_attr_setstacksize pthread_attr_setscope`,
    succeeding(),
  ),
  ...each("pthread_key_create tss_create", succeeding(createKey)),
  ...each(
    "pthread_key_delete tss_delete",
    succeeding((call) => setDestructor(call, argument(call, 0), NULL)),
  ),
  ...each("pthread_getspecific tss_get", (call) => call.b.read(valueFor(call), 8)),
  ...each(
    "pthread_setspecific tss_set",
    succeeding((call) => call.b.write(valueFor(call), 8, argument(call, 1))),
  ),
  ...each("pthread_once call_once", succeeding(once)),
};
