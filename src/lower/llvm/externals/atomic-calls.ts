/** libatomic, which the compiler calls for atomics of 16 bytes. An atomic has its own size, as if it were lock-free. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { literalOf, word } from "../builder.js";
import { regrouped } from "../functions/computations.js";
import { orderNumbered, UPDATES } from "../functions/memory.js";
import { Refusal } from "../functions/words.js";
import type { Call, Model } from "../model.js";
import { argument, unless } from "./calls.js";

const NAME = /^__atomic_(load|store|exchange|compare_exchange|fetch_(?:add|sub|and|or|xor|nand))(?:_(1|2|4|8|16))?$/;

function orderAt(call: Call, fromEnd: number): Operand {
  return orderNumbered(call.b, argument(call, call.args.length - fromEnd, 32));
}

/** One whose name has a size takes values. The others take the size, and pointers to values. */
export function atomicCall(name: string): Model | undefined {
  if (name === "__atomic_is_lock_free") return ({ resultBits }) => resultBits.map((bits) => word(1, bits));
  const [, operation, suffix] = NAME.exec(name) ?? [];
  if (!operation) return undefined;
  return (call) => {
    const { b, args, resultBits } = call;
    const bytes = Number(suffix ?? literalOf(argument(call, 0)));
    if (![1, 2, 4, 8, 16].includes(bytes)) throw new Refusal("An atomic must have 1, 2, 4, 8 or 16 bytes.");
    const first = suffix ? 0 : 1;
    const cell = argument(call, first);
    const valueAt = (at: number, orders: number): Operand => {
      if (!suffix) return b.read(argument(call, first + at), bytes);
      const words = args.slice(at, -orders);
      return regrouped(
        b,
        words.map(({ operand }) => operand),
        words.map(({ bits }) => bits),
        [8 * bytes],
      )[0];
    };
    const give = (value: Operand): Operand[] | undefined =>
      suffix
        ? regrouped(b, [value], [8 * bytes], resultBits)
        : b.write(argument(call, args.length - 2, POINTER_BITS), bytes, value);
    if (operation === "load") return give(b.step({ kind: "load", bytes }, [cell, orderAt(call, 1)]));
    if (operation === "store") return b.effect({ kind: "store", bytes }, [cell, valueAt(1, 1), orderAt(call, 1)]);
    const update = UPDATES.get(operation === "exchange" ? "xchg" : operation.slice("fetch_".length));
    if (update) return give(b.step({ kind: "update", ...update, bytes }, [cell, valueAt(1, 1), orderAt(call, 1)]));
    const expected = argument(call, first + 1);
    const operands = [cell, b.read(expected, bytes), valueAt(2, 2), orderAt(call, 2), orderAt(call, 1)];
    const [old, ok] = b.pair({ kind: "compareExchange", bytes }, operands);
    unless(b, ok, () => b.write(expected, bytes, old));
    return resultBits.map((bits) => b.resize(ok, 1, bits));
  };
}
