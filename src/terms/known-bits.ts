/** The bits of a word that are the same whatever its variables are. */
import { compute, countBits } from "./meaning.js";
import type { Term } from "./term.js";
import { constantsOf, fold } from "./walk.js";

/** Masks, without a sign. */
export interface KnownBits {
  zeros: bigint;
  ones: bigint;
}

const NOTHING: KnownBits = { zeros: 0n, ones: 0n };
const known = new WeakMap<Term, KnownBits>();

/** So many ones, from bit `at` up. */
export function maskOf(bits: number, at = 0): bigint {
  return ((1n << BigInt(bits)) - 1n) << BigInt(at);
}

export function knownBitsOf(root: Term): KnownBits {
  const meaning = (term: Term, args: KnownBits[]): KnownBits => {
    const { zeros, ones } = term.bits === 1 ? NOTHING : unmasked(term, args);
    return { zeros: zeros & maskOf(term.bits), ones: ones & maskOf(term.bits) };
  };
  return fold(root, known, meaning, (term) => term.bits === 1);
}

function unmasked({ operator, bits, value = 0n, args }: Term, [a, b, c]: KnownBits[]): KnownBits {
  const right = args[1]?.value;
  switch (operator) {
    case "constant":
      return { zeros: ~value, ones: value };
    case "ite":
      return { zeros: b.zeros & c.zeros, ones: b.ones & c.ones };
    case "and":
      return { zeros: a.zeros | b.zeros, ones: a.ones & b.ones };
    case "or":
      return { zeros: a.zeros & b.zeros, ones: a.ones | b.ones };
    case "xor":
      return { zeros: (a.zeros & b.zeros) | (a.ones & b.ones), ones: (a.zeros & b.ones) | (a.ones & b.zeros) };
    case "resize":
      return { zeros: BigInt.asIntN(args[0].bits, a.zeros), ones: BigInt.asIntN(args[0].bits, a.ones) };
    case "shl":
    case "shr":
    case "ushr": {
      if (right === undefined) return NOTHING;
      const count = BigInt.asUintN(countBits(bits), right);
      const moved = (mask: bigint): bigint => compute(operator, bits, [BigInt.asIntN(bits, mask), count]);
      return { zeros: moved(a.zeros) | ~moved(-1n), ones: moved(a.ones) };
    }
    case "add":
    case "sub":
      return { zeros: lowRun(a.zeros & b.zeros), ones: 0n };
    case "mul":
      return { zeros: (lowRun(a.zeros) + 1n) * (lowRun(b.zeros) + 1n) - 1n, ones: 0n };
    case "urem":
      return right !== undefined && right > 0n
        ? { zeros: ~maskOf((right - 1n).toString(2).length), ones: 0n }
        : NOTHING;
    default:
      return NOTHING;
  }
}

/** The ones of a mask below its lowest zero. */
function lowRun(mask: bigint): bigint {
  return mask & ~(mask + 1n);
}

/** Whether the known bits allow the word to be `value`. */
export function mayBe(word: Term, value: bigint): boolean {
  const { zeros, ones } = knownBitsOf(word);
  return (value & zeros) === 0n && (value & ones) === ones;
}

/** All that a word may be whatever its variables are, if that is at most `limit` values. */
export function valuesOf(word: Term, limit: number): bigint[] | undefined {
  const constants = constantsOf(word, limit);
  if (constants) return constants;
  const { zeros, ones } = knownBitsOf(word);
  let values = [ones];
  for (let bit = 1n; bit < 1n << BigInt(word.bits) && values.length <= limit; bit <<= 1n) {
    if (((zeros | ones) & bit) === 0n) values = [...values, ...values.map((value) => value | bit)];
  }
  return values.length <= limit ? values.map((value) => BigInt.asIntN(word.bits, value)) : undefined;
}
