/** The operations of `core/base/integers.ts` on symbolic words. */
import { type Bitwise, type IntegerOp, type IntegerOperator, OPAQUE_USE, type Shift } from "../../core/index.js";
import {
  booleanValue,
  choose,
  chooseAmong,
  isPattern,
  just,
  POISON,
  UNSEEN,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, any, constant, knownBitsOf, maskOf, not, type Term, TRUE, variable } from "../../terms/index.js";
import { possibleOn } from "../control/path.js";
import type { Thread } from "../thread.js";
import { useWord } from "../uses.js";
import { addressArithmetic, compare } from "./addresses.js";
import {
  addressMask,
  combined,
  concatenated,
  type Form,
  isPlain,
  moved,
  packed,
  partsUnder,
  plain,
  provided,
  type Sized,
  sliced,
  spoilage,
  spoilt,
} from "./forms.js";
import { compared, masked, operate, wraps } from "./plain.js";

type Arithmetic = Omit<Extract<IntegerOp, { kind: "integer" }>, "kind">;

export function computeWord(t: Thread, op: IntegerOp, args: Value[]): Value {
  const [a, b, c] = args;
  switch (op.kind) {
    case "integer":
      return integer(t, op, a, b);
    case "overflows":
      return combined(t, pair(a, b, op.bits), ([left, right], when) =>
        isPlain(left) && isPlain(right)
          ? booleanValue(wraps(op.operator, op.signed, left.word, right.word))
          : packed(t, spoilt(1, spoilage(left, right) ?? "opaque"), when),
      );
    case "compare":
      return compare(t, op.operator, op.bits, a, b);
    case "select":
      return select(t, op.bits, a, b, c);
    case "slice":
      return slice(t, { value: a, bits: op.from }, op.at, op.bits);
    case "concat":
      return concat(
        t,
        op.widths.map((bits, at) => ({ value: args[at], bits })),
      );
    case "extend":
      return combined(t, [{ value: a, bits: op.from }], ([form], when) =>
        packed(t, moved(form, 0, op.bits, op.signed), when),
      );
    case "opaque":
      return packed(t, spoilt(op.bits, "opaque"), TRUE);
  }
}

function pair(a: Value, b: Value, bits: number): Sized[] {
  return [a, b].map((value) => ({ value, bits }));
}

export function slice(t: Thread, whole: Sized, at: number, bits: number): Value {
  if (bits === whole.bits) return whole.value;
  return combined(t, [whole], ([form], when) => packed(t, sliced(form, at, bits), when));
}

export function concat(t: Thread, parts: Sized[]): Value {
  if (parts.length === 1) return parts[0].value;
  return combined(t, parts, (forms, when) => packed(t, concatenated(forms), when));
}

export function select(t: Thread, bits: number, test: Value, yes: Value, no: Value): Value {
  const arms = possibleOn(t.state.path, test).map(({ atom, when }) => {
    if (typeof atom === "boolean") return { when, value: atom ? yes : no };
    if (atom === UNSEEN) return { when, value: choose(variable(1), yes, no) };
    return { when, value: isPattern(atom) ? packed(t, spoilt(bits, "opaque"), when) : just(POISON) };
  });
  return chooseAmong(arms);
}

export function integer(t: Thread, op: Arithmetic, a: Value, b: Value): Value {
  const { operator, bits } = op;
  const divides = ["div", "rem", "udiv", "urem"].includes(operator);
  const divisor = divides ? useWord(t, b, bits) : undefined;
  if (divisor) t.stop(compared("equal", divisor, constant(bits, 0)), "invalid-access", "Division by zero.");
  return combined(t, pair(a, divisor ? wordValue(divisor) : b, bits), ([left, right], when) => {
    if (isShift(operator)) return packed(t, shift(t, operator, op.byLiteral, left, right, when), when);
    if (isBitwise(operator)) return bitwiseCases(t, operator, op.byLiteral, [left, right], when);
    const spoiler = spoilage(left, right);
    if (spoiler) return packed(t, spoilt(bits, spoiler), when);
    if (isPlain(left) && isPlain(right)) return wordValue(checked(t, op, left.word, right.word, when));
    const { value: modulus = 0n } = right.word;
    if (operator === "urem" && (modulus & (modulus - 1n)) === 0n && modulus > 0n)
      return packed(t, bitwise("and", true, left, plain(constant(bits, modulus - 1n))), when);
    return addressArithmetic(t, operator, left, right, when);
  });
}

