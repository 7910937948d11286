/** The operations of `core/base/integers.ts` on concrete words. */
import {
  ADDRESS_BITS,
  type Bitwise,
  type Comparison,
  type IntegerOp,
  type IntegerOperator,
  LOWEST_ADDRESS,
  OPAQUE_USE,
} from "../../core/index.js";
import { type Datum, isPatchwork, isPointer } from "../../events/index.js";
import type { Heap } from "../interpret/heap.js";
import { identical, invalidAccess, POISON, unsupported, use } from "../interpret/values.js";
import { type Bit, explode, hasPartialAddress, implode, isAddressBit, isInteger, valueOfBits, wordOf } from "./bits.js";

type Arithmetic = Omit<Extract<IntegerOp, { kind: "integer" }>, "kind">;

const EXACT: Record<Exclude<IntegerOperator, "udiv" | "urem" | "ushr">, (a: bigint, b: bigint) => bigint> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  rem: (a, b) => a % b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
};
const SIGNED_TWIN = { udiv: "div", urem: "rem", ushr: "shr" } as const;

function opaque(bits: number): Datum {
  return { pieces: [{ kind: "opaque", bits }] };
}

/** The result of an operation that must read every bit, if it cannot read some. */
function spoilt(bits: number, ...operands: Bit[][]): Datum {
  if (operands.some((each) => each.includes("poison"))) return POISON;
  return operands.some((each) => each.includes("opaque")) ? opaque(bits) : undefined;
}

/** A use of a word as a number. It is signed. */
export function asInteger(datum: Datum): bigint {
  const used = use(datum);
  return isInteger(used) ? BigInt(used) : unsupported(OPAQUE_USE);
}

export function computeWord(heap: Heap, op: IntegerOp, args: Datum[]): Datum {
  const [a, b, c] = args;
  switch (op.kind) {
    case "integer":
      return integer(heap, op, a, b);
    case "overflows": {
      if (!isInteger(a) || !isInteger(b))
        return spoilt(1, explode(heap, a, op.bits), explode(heap, b, op.bits)) ?? opaque(1);
      const fitted = (value: number | bigint): bigint =>
        BigInt[op.signed ? "asIntN" : "asUintN"](op.bits, BigInt(value));
      const exact = EXACT[op.operator](fitted(a), fitted(b));
      return exact !== fitted(exact);
    }
    case "compare":
      return compare(heap, op.operator, op.bits, a, b);
    case "select":
      return select(op.bits, a, b, c);
    case "slice":
      return slice(heap, a, op.from, op.at, op.bits);
    case "concat":
      return concat(heap, args, op.widths);
    case "extend": {
      if (isInteger(a)) return wordOf(op.signed ? BigInt(a) : BigInt.asUintN(op.from, BigInt(a)), op.bits);
      const bits = explode(heap, a, op.from);
      return implode(heap, [...bits, ...Array(op.bits - op.from).fill(op.signed ? signOf(bits) : 0)]);
    }
    case "opaque":
      return opaque(op.bits);
  }
}

export function select(bits: number, test: Datum, yes: Datum, no: Datum): Datum {
  if (typeof test === "boolean") return test ? yes : no;
  return isPatchwork(test) ? opaque(bits) : POISON;
}

export function slice(heap: Heap, word: Datum, from: number, at: number, bits: number): Datum {
  if (bits === from && word !== undefined) return word;
  if (isInteger(word)) return wordOf(BigInt(word) >> BigInt(at), bits);
  return implode(heap, explode(heap, word, from).slice(at, at + bits));
}

export function concat(heap: Heap, words: Datum[], widths: number[]): Datum {
  if (words.length === 1) return words[0];
  return implode(
    heap,
    words.flatMap((word, at) => explode(heap, word, widths[at])),
  );
}

function signOf(bits: Bit[]): Bit {
  const top = bits[bits.length - 1];
  return isAddressBit(top) ? "opaque" : top;
}

