import type { IntegerOperator } from "../core/index.js";

/** A Boolean is one bit wide and is 0 or 1. A word is signed and wraps. */
export type Bits = number;

export type WordOperator = IntegerOperator;
export type Operator = WordOperator | "not" | "both" | "ite" | "equal" | "less" | "resize";

/** What each operator computes. Division by zero gives zero, and a shift reads only `countBits` of its count. */
export function compute(operator: Operator, bits: Bits, [a, b, c]: readonly bigint[]): bigint {
  switch (operator) {
    case "not":
      return 1n - a;
    case "both":
      return a & b;
    case "ite":
      return a ? b : c;
    case "equal":
      return a === b ? 1n : 0n;
    case "less":
      return a < b ? 1n : 0n;
    case "resize":
      return BigInt.asIntN(bits, a);
    default:
      return BigInt.asIntN(bits, unwrapped(operator, bits, a, b));
  }
}

/** Enough to count up to the width. */
export function countBits(bits: Bits): number {
  return 32 - Math.clz32(bits - 1);
}

function unwrapped(operator: WordOperator, bits: Bits, a: bigint, b: bigint): bigint {
  switch (operator) {
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "mul":
      return a * b;
    case "div":
      return b === 0n ? 0n : a / b;
    case "rem":
      return b === 0n ? 0n : a % b;
    case "udiv":
      return b === 0n ? 0n : BigInt.asUintN(bits, a) / BigInt.asUintN(bits, b);
    case "urem":
      return b === 0n ? 0n : BigInt.asUintN(bits, a) % BigInt.asUintN(bits, b);
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "shl":
      return a << BigInt.asUintN(countBits(bits), b);
    case "shr":
      return a >> BigInt.asUintN(countBits(bits), b);
    case "ushr":
      return BigInt.asUintN(bits, a) >> BigInt.asUintN(countBits(bits), b);
  }
}
