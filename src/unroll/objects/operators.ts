/** What the unary and binary operators do with symbolic values. */
import {
  type BinaryOperator,
  EXCHANGED,
  EXCHANGES_COMPARED,
  isTaggedNull,
  type UnaryOperator,
  type Width,
} from "../../core/index.js";
import {
  type Atom,
  BIGINT,
  booleanValue,
  gather,
  identical,
  is,
  isAddress,
  isWordSort,
  just,
  NUMBER,
  type Option,
  UNSEEN,
  type Value,
  wordValue,
} from "../../events/index.js";
import {
  and,
  any,
  arithmetic,
  constant,
  equal,
  FALSE,
  ite,
  less,
  not,
  or,
  resize,
  type Term,
  variable,
} from "../../terms/index.js";
import type { Thread } from "../thread.js";
import { doubtsUnseen, forEachOption, isNullish, truthy, unlessUnseen, use, useAs } from "../uses.js";
import { mayBeFreed } from "./raw.js";

/** Stands in a text for a part that is computed at run time. Such a text can only be shown. */
const UNKNOWN_PART = "\uFFFC";

const TYPE_NAMES = ["number", "bigint", "boolean", "string", "undefined", "object", "function"];

const isText = (atom: Atom): boolean => typeof atom === "string";
export const isComputedText = (atom: Atom): boolean => typeof atom === "string" && atom.includes(UNKNOWN_PART);
const isNumeric = (atom: Atom): boolean => isWordSort(atom) || typeof atom === "boolean";

function wordOf({ atom, word }: Option): Term {
  return word ?? constant(32, atom ? 1 : 0);
}

export function unary(t: Thread, operator: UnaryOperator, value: Value): Value {
  if (operator === "not") return booleanValue(not(truthy(t, value)));
  if (operator === "typeof") {
    return unlessUnseen(
      t,
      value,
      () => TYPE_NAMES.map(just),
      (seen) => {
        const known = useAs(t, seen, () => true, "a value");
        return gather(known.map(({ atom, when }) => ({ atom: typeName(atom), when })));
      },
    );
  }
  const numeric = useAs(t, value, isNumeric, "a number");
  return gather(numeric.map((option) => ({ ...wordValue(unaryWord(operator, wordOf(option)))[0], when: option.when })));
}

function typeName(atom: Atom): string {
  if (isTaggedNull(atom)) return "object";
  if (isWordSort(atom)) return atom === NUMBER ? "number" : "bigint";
  return isAddress(atom) && atom.block.fn !== undefined ? "function" : typeof atom;
}

function unaryWord(operator: Exclude<UnaryOperator, "not" | "typeof">, word: Term): Term {
  const zero = constant(word.bits, 0);
  switch (operator) {
    case "negate":
      return arithmetic("sub", zero, word);
    case "complement":
      return arithmetic("xor", word, constant(word.bits, -1));
    case "abs":
      return ite(less(word, zero), arithmetic("sub", zero, word), word);
    case "clz32":
      return Array.from({ length: 32 }).reduce<Term>(
        (lower, _, bit) => {
          const clear = equal(arithmetic("and", resize(word, 32), constant(32, 2 ** bit)), constant(32, 0));
          return ite(clear, lower, constant(32, 31 - bit));
        },
        constant(32, 32),
      );
    case "toNumber":
      return resize(word, 32);
    case "toBigInt":
      return resize(word, 64);
  }
}

export function binary(t: Thread, operator: BinaryOperator, left: Value, right: Value): Value {
  const [a, b] = [use(t, left), use(t, right)];
  if (operator === "equal") return booleanValue(strictlyEqual(t, a, b));
  const joins = operator === "add" && [...a, ...b].some(({ atom }) => isText(atom));
  const operand = (value: Value): Value => useAs(t, value, joins ? () => true : isNumeric, "a number");
  const [firsts, seconds] = [operand(a), operand(b)];
  return forEachOption(t, firsts, (first) =>
    forEachOption(t, seconds, (second) => {
      if (isText(first.atom) || isText(second.atom)) return just(partText(first) + partText(second));
      if (!isNumeric(first.atom) || !isNumeric(second.atom)) t.refuse("This needs a number.");
      return binaryWords(t, operator, wordOf(first), wordOf(second));
    }),
  );
}

function partText({ atom, word }: Option): string {
  if (word) return word.value === undefined ? UNKNOWN_PART : String(word.value);
  return isAddress(atom) ? UNKNOWN_PART : String(atom);
}