function isShift(operator: IntegerOperator): operator is Shift {
  return operator === "shl" || operator === "shr" || operator === "ushr";
}

function isBitwise(operator: IntegerOperator): operator is Bitwise {
  return operator === "and" || operator === "or" || operator === "xor";
}

function checked(t: Thread, { operator, bits, checked }: Arithmetic, a: Term, b: Term, when: Term): Term {
  const fault = (condition: Term): void =>
    t.stop(and(when, condition), "invalid-access", `A signed ${bits}-bit operation overflows.`);
  if (checked && (operator === "add" || operator === "sub" || operator === "mul")) fault(wraps(operator, true, a, b));
  if (operator === "div" || operator === "rem")
    fault(and(compared("equal", b, constant(bits, -1)), compared("equal", a, constant(bits, maskOf(1, bits - 1)))));
  return operate(operator, a, b);
}

function shift(t: Thread, operator: Shift, byLiteral: boolean | undefined, a: Form, count: Form, when: Term): Form {
  const { bits } = a.word;
  if (!isPlain(count)) return spoilt(bits, spoilage(a, count) ?? "opaque");
  const isWithin = compared("below", count.word, constant(bits, bits));
  t.stop(and(when, not(isWithin)), "invalid-access", `A ${bits}-bit word is shifted by ${bits} or more.`);
  if (isPlain(a)) return plain(operate(operator, a.word, count.word));
  const spoiler = byLiteral ? undefined : spoilage(a);
  if (spoiler) return spoilt(bits, spoiler);
  if (count.word.value === undefined) {
    t.stop(when, "unsupported", "An address is shifted by a count that is known only at run time.");
    return spoilt(bits, "opaque");
  }
  const by = Number(BigInt.asUintN(bits, count.word.value) % BigInt(bits));
  return moved(a, operator === "shl" ? by : -by, bits, operator === "shr");
}

/** Where an address meets bits that only run time knows, those must all keep it or, under `and`, all clear it. */
function bitwiseCases(t: Thread, operator: Bitwise, byLiteral: boolean | undefined, forms: Form[], when: Term): Value {
  const openIn = (at: number): bigint => {
    const { zeros, ones } = knownBitsOf(forms[at].word);
    return addressMask(forms[1 - at]) & ~(zeros | ones);
  };
  const at = [0, 1].find((side) => openIn(side) !== 0n);
  if (at === undefined) return packed(t, bitwise(operator, byLiteral, forms[0], forms[1]), when);
  const [open, { word }] = [openIn(at), forms[at]];
  const cases = (operator === "and" ? [0n, open] : [0n]).map((bits) => ({
    holds: compared("equal", masked(word, open), constant(word.bits, bits)),
    form: { ...forms[at], word: operate("or", masked(word, ~open), constant(word.bits, bits)) },
  }));
  t.stop(and(when, not(any(cases.map(({ holds }) => holds)))), "unsupported", OPAQUE_USE);
  return cases.flatMap(({ holds, form }) =>
    provided(holds, bitwiseCases(t, operator, byLiteral, forms.with(at, form), and(when, holds))),
  );
}

function bitwise(operator: Bitwise, byLiteral: boolean | undefined, a: Form, b: Form): Form {
  const word = operate(operator, a.word, b.word);
  if (isPlain(a) && isPlain(b)) return plain(word);
  const [left, right] = [a, b].map((form) => {
    const special = form.poison | form.opaque | addressMask(form);
    const { zeros, ones } = knownBitsOf(form.word);
    const [keeps, fixes] = operator === "and" ? [ones, zeros] : [zeros, operator === "or" ? ones : 0n];
    return { keeps: keeps & ~special, fixes: fixes & ~special };
  });
  const fixedByLiteral = byLiteral ? right.fixes : 0n;
  const poison = (a.poison | b.poison) & ~fixedByLiteral;
  const hashed = (addressMask(a) & ~right.keeps & ~right.fixes) | (addressMask(b) & ~left.keeps & ~left.fixes);
  const opaque = (((a.opaque | b.opaque) & ~fixedByLiteral) | hashed) & ~poison;
  const parts = [...partsUnder(a.parts, right.keeps), ...partsUnder(b.parts, left.keeps)];
  return { word: masked(word, ~(poison | opaque | addressMask({ parts }))), poison, opaque, parts };
}
