/** The instructions and intrinsics that access memory. */
import { type Arithmetic, type Operand, type Order, POINTER_BITS, type Span } from "../../../core/index.js";
import { type Builder, literalOf, order, word } from "../builder.js";
import type { Instruction, Ordering, Type, Value } from "../parse/index.js";
import type { Scope } from "./scope.js";
import type { Location, Promoted, Slots } from "./slots.js";
import { bytesFor, Refusal } from "./words.js";

export type MemoryEffect = Extract<Instruction, { kind: "load" | "store" | "cmpxchg" | "atomicrmw" | "fence" }>;

const ORDERS: Record<Ordering, Order> = {
  unordered: "Relaxed",
  monotonic: "Relaxed",
  acquire: "Acquire",
  release: "Release",
  acq_rel: "AcqRel",
  seq_cst: "SeqCst",
};

/** By C's numbers. `memory_order_consume` is an acquire, as compilers make it. */
const NUMBERED: Order[] = ["Relaxed", "Acquire", "Acquire", "Release", "AcqRel", "SeqCst"];

/** The order that C has this number of 32 bits for. */
export function orderNumbered(b: Builder, number: Operand): Operand {
  const known = NUMBERED[Number(literalOf(number))];
  if (known) return order(known);
  const is = (at: number): Operand => b.compare("equal", 32, number, word(at, 32));
  const chosen = b.register();
  const tryFrom = (at: number): unknown =>
    at < NUMBERED.length
      ? b.branch(
          is(at),
          () => b.copy(order(NUMBERED[at]), chosen),
          () => tryFrom(at + 1),
        )
      : b.unsupported("This operation cannot have the memory order that it is given.");
  tryFrom(0);
  return chosen;
}

/** None if it is not atomic, and an exchange's order for success first. */
export function orderingsOf(each: Instruction): Order[] {
  if (each.kind === "cmpxchg") return [ORDERS[each.success], ORDERS[each.failure]];
  return "ordering" in each && each.ordering ? [ORDERS[each.ordering]] : [];
}

interface Update {
  operator: Arithmetic | "swap";
  unsigned?: boolean;
  inverted?: boolean;
}

export const UPDATES = new Map<string, Update>([
  ...(["add", "sub", "and", "or", "xor", "min", "max"] as const).map((operator): [string, Update] => [
    operator,
    { operator },
  ]),
  ["xchg", { operator: "swap" }],
  ["nand", { operator: "and", inverted: true }],
  ["umin", { operator: "min", unsigned: true }],
  ["umax", { operator: "max", unsigned: true }],
]);

function inMemory(b: Builder, pointer: Operand): Location {
  return {
    read: ({ offset, size }) => b.read(b.offset(pointer, offset), size),
    write: ({ offset, size }, value) => b.write(b.offset(pointer, offset), size, value),
  };
}

function locationOf(scope: Scope, slots: Slots, pointer: Value): Location {
  return slots.promoted(pointer) ?? inMemory(scope.b, scope.target(pointer));
}

function atomicBytes(scope: Scope, type: Type): number {
  const bytes = scope.bitsOf(type) / 8;
  if (![1, 2, 4, 8, 16].includes(bytes)) throw new Refusal("An atomic must have 1, 2, 4, 8 or 16 bytes.");
  return bytes;
}

export function access(scope: Scope, slots: Slots, effect: MemoryEffect): Operand[] {
  const { b } = scope;
  // A signal fence orders nothing between threads.
  if (effect.kind === "fence" && effect.syncscope === "singlethread") return [];
  if (effect.syncscope) throw new Refusal("An atomic operation with a scope of its own is not supported.");
  const orderOf = (ordering: Ordering, at = 0): Operand => {
    const number = effect.orders?.[at];
    if (number) return orderNumbered(b, scope.one(number));
    return scope.linker.atomicOrders?.get(effect)?.[at] ?? order(ORDERS[ordering]);
  };
  const sized = (type: Type): { bytes: number; internal?: boolean } => ({
    bytes: atomicBytes(scope, type),
    ...("internal" in effect && { internal: effect.internal }),
  });
  switch (effect.kind) {
    case "load": {
      const { pointer, type, ordering } = effect;
      if (ordering) return [b.step({ kind: "load", ...sized(type) }, [scope.target(pointer), orderOf(ordering)])];
      const location = locationOf(scope, slots, pointer);
      return scope
        .scalarsOf(type)
        .map(({ offset, bits }) => b.resize(location.read({ offset, size: bytesFor(bits) }), 8 * bytesFor(bits), bits));
    }
    case "store": {
      const { pointer, value, ordering } = effect;
      const words = scope.all(value);
      if (ordering) {
        b.effect({ kind: "store", bytes: atomicBytes(scope, value.type) }, [
          scope.target(pointer),
          words[0],
          orderOf(ordering),
        ]);
        return [];
      }
      const location = locationOf(scope, slots, pointer);
      for (const [at, { offset, bits }] of scope.scalarsOf(value.type).entries())
        location.write({ offset, size: bytesFor(bits) }, b.resize(words[at], bits, 8 * bytesFor(bits)));
      return [];
    }
    case "cmpxchg": {
      const { pointer, expected, replacement, weak, success, failure } = effect;
      const values = [scope.target(pointer), scope.one(expected), scope.one({ ...replacement, type: expected.type })];
      return b.pair({ kind: "compareExchange", ...sized(expected.type), weak }, [
        ...values,
        orderOf(success),
        orderOf(failure, 1),
      ]);
    }
    case "atomicrmw": {
      const { pointer, value, ordering, operator } = effect;
      const update = UPDATES.get(operator);
      if (!update)
        throw new Refusal(`The atomic operation ${operator} is not supported.`, "Write a compare-exchange loop.");
      const args = [scope.target(pointer), scope.one(value), orderOf(ordering)];
      return [b.step({ kind: "update", ...update, ...sized(value.type) }, args)];
    }
    case "fence":
      b.effect({ kind: "fence" }, [orderOf(effect.ordering)]);
      return [];
  }
}

/** `memcpy`, `memmove` or `memset`, whose second argument is a byte. */
export function transfer(scope: Scope, slots: Slots, kind: string, [to, from, length]: Value[]): void {
  const { b } = scope;
  const [target, source] = [slots.promoted(to), kind === "set" ? undefined : slots.promoted(from)];
  if (length.kind === "int" && (target || source)) {
    const whole: Span = { offset: 0, size: Number(length.value) };
    const reader = kind === "set" ? undefined : locationOf(scope, slots, from);
    const byte = kind === "set" ? b.resize(scope.one(from), scope.bitsOf(from.type), 8) : undefined;
    const spans = whole.size === 0 ? [] : ((target ?? source) as Promoted).cut(whole);
    const words = spans.map((span) => reader?.read(span) ?? b.concat(Array(span.size).fill({ value: byte, bits: 8 })));
    const writer = locationOf(scope, slots, to);
    for (const [at, span] of spans.entries()) writer.write(span, words[at]);
    return;
  }
  const size = b.resize(scope.one(length), scope.bitsOf(length.type), POINTER_BITS);
  if (kind === "set")
    b.effect({ kind: "fill" }, [scope.pointer(to), b.resize(scope.one(from), scope.bitsOf(from.type), 8), size]);
  else b.effect({ kind: "move", mayOverlap: kind === "move" }, [scope.pointer(to), scope.pointer(from), size]);
}