function binaryWords(t: Thread, operator: Exclude<BinaryOperator, "equal">, a: Term, b: Term): Value {
  const bits = a.bits === b.bits ? a.bits : 64;
  if (operator === "less") return booleanValue(less(resize(a, bits), resize(b, bits)));
  if (operator === "atMost") return booleanValue(not(less(resize(b, bits), resize(a, bits))));
  if (a.bits !== b.bits) t.refuse("A number and a bigint cannot be mixed.", "Convert with Number() or BigInt().");
  switch (operator) {
    case "min":
    case "max":
      return wordValue(extreme(operator, a, b));
    case "pow":
      return wordValue(power(t, a, b));
    case "div":
    case "rem":
      t.stop(equal(b, constant(bits, 0)), "invalid-access", "Division by zero.");
      return wordValue(arithmetic(operator, a, b));
    case "shl":
    case "shr":
      return wordValue(bits === 64 ? shiftBigint(operator, a, b) : arithmetic(operator, a, b));
    default:
      return wordValue(arithmetic(operator, a, b));
  }
}

export function extreme(operator: "min" | "max", a: Term, b: Term, unsigned = false): Term {
  const rank = (word: Term): Term =>
    unsigned ? arithmetic("xor", word, constant(word.bits, 1n << BigInt(word.bits - 1))) : word;
  const firstIsLess = less(rank(a), rank(b));
  return operator === "min" ? ite(firstIsLess, a, b) : ite(firstIsLess, b, a);
}

function power(t: Thread, base: Term, exponent: Term): Term {
  const word = (value: number | bigint): Term => constant(base.bits, value);
  t.stop(less(exponent, word(0)), "unsupported", "A negative exponent gives a fraction.");
  let [result, square] = [word(1), base];
  for (let bit = 0n; bit < base.bits - 1; bit++) {
    const clear = equal(arithmetic("and", exponent, word(1n << bit)), word(0));
    result = ite(clear, result, arithmetic("mul", result, square));
    square = arithmetic("mul", square, square);
  }
  return result;
}

function shiftBigint(operator: "shl" | "shr", value: Term, count: Term): Term {
  const word = (number: number): Term => constant(64, number);
  const shift = (direction: "shl" | "shr", by: Term): Term => {
    const emptied = direction === "shl" ? word(0) : arithmetic("shr", value, word(63));
    return ite(or(less(by, word(0)), less(word(63), by)), emptied, arithmetic(direction, value, by));
  };
  const reversed = shift(operator === "shl" ? "shr" : "shl", arithmetic("sub", word(0), count));
  return ite(less(count, word(0)), reversed, shift(operator, count));
}

/** Refuses to compare values whose identity here is not the one that they have in JavaScript. */
export function refuseIncomparable(t: Thread, a: Value, b: Value): void {
  const unclear = or(and(is(a, isComputedText), is(b, isText)), and(is(b, isComputedText), is(a, isText)));
  t.stop(unclear, "unsupported", "A text that is computed at run time cannot be compared.");
  const isExchanged = (atom: Atom): boolean => isAddress(atom) && atom.block.name === EXCHANGED;
  t.stop(and(is(a, isExchanged), is(b, isExchanged)), "unsupported", EXCHANGES_COMPARED);
}

/** `===` on values that hold no poison. */
export function strictlyEqual(t: Thread, a: Value, b: Value): Term {
  refuseIncomparable(t, a, b);
  return t.fold(or(identical(a, b), unseenMatch(t, a, b), unseenMatch(t, b, a), alias(t, a, b), alias(t, b, a)));
}

/** What has not been seen may be anything that `a` is not otherwise known to be. */
export function unseenMatch(t: Thread, a: Value, b: Value): Term {
  const unseen = a.find(({ atom }) => atom === UNSEEN);
  const covered = (atom: Atom): boolean =>
    a.some((option) => option.atom === atom || (!doubtsUnseen(t) && isNullish(atom) && isNullish(option.atom)));
  return unseen && b.some(({ atom }) => !covered(atom)) ? and(unseen.when, variable(1)) : FALSE;
}

/** Under ORC11 the allocator may have reused a freed block's address, so its pointer may equal any other. */
function alias(t: Thread, a: Value, b: Value): Term {
  if (!t.round.model.reusesAddresses) return FALSE;
  const matches = a.flatMap(({ atom, when }) => {
    if (!isAddress(atom) || !mayBeFreed(t, atom.block)) return [];
    const another = is(
      b,
      (other) =>
        isAddress(other) && other.block.kind !== "record" && other.block !== atom.block && other.tag === atom.tag,
    );
    const match = t.fold(and(when, another, variable(1)));
    if (match !== FALSE) t.emit("alias", { block: atom.block }, match);
    return [match];
  });
  return any(matches);
}

/** The value as a cell of this width holds it. */
export function wrapped(value: Value, width: Width | undefined): Value {
  const bits = Number(width?.slice(1));
  if (!width || bits >= 32) return value;
  const spare = constant(32, 32 - bits);
  const wrap = (word: Term): Term =>
    width.startsWith("u")
      ? arithmetic("and", word, constant(32, 2 ** bits - 1))
      : arithmetic("shr", arithmetic("shl", word, spare), spare);
  return value.map((option) => (option.atom === NUMBER ? { ...option, word: wrap(option.word as Term) } : option));
}

export function fitsWidth(atom: Atom, width: Width): boolean {
  return atom !== (width.endsWith("64") ? NUMBER : BIGINT);
}
