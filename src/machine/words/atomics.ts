/** Accesses of byte memory by size. An atomic one is an access of one cell, like any other. */
import { MISALIGNED, type SizedOp, spanKey } from "../../core/index.js";
import { type Datum, isPatchwork, type Place } from "../../events/index.js";
import { asOrder, LOAD_ORDERS, STORE_ORDERS } from "../interpret/atomics.js";
import type { Heap } from "../interpret/heap.js";
import type { Context } from "../interpret/memory.js";
import type { Call } from "../interpret/thread.js";
import { isPoison, POISON, UNDEFINED, unknown, unsupported, use, type Value } from "../interpret/values.js";
import { callOf } from "../objects/objects.js";
import { bitsOf, implode, wordOf } from "./bits.js";
import { readBytes, targetOf, useWord, writeBytes } from "./bytes.js";
import { compare, integer, select } from "./integers.js";

function atomicAt({ heap, memory }: Context, pointer: Datum, bytes: number, writes: boolean): Place {
  const { block, span } = targetOf(heap, pointer, bytes, writes);
  if (span.offset % bytes !== 0) unsupported(MISALIGNED);
  return { block, key: spanKey(memory.cells.at(heap, block, span, true)[0]) };
}

export function accessBytes(context: Context, op: SizedOp, args: readonly Value[]): Value | Call {
  const { heap, memory } = context;
  const [{ datum: pointer }, second = UNDEFINED, third = UNDEFINED] = args;
  const operand = { ...second, datum: second.datum ?? POISON };
  if (op.kind === "read") return readBytes(context, pointer, op.bytes);
  if (op.kind === "write") return writeBytes(context, pointer, op.bytes, operand, op.first === true);
  if (op.kind === "compareExchange") return unknown(exchangeWords(context, op, args).value);
  const place = atomicAt(context, pointer, op.bytes, op.kind !== "load");
  if (op.kind === "load") return unknown(memory.read(place, asOrder(operand.datum, LOAD_ORDERS)).datum);
  if (op.kind === "store") {
    memory.write(place, operand, asOrder(third.datum, STORE_ORDERS));
    return UNDEFINED;
  }
  const order = asOrder(third.datum);
  const old = memory.beginUpdate(place, order);
  if (op.kind === "modify")
    return callOf(heap, operand, UNDEFINED, [unknown(old)], { kind: "modify", place, order, old });
  memory.endUpdate(place, updated(heap, op, old, operand.datum), order);
  return unknown(old);
}

function updated(heap: Heap, op: SizedOp & { kind: "update" }, old: Datum, operand: Datum): Datum {
  const { operator, unsigned, inverted } = op;
  const bits = 8 * op.bytes;
  if (operator === "swap") return operand;
  if (isPoison(old)) use(old);
  if (operator === "min" || operator === "max") {
    const isLess = compare(heap, unsigned ? "below" : "less", bits, old, operand);
    return operator === "min" ? select(bits, isLess, old, operand) : select(bits, isLess, operand, old);
  }
  const result = integer(heap, { operator, bits }, old, operand);
  return inverted ? integer(heap, { operator: "xor", bits }, result, wordOf(-1n, bits)) : result;
}

function withFixedPadding(heap: Heap, word: Datum): Datum {
  if (!isPatchwork(word)) return word;
  return implode(
    heap,
    bitsOf(word).map((bit) => (bit === "poison" ? 0 : bit)),
  );
}

export function exchangeWords(
  context: Context,
  { bytes = 0, weak = false }: { bytes?: number; weak?: boolean },
  args: readonly Value[],
): { ok: boolean; value: Datum } {
  const { heap, memory } = context;
  const [pointer, given, next, success, failure] = args.map(({ datum }) => datum ?? POISON);
  const compared = (word: Datum): Datum => withFixedPadding(heap, word);
  const expected = useWord(heap, compared(given));
  const exchange = {
    expected,
    next,
    weak,
    compared,
    success: asOrder(success),
    failure: asOrder(failure, LOAD_ORDERS),
  };
  const outcome = memory.compareExchange(atomicAt(context, pointer, bytes, true), exchange);
  useWord(heap, compared(outcome.value));
  return outcome;
}
