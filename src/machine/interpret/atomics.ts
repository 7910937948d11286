/** The operations on cells: each checks its arguments, wraps what it writes, and leaves the rest to the memory. */
import { type AtomicOp, isOrder, type ObjectOp, type Order, WIDTHS, type Width } from "../../core/index.js";
import type { Datum, Place } from "../../events/index.js";
import { updated, wrap } from "../objects/arithmetic.js";
import { callOf, indexed, makeBlock } from "../objects/objects.js";
import type { Heap } from "./heap.js";
import type { Context } from "./memory.js";
import type { Call, Purpose } from "./thread.js";
import { asPointer, known, POISON, pointerTo, UNDEFINED, unknown, unsupported, use, type Value } from "./values.js";

type CellOp = Exclude<AtomicOp, { kind: "fence" | "speculate" }>;

export const LOAD_ORDERS: readonly Order[] = ["Relaxed", "Acquire", "SeqCst"];
export const STORE_ORDERS: readonly Order[] = ["Relaxed", "Release", "SeqCst"];

export function makeAtomic(context: Context, op: ObjectOp & { kind: "atomic" }, initial: Value, size: Datum): Value {
  const width = asWidth(size);
  const block = makeBlock(context, { kind: "atomic", name: op.name, size: 1, width, inline: op.inline });
  context.memory.write({ block, key: "0" }, { ...initial, datum: wrap(initial.datum, width) });
  return pointerTo(block);
}

export function accessCell(context: Context, op: CellOp, args: readonly Value[]): Value | Call {
  const { heap, memory } = context;
  const [cell = UNDEFINED, operand = UNDEFINED, third, fourth, fifth] = args;
  if (op.kind === "compareExchange" || (op.kind === "update" && op.operator !== "swap")) use(operand.datum);
  const place = asCell(heap, cell.datum);
  const { width } = heap.at(place.block);
  switch (op.kind) {
    case "read":
      return memory.read(place);
    case "load":
      return unknown(memory.read(place, asOrder(operand.datum, LOAD_ORDERS)).datum);
    case "write":
    case "store": {
      const order = op.kind === "store" ? asOrder(third?.datum, STORE_ORDERS) : undefined;
      memory.write(place, { ...operand, datum: wrap(operand.datum, width) }, order);
      return UNDEFINED;
    }
    case "update": {
      const order = asOrder(third?.datum);
      const old = memory.beginUpdate(place, order);
      memory.endUpdate(place, updated(op.operator, old, operand.datum, width), order);
      return unknown(old);
    }
    case "modify": {
      const order = asOrder(third?.datum);
      const old = memory.beginUpdate(place, order);
      return callOf(heap, operand, UNDEFINED, [unknown(old)], { kind: "modify", place, order, old });
    }
    case "compareExchange": {
      const { ok, value } = memory.compareExchange(place, {
        success: asOrder(fourth?.datum),
        failure: asOrder(fifth?.datum, LOAD_ORDERS),
        expected: wrap(operand.datum, width),
        next: wrap(third?.datum, width),
        weak: op.weak ?? false,
      });
      const fields = Object.entries({ ok: unknown(ok), value: unknown(use(value)) });
      return pointerTo(makeBlock(context, { kind: "record", name: "Exchanged", exchanged: true }, fields));
    }
  }
}

/** Completes a `modify` or a `speculate` whose closure has returned `result`. */
export function finish({ heap, memory }: Context, purpose: Purpose, result: Value): Value {
  if (purpose.kind === "speculate") return memory.spoiled() ? known(POISON) : result;
  memory.endUpdate(purpose.place, wrap(result.datum, heap.at(purpose.place.block).width), purpose.order);
  return unknown(purpose.old);
}

export function asOrder(datum: Datum, allowed?: readonly Order[]): Order {
  const order = use(datum);
  if (!isOrder(order)) unsupported("A memory order is needed here.");
  return !allowed || allowed.includes(order) ? order : unsupported(`This operation cannot be ${order}.`);
}

function asWidth(datum: Datum): Width | undefined {
  if (use(datum) === undefined) return undefined;
  return WIDTHS.find((width) => width === datum) ?? unsupported("A width is needed here.");
}

function asCell(heap: Heap, datum: Datum): Place {
  const { block, offset } = asPointer(datum);
  const { kind } = heap.at(block);
  return kind === "atomic" || kind === "raw" ? indexed(heap, block, offset) : unsupported("An atomic is needed here.");
}
