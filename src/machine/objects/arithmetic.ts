/** Wrapping arithmetic. A number is computed as a bigint and cut down to 32 bits, so each operator is written once. */
import type { Arithmetic, BinaryOperator, UnaryOperator, Width } from "../../core/index.js";
import type { Datum } from "../../events/index.js";
import { asNumber, invalidAccess, truthy, unsupported, use } from "../interpret/values.js";

type Integer = number | bigint;
type IntegerOperator = Exclude<BinaryOperator, "equal" | "less" | "atMost">;

export function unary(operator: Exclude<UnaryOperator, "typeof">, operand: Datum): Datum {
  switch (operator) {
    case "not":
      return !truthy(operand);
    case "negate":
      return mapInteger(operand, (value) => -value);
    case "complement":
      return mapInteger(operand, (value) => ~value);
    case "abs":
      return mapInteger(operand, (value) => (value < 0n ? -value : value));
    case "clz32":
      return Math.clz32(asNumber(operand));
    case "toNumber":
      return Number(BigInt.asIntN(32, BigInt(asInteger(operand))));
    case "toBigInt":
      return BigInt(asInteger(operand));
  }
}

export function binary(operator: Exclude<BinaryOperator, "equal">, left: Datum, right: Datum): Datum {
  use(left);
  use(right);
  if (operator === "add" && (typeof left === "string" || typeof right === "string")) {
    return `${left}${right}`;
  }
  const [a, b] = [asInteger(left), asInteger(right)];
  if (operator === "less") return a < b;
  if (operator === "atMost") return a <= b;
  if (typeof a !== typeof b) unsupported("A number and a bigint cannot be mixed.");
  return mapInteger(a, (value) => compute(operator, value, BigInt(b), bitsOf(a)));
}

/** What an update writes to a cell of this width that held `old`. */
export function updated(operator: Arithmetic | "swap", old: Datum, operand: Datum, width?: Width): Datum {
  if (operator === "swap") return wrap(operand, width);
  use(old);
  if (typeof old === "boolean" && typeof operand === "boolean" && ["and", "or", "xor"].includes(operator)) {
    return binary(operator, Number(old), Number(operand)) === 1;
  }
  const [a, b] = [asInteger(old), asInteger(wrap(operand, width))];
  const signsDiffer = a < 0 !== b < 0;
  // Read without a sign, the negative one is the greater.
  if (width?.startsWith("u") && signsDiffer && (operator === "min" || operator === "max")) {
    return binary(operator === "min" ? "max" : "min", a, b);
  }
  return wrap(binary(operator, a, b), width);
}

export function wrap(datum: Datum, width: Width | undefined): Datum {
  if (width === undefined || (typeof datum !== "number" && typeof datum !== "bigint")) return datum;
  const extend = width.startsWith("u") ? BigInt.asUintN : BigInt.asIntN;
  return mapInteger(datum, (value) => extend(Number(width.slice(1)), value));
}

function compute(operator: IntegerOperator, a: bigint, b: bigint, bits: number): bigint {
  switch (operator) {
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "mul":
      return a * b;
    case "div":
      return a / divisor(b);
    case "rem":
      return a % divisor(b);
    case "pow":
      return power(a, b);
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "min":
      return a < b ? a : b;
    case "max":
      return a > b ? a : b;
    case "shl":
      return a << shiftCount(b, bits);
    case "shr":
      return a >> shiftCount(b, bits);
    case "ushr":
      return BigInt.asUintN(bits, a) >> shiftCount(b, bits);
  }
}

function divisor(value: bigint): bigint {
  return value === 0n ? invalidAccess("A division by zero.") : value;
}

function power(base: bigint, exponent: bigint): bigint {
  if (exponent < 0n) unsupported("An exponent must not be negative.");
  if (exponent === 0n) return 1n;
  const root = power(base, exponent / 2n);
  return BigInt.asIntN(64, root * root * (exponent % 2n === 1n ? base : 1n));
}

/** A bigint's count is clamped where a longer shift makes no difference, so that none builds a huge value. */
function shiftCount(count: bigint, bits: number): bigint {
  if (bits === 32) return count & 31n;
  if (count > 64n) return 64n;
  return count < -64n ? -64n : count;
}

function mapInteger(datum: Datum, map: (value: bigint) => bigint): Integer {
  const integer = asInteger(datum);
  const result = BigInt.asIntN(bitsOf(integer), map(BigInt(integer)));
  return typeof integer === "number" ? Number(result) : result;
}

function bitsOf(integer: Integer): number {
  return typeof integer === "number" ? 32 : 64;
}

function asInteger(datum: Datum): Integer {
  const used = typeof datum === "boolean" ? Number(datum) : use(datum);
  return typeof used === "number" || typeof used === "bigint"
    ? used
    : unsupported("A number or a bigint is needed here.");
}