export function integer(heap: Heap, op: Arithmetic, a: Datum, b: Datum): Datum {
  const { operator, bits, byLiteral } = op;
  if (/div|rem/.test(operator) && asInteger(b) === 0n) invalidAccess("Division by zero.");
  const shifts = /sh/.test(operator);
  if (shifts && isInteger(b) && BigInt.asUintN(bits, BigInt(b)) >= bits)
    invalidAccess(`A shift is by ${bits} or more.`);
  if (isInteger(a) && isInteger(b)) return onIntegers(op, BigInt(a), BigInt(b));

  const [left, right] = [a, b].map((word) => explode(heap, word, bits));
  if (operator === "and" || operator === "or" || operator === "xor")
    return bitwise(heap, operator, byLiteral, left, right);
  const spoiler = spoilt(bits, left, right);
  if (shifts && isInteger(b) && (byLiteral || !spoiler)) {
    const [by, fill] = [Number(BigInt.asUintN(bits, BigInt(b))), operator === "shr" ? signOf(left) : 0];
    return implode(
      heap,
      left.map((_, at) => left[operator === "shl" ? at - by : at + by] ?? fill),
    );
  }
  if (spoiler) return spoiler;
  const modulus = operator === "urem" ? BigInt(b as number) : 0n;
  if (modulus > 0n && (modulus & (modulus - 1n)) === 0n)
    return bitwise(heap, "and", true, left, explode(heap, modulus - 1n, bits));
  if (operator === "sub" && isPointer(a) && isPointer(b) && a.block === b.block) return BigInt(a.offset - b.offset);
  if (operator === "add" && isInteger(a)) return displaced(heap, b, right, BigInt(a));
  if ((operator !== "add" && operator !== "sub") || !isInteger(b)) return opaque(bits);
  return displaced(heap, a, left, operator === "add" ? BigInt(b) : -BigInt(b));
}

function onIntegers({ operator, bits, checked }: Arithmetic, a: bigint, b: bigint): Datum {
  const unsigned = (value: bigint): bigint => BigInt.asUintN(bits, value);
  if (operator === "udiv" || operator === "urem" || operator === "ushr")
    return wordOf(EXACT[SIGNED_TWIN[operator]](unsigned(a), unsigned(b)), bits);
  const exact = EXACT[operator](a, /sh/.test(operator) ? unsigned(b) : b);
  const judged = /div|rem/.test(operator) ? a / b : checked && /add|sub|mul/.test(operator) ? exact : 0n;
  if (judged !== BigInt.asIntN(bits, judged)) invalidAccess(`A signed ${bits}-bit operation overflows.`);
  return wordOf(exact, bits);
}

function displaced(heap: Heap, word: Datum, bits: Bit[], by: bigint): Datum {
  if (isPointer(word)) {
    const offset = BigInt(word.offset) + by;
    if (offset === BigInt.asIntN(32, offset)) return { ...word, offset: Number(offset) };
  }
  const top = bits.findLastIndex(isAddressBit) + 1;
  if (BigInt.asUintN(top, by) !== 0n) return opaque(bits.length);
  const above = (valueOfBits(bits.slice(top)) as bigint) + (by >> BigInt(top));
  return implode(heap, [...bits.slice(0, top), ...explode(heap, above, bits.length - top)]);
}

function bitwise(heap: Heap, operator: Bitwise, byLiteral: boolean | undefined, left: Bit[], right: Bit[]): Datum {
  const [neutral, dominant] = operator === "and" ? [1, 0] : [0, operator === "or" ? 1 : undefined];
  const combine = (a: Bit, b: Bit): Bit => {
    if (byLiteral && b === dominant) return b;
    if (a === "poison" || b === "poison") return "poison";
    if (a === "opaque" || b === "opaque") return "opaque";
    if (a === neutral || b === dominant) return b;
    if (b === neutral || a === dominant) return a;
    return a === 1 && b === 1 ? 0 : "opaque";
  };
  return implode(
    heap,
    left.map((bit, at) => combine(bit, right[at])),
  );
}

export function compare(heap: Heap, operator: Comparison, bits: number, a: Datum, b: Datum): Datum {
  const rank = (word: number | bigint): bigint =>
    operator === "below" ? BigInt.asUintN(bits, BigInt(word)) : BigInt(word);
  if (isInteger(a) && isInteger(b)) return operator === "equal" ? rank(a) === rank(b) : rank(a) < rank(b);
  const isSimple = (word: Datum): boolean => isInteger(word) || isPointer(word);
  if (!isSimple(a) || !isSimple(b)) {
    const sides = [a, b].map((word) => explode(heap, word, bits));
    const isComparable = operator === "equal" && !sides.some((side) => hasPartialAddress(heap, side));
    return spoilt(1, ...sides) ?? (isComparable ? identical(a, b) : opaque(1));
  }
  if (operator === "equal") return identical(a, b);
  if (isPointer(a) && isPointer(b)) return a.block === b.block ? a.offset < b.offset : opaque(1);
  const other = rank((isPointer(a) ? b : a) as bigint);
  if (LOWEST_ADDRESS <= other && other < 1n << BigInt(ADDRESS_BITS)) return opaque(1);
  return isPointer(a) === other >= LOWEST_ADDRESS;
}
