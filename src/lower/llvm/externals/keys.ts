/** Keys, for data that is specific to a thread. They count from 1, so that one that was never created shows. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, NULL, word } from "../builder.js";
import type { Call, Runtime } from "../model.js";
import { AtomicWord, argument, demand, each, int, type Models, size, succeeding, unless } from "./calls.js";
import { isDestroyable } from "./life.js";

const MAX_KEYS = 16;
const KEY_COUNT = { name: "key count", size: 4 };
const DESTRUCTORS = { name: "key destructors", size: 8 * MAX_KEYS };
const VALUES = { name: "key values", size: 8 * MAX_KEYS };
const DELETED = { name: "deleted keys", size: 8 * MAX_KEYS };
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
  b.write(argument(call, 0), 4, b.integer("add", 32, key, int(1)));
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

/** The row of the key that a call is given. */
function rowOf(call: Call): Operand {
  const { b, runtime } = call;
  const row = b.resize(b.integer("sub", 32, argument(call, 0, 32), int(1)), 32, POINTER_BITS);
  demand(b, b.compare("below", POINTER_BITS, row, size(MAX_KEYS)), "This key has not been created.");
  if (isDestroyable(call, "key"))
    demand(b, b.isZero(b.read(entry(b, runtime.global(b, DELETED), row), 1), 8), "This key has been deleted.");
  return row;
}

function deleteKey(call: Call): void {
  const [{ b, runtime }, row] = [call, rowOf(call)];
  b.write(entry(b, runtime.global(b, DELETED), row), 1, word(1, 8));
  setDestructor(call, row, NULL);
}

function valueFor(call: Call): Operand {
  return entry(call.b, call.runtime.threadLocal(call.b, VALUES), rowOf(call));
}

export const KEYS: Models = {
  ...each("pthread_key_create tss_create", succeeding(createKey)),
  ...each("pthread_key_delete tss_delete", succeeding(deleteKey)),
  ...each("pthread_getspecific tss_get", (call) => call.b.read(valueFor(call), 8)),
  ...each(
    "pthread_setspecific tss_set",
    succeeding((call) => call.b.write(valueFor(call), 8, argument(call, 1))),
  ),
};
