/** Attribute objects. Their first word is a mutex's kind or a thread's detach state, and undefined outside their life. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { literalOf } from "../builder.js";
import type { Call } from "../model.js";
import { argument, demandDefined, each, int, type Models, succeeding, zero } from "./calls.js";

function read(call: Call, at: number): Operand {
  const value = call.b.read(argument(call, at), 4);
  demandDefined(call.b, value, 32);
  return value;
}

/** The word of the attributes that an argument points to, or 0 for null. */
export function attributesAt(call: Call, at: number): Operand {
  const [{ b }, pointer] = [call, argument(call, at)];
  if (literalOf(pointer) === 0n) return int(0);
  return b.choose(
    b.isZero(pointer, POINTER_BITS),
    () => int(0),
    () => read(call, at),
  );
}

const named = (operation: string): string =>
  ["", "mutex", "cond", "rwlock", "barrier"].map((kind) => `pthread_${kind}attr_${operation}`).join(" ");

const replacing = (next: (call: Call, old: Operand) => Operand) =>
  succeeding((call) => call.b.write(argument(call, 0), 4, next(call, read(call, 0))));

export const ATTRIBUTES: Models = {
  ...each(
    named("init"),
    succeeding((call) => zero(call.b, argument(call, 0), 4)),
  ),
  ...each(
    named("destroy"),
    replacing(({ b }) => b.poison()),
  ),
  ...each(
    "pthread_mutexattr_settype pthread_attr_setdetachstate",
    replacing((call) => argument(call, 1, 32)),
  ),
  ...each(
    `pthread_attr_setstacksize pthread_attr_setscope pthread_mutexattr_setpshared pthread_mutexattr_setprotocol
    pthread_condattr_setclock pthread_rwlockattr_setkind_np`,
    replacing((_, old) => old),
  ),
};
