/** What the operations on machine words and byte memory may give and store. Every word has the one sort `0n`. */
import { acquires, type ByteOp, type IntegerOp, releases, type SizedOp, spanKey } from "../core/index.js";
import type { Constant } from "./constants.js";
import { ANY_KEY, contentsOf, isPointer, isSurely, mayMatch, type Shape, type Sort, type Sorts } from "./shapes.js";
import type { Walk } from "./walk.js";

const WORD = 0n;

/** The words that can be made of these. Without a `distance`, a pointer among them may come to point anywhere in its block. */
function derived(operands: Sorts[], distance?: number): Sort[] {
  const pointers = operands.flatMap((sorts) => [...sorts].filter(isPointer));
  const moved = pointers.map(({ shape, young, offset }) =>
    shape.pointer(offset === undefined || distance === undefined ? undefined : offset + distance, young),
  );
  // A pointer that is only moved stays one.
  const isPure = distance !== undefined && [...operands[0]].every(isPointer);
  return isPure ? moved : [WORD, ...moved];
}

function numberOf(constant: Constant): number | undefined {
  const isNumber = typeof constant?.value === "number" || typeof constant?.value === "bigint";
  return isNumber && Math.abs(Number(constant.value)) < 2 ** 31 ? Number(constant.value) : undefined;
}

export function computeWord(walk: Walk, op: IntegerOp, args: Sorts[]): Sort[] {
  switch (op.kind) {
    case "compare":
    case "overflows":
      return [true];
    case "select":
      return [...args[1], ...args[2]];
    case "opaque":
      return [WORD];
    case "integer":
      if (["mul", "div", "rem", "udiv"].includes(op.operator)) return [WORD];
      return derived(args, op.operator === "add" ? numberOf(walk.constantAt(1)) : undefined);
    default:
      return derived(args);
  }
}

function placesOf(pointers: Sorts, size: number | undefined): { shape: Shape; key: string }[] {
  return [...pointers].filter(isPointer).flatMap(({ shape, offset }) => {
    const key = offset === undefined || size === undefined ? ANY_KEY : spanKey({ offset, size });
    return shape.kind === "bytes" ? { shape, key } : [];
  });
}

/** Parts of pointers that were stored apart may be read as one. */
function held(pointers: Sorts, size: number | undefined): Sort[] {
  return placesOf(pointers, size).flatMap(({ shape, key }) => {
    const others = [...shape.fields].filter(([other]) => other !== key && mayMatch(other, key));
    return [...contentsOf(shape, key), ...(others.length > 0 ? derived(others.map(([, sorts]) => sorts)) : [])];
  });
}

function put(
  walk: Walk,
  pointers: Sorts,
  size: number | undefined,
  value: Iterable<Sort>,
  orders?: Sorts,
  constant?: Constant,
): void {
  const strength = !orders ? "plain" : isSurely(orders, releases) ? "Release" : "Relaxed";
  const words = [...value].map((sort) => (isPointer(sort) ? sort : WORD));
  for (const { shape, key } of placesOf(pointers, size)) {
    if (strength === "Relaxed") walk.loosen(shape, key);
    walk.write(pointers, shape, key, strength, constant);
    walk.store(shape, key, words);
  }
}

export function accessBytes(walk: Walk, op: SizedOp, [pointers, b, c, ...rest]: Sorts[]): Sort[] {
  const old = held(pointers, op.bytes);
  const readsIn = (orders: Sorts): void => {
    for (const { shape, key } of isSurely(orders, acquires) ? [] : placesOf(pointers, op.bytes))
      walk.loosen(shape, key);
  };
  switch (op.kind) {
    case "read":
      break;
    case "write":
    case "store":
      put(walk, pointers, op.bytes, b, op.kind === "store" ? c : undefined, walk.constantAt(1));
      break;
    case "load":
      readsIn(b);
      break;
    case "update":
      readsIn(c);
      if (op.operator === "swap") put(walk, pointers, op.bytes, b, c, walk.constantAt(1));
      else put(walk, pointers, op.bytes, derived([new Set(old), b]), c);
      break;
    case "modify":
      readsIn(c);
      put(walk, pointers, op.bytes, walk.call(b, [undefined], { listed: [new Set(old)] }), c);
      break;
    case "compareExchange":
      for (const orders of rest) readsIn(orders);
      put(walk, pointers, op.bytes, c, rest[0], walk.constantAt(2));
  }
  return old;
}

export function performOnBytes(walk: Walk, op: ByteOp, [a, b]: Sorts[]): Sort[] {
  switch (op.kind) {
    case "reserve": {
      const shape = walk.allocate("bytes");
      shape.hasImage = op.image !== undefined;
      return [shape.young];
    }
    case "element":
      return [...a].map((sort) => (isPointer(sort) ? sort.shape.pointer(undefined, sort.young) : sort));
    case "move":
    case "fill": {
      const size = numberOf(walk.constantAt(2));
      put(walk, a, size, derived([op.kind === "move" ? new Set(held(b, size)) : b]));
      return [undefined];
    }
    case "sizeOf":
      return [WORD];
    case "release":
      return [undefined];
  }
}
