/**
 * Terms for operations on plain integers. Unoptimised code widens, masks and narrows at every step, so each operation
 * undoes what it can: a flag that went through a byte must come back as the term that it was, or no branch on it folds.
 */
import type { Comparison, IntegerOperator, Overflowing } from "../../core/index.js";
import {
  and,
  arithmetic,
  constant,
  equal,
  FALSE,
  ite,
  knownBitsOf,
  less,
  maskOf,
  mayBe,
  not,
  resize,
  type Term,
} from "../../terms/index.js";

/** An operation is pushed into a choice among so many constants. */
const MAX_LEAVES = 16;

function isChoice(root: Term): boolean {
  const pending = [root];
  for (const term of pending) {
    if (term.value !== undefined) continue;
    if (term.operator !== "ite" || pending.push(term.args[1], term.args[2]) > 2 * MAX_LEAVES) return false;
  }
  return true;
}

/** `compute` of a term, or of each constant that it chooses among. */
function lifted(term: Term, compute: (leaf: Term) => Term): Term {
  const inside = (at: Term): Term =>
    at.operator === "ite" ? ite(at.args[0], inside(at.args[1]), inside(at.args[2])) : compute(at);
  return term.operator === "ite" && isChoice(term) ? inside(term) : compute(term);
}

function liftedPair(a: Term, b: Term, compute: (left: Term, right: Term) => Term): Term {
  if (b.value !== undefined) return lifted(a, (leaf) => compute(leaf, b));
  return a.value === undefined ? compute(a, b) : lifted(b, (leaf) => compute(a, leaf));
}

export function isZeroIn(word: Term, mask: bigint): boolean {
  return (knownBitsOf(word).zeros & mask) === mask;
}

export function operate(operator: IntegerOperator, a: Term, b: Term): Term {
  if (a.value !== undefined && b.value !== undefined) return arithmetic(operator, a, b);
  const commutes = ["add", "mul", "and", "or", "xor"].includes(operator);
  if (commutes && a.value !== undefined) return operate(operator, b, a);
  return liftedPair(a, b, (left, right) => {
    const result = byConstant(operator, left, right) ?? arithmetic(operator, left, right);
    const { zeros, ones } = knownBitsOf(result);
    return (zeros | ones) === maskOf(result.bits) ? constant(result.bits, ones) : result;
  });
}

function byConstant(operator: IntegerOperator, a: Term, b: Term): Term | undefined {
  if (b.value === undefined || a.value !== undefined) return undefined;
  const { bits } = a;
  const right = BigInt.asUintN(bits, b.value);
  const power = right > 0n && (right & (right - 1n)) === 0n ? right.toString(2).length - 1 : undefined;
  switch (operator) {
    case "and": {
      if (isZeroIn(a, maskOf(bits) & ~right)) return a;
      const rest = a.operator === "or" ? a.args.filter((side) => !isZeroIn(side, right)) : [];
      return rest.length === 1 ? operate("and", rest[0], b) : undefined;
    }
    case "or":
    case "xor":
    case "shl":
    case "shr":
    case "ushr":
      return right === 0n ? a : undefined;
    case "mul":
      return right === 1n ? a : undefined;
    case "udiv":
      return power === undefined ? undefined : operate("ushr", a, constant(bits, power));
    case "urem":
      return power === undefined ? undefined : operate("and", a, constant(bits, right - 1n));
    default:
      return undefined;
  }
}

export function masked(word: Term, mask: bigint): Term {
  return operate("and", word, constant(word.bits, mask));
}

export function shifted(word: Term, by: number): Term {
  return operate(by < 0 ? "ushr" : "shl", word, constant(word.bits, Math.abs(by)));
}

/** The `bits` from bit `at` up. */
export function bitsAt(word: Term, at: number, bits: number): Term {
  if (bits === word.bits) return word;
  const range = maskOf(bits, at);
  const { zeros, ones } = knownBitsOf(word);
  if (((zeros | ones) & range) === range) return constant(bits, ones >> BigInt(at));
  const [a, b] = word.args;
  const literal = b?.value;
  if (word.operator === "resize" && at + bits <= a.bits) return bitsAt(a, at, bits);
  if (word.operator === "and" && literal !== undefined && (literal & range) === range) return bitsAt(a, at, bits);
  if (word.operator === "or" && isZeroIn(a, range)) return bitsAt(b, at, bits);
  if (word.operator === "or" && isZeroIn(b, range)) return bitsAt(a, at, bits);
  if (word.operator === "shl" && literal !== undefined && literal >= 0n && literal <= at)
    return bitsAt(a, at - Number(literal), bits);
  if (word.operator === "add" && literal !== undefined && at === 0)
    return arithmetic("add", bitsAt(a, 0, bits), constant(bits, literal));
  return lifted(word, (leaf) => resize(shifted(leaf, -at), bits));
}

export function widened(word: Term, bits: number, signed = false): Term {
  if (bits === word.bits) return word;
  return lifted(word, (leaf) => (signed ? resize(leaf, bits) : masked(resize(leaf, bits), maskOf(leaf.bits))));
}

export function compared(operator: Comparison, a: Term, b: Term): Term {
  return liftedPair(a, b, (left, right) => {
    if (operator === "less") return less(left, right);
    if (operator === "equal") return right.value === undefined || mayBe(left, right.value) ? equal(left, right) : FALSE;
    if (right.value === 0n) return FALSE;
    // This is how Rust asks whether a step by one wraps.
    if (left.value === undefined && left === arithmetic("add", right, constant(right.bits, 1)))
      return compared("equal", right, constant(right.bits, -1));
    // Against a bound that is not negative, a count stays the term that the encoder knows.
    if (right.value !== undefined && right.value > 0n) return and(not(isNegative(left)), less(left, right));
    if (left.value !== undefined && left.value >= 0n) return not(and(not(isNegative(right)), not(less(left, right))));
    return ite(equal(isNegative(left), isNegative(right)), less(left, right), isNegative(right));
  });
}

function isNegative(word: Term): Term {
  return isZeroIn(word, maskOf(1, word.bits - 1)) ? FALSE : less(word, constant(word.bits, 0));
}

export function wraps(operator: Overflowing, signed: boolean, a: Term, b: Term): Term {
  const { bits } = a;
  if (signed && operator !== "mul" && b.value !== undefined) {
    const [step, limit] = [operator === "add" ? b.value : -b.value, 1n << BigInt(bits - 1)];
    if (step * step === 1n) return compared("equal", a, constant(bits, step > 0n ? limit - 1n : -limit));
    return step >= 0n
      ? compared("less", constant(bits, limit - 1n - step), a)
      : compared("less", a, constant(bits, -limit - step));
  }
  const wide = (word: Term): Term => widened(word, operator === "mul" ? 2 * bits : bits + 1, signed);
  return not(compared("equal", operate(operator, wide(a), wide(b)), wide(operate(operator, a, b))));
}
