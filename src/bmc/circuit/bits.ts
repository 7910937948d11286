/** Two's-complement arithmetic on vectors of literals, lowest bit first. */
import type { Lit } from "../../solver/index.js";
import { countBits, type WordOperator } from "../../terms/index.js";
import { type Circuit, NO, YES } from "./circuit.js";

export type Vector = readonly Lit[];

export function choose(circuit: Circuit, test: Lit, yes: Vector, no: Vector): Vector {
  return yes.map((bit, index) => circuit.ite(test, bit, no[index]));
}

export function equal(circuit: Circuit, a: Vector, b: Vector): Lit {
  return circuit.all(a.map((bit, index) => -circuit.xor(bit, b[index])));
}

function below(circuit: Circuit, a: Vector, b: Vector): Lit {
  return a.reduce((lower, bit, index) => circuit.ite(circuit.xor(bit, b[index]), b[index], lower), NO);
}

export function less(circuit: Circuit, a: Vector, b: Vector): Lit {
  const unsigned = (vector: Vector): Vector => vector.with(-1, -sign(vector));
  return below(circuit, unsigned(a), unsigned(b));
}

export function resize(a: Vector, bits: number): Vector {
  return Array.from({ length: bits }, (_, index) => a[index] ?? sign(a));
}

export function operate(circuit: Circuit, operator: WordOperator, a: Vector, b: Vector): Vector {
  switch (operator) {
    case "add":
      return add(circuit, a, b, NO);
    case "sub":
      return subtract(circuit, a, b);
    case "mul":
      return multiply(circuit, a, b);
    case "div":
    case "rem":
      return divide(circuit, a, b)[operator];
    case "udiv":
      return divideUnsigned(circuit, a, b).div;
    case "urem":
      return divideUnsigned(circuit, a, b).rem;
    case "and":
      return a.map((bit, index) => circuit.and(bit, b[index]));
    case "or":
      return a.map((bit, index) => circuit.or(bit, b[index]));
    case "xor":
      return a.map((bit, index) => circuit.xor(bit, b[index]));
    case "shl":
      return shift(circuit, a, b, -1, NO);
    case "shr":
      return shift(circuit, a, b, 1, sign(a));
    case "ushr":
      return shift(circuit, a, b, 1, NO);
  }
}

function sign(a: Vector): Lit {
  return a[a.length - 1];
}

function zero(like: Vector): Vector {
  return like.map(() => NO);
}

function add(circuit: Circuit, a: Vector, b: Vector, carryIn: Lit): Vector {
  let carry = carryIn;
  return a.map((bit, index) => {
    const differ = circuit.xor(bit, b[index]);
    const sum = circuit.xor(differ, carry);
    carry = circuit.ite(differ, carry, bit);
    return sum;
  });
}

function subtract(circuit: Circuit, a: Vector, b: Vector): Vector {
  const inverted = b.map((bit) => -bit);
  return add(circuit, a, inverted, YES);
}

function multiply(circuit: Circuit, a: Vector, b: Vector): Vector {
  return b.reduce((sum, bit, position) => {
    const shifted = a.map((_, index) => circuit.and(bit, a[index - position] ?? NO));
    return add(circuit, sum, shifted, NO);
  }, zero(a));
}

function divide(circuit: Circuit, a: Vector, b: Vector): { div: Vector; rem: Vector } {
  const negatedIf = (test: Lit, vector: Vector): Vector =>
    choose(circuit, test, subtract(circuit, zero(a), vector), vector);
  const { div, rem } = divideUnsigned(circuit, negatedIf(sign(a), a), negatedIf(sign(b), b));
  return { div: negatedIf(circuit.xor(sign(a), sign(b)), div), rem: negatedIf(sign(a), rem) };
}

function divideUnsigned(circuit: Circuit, a: Vector, b: Vector): { div: Vector; rem: Vector } {
  // The remainder stays below the divisor, so with one more bit doubling it loses nothing.
  const divisor = [...b, NO];
  const quotient: Lit[] = [];
  let remainder = zero(divisor);
  for (const bit of a.toReversed()) {
    remainder = [bit, ...remainder.slice(0, -1)];
    const fits = -below(circuit, remainder, divisor);
    remainder = choose(circuit, fits, subtract(circuit, remainder, divisor), remainder);
    quotient.unshift(fits);
  }
  const unlessByZero = (vector: Vector): Vector => choose(circuit, circuit.any(b), vector, zero(a));
  return { div: unlessByZero(quotient), rem: unlessByZero(remainder.slice(0, -1)) };
}

function shift(circuit: Circuit, a: Vector, count: Vector, direction: number, fill: Lit): Vector {
  return count.slice(0, countBits(a.length)).reduce((value, bit, power) => {
    const moved = value.map((_, index) => value[index + direction * 2 ** power] ?? fill);
    return choose(circuit, bit, moved, value);
  }, a);
}
