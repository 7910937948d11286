/** A thread may join another `once`. */
import { JOINED_TWICE, NO_POINTER, type Program, remembered } from "../../core/index.js";
import { type Datum, isPointer } from "../../events/index.js";
import type { Context } from "../interpret/memory.js";
import { invalidAccess, type Value } from "../interpret/values.js";

/** A join that must wait is tried again, so it is noted only when it is over. */
export function joinOnce({ thread }: Context, record: number, join: () => Value): Value {
  if (thread.joined?.includes(record)) invalidAccess(JOINED_TWICE);
  const result = join();
  thread.joined = [...(thread.joined ?? []), record];
  return result;
}

const ordinals = new WeakMap<Program, Map<string, number>>();

export function ordinalOf({ program, memory }: Context, pointer: Datum): number {
  if (!isPointer(pointer)) return invalidAccess(NO_POINTER);
  const [key, given] = [`${pointer.block} ${pointer.offset}`, remembered(ordinals, program, () => new Map())];
  return memory.ordinal?.(key) ?? remembered(given, key, () => given.size);
}
