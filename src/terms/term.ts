/** Shared terms. Each constructor folds what it can, so "known at compile time" means "is a constant". */
import { remembered } from "../core/index.js";
import { type Bits, compute, type Operator, type WordOperator } from "./meaning.js";

export interface Term {
  readonly id: number;
  readonly operator: Operator | "constant" | "variable";
  readonly bits: Bits;
  readonly args: readonly Term[];
  /** Only on a constant. */
  readonly value?: bigint;
  /** The id of the newest variable inside, or 0. */
  readonly newest: number;
}

/** A compound term is filed under its newest argument that is no constant, so it lives only as long as that does. */
interface Filed extends Term {
  users?: Map<string | number, Term>;
}

let lastId = 0;
const constants = new Map<Bits, Map<bigint, Term>>();

function make(operator: Term["operator"], bits: Bits, args: readonly Term[], newest: number, value?: bigint): Filed {
  return { id: ++lastId, operator, bits, args, value, newest, users: undefined };
}

export const FALSE: Term = make("constant", 1, [], 0, 0n);
export const TRUE: Term = make("constant", 1, [], 0, 1n);

/** Lets go of the constants made so far. They stay valid, but later terms no longer share them. */
export function forgetTerms(): void {
  constants.clear();
}

/** Variables made from now on have greater ids. */
export function latestTermId(): number {
  return lastId;
}

export function truth(holds: boolean): Term {
  return holds ? TRUE : FALSE;
}

export function constant(bits: Bits, raw: bigint | number): Term {
  if (bits === 1) return truth(Boolean(raw));
  const value = BigInt.asIntN(bits, BigInt(raw));
  const known = remembered(constants, bits, () => new Map<bigint, Term>());
  return remembered(known, value, () => make("constant", bits, [], 0, value));
}

export function variable(bits: Bits): Term {
  return make("variable", bits, [], lastId + 1);
}

function node(operator: Operator, bits: Bits, ...args: Term[]): Term {
  let newest = 0;
  let file: Filed | undefined;
  for (const arg of args) {
    newest = Math.max(newest, arg.newest);
    if (arg.newest > 0 && arg.id > (file?.id ?? 0)) file = arg;
  }
  if (!file)
    return constant(
      bits,
      compute(
        operator,
        bits,
        args.map((arg) => arg.value as bigint),
      ),
    );
  const key =
    operator === "not" ? 0 : operator === "both" ? args[0].id : `${bits}${operator}${args.map((arg) => arg.id)}`;
  file.users ??= new Map();
  return remembered(file.users, key, () => make(operator, bits, args, newest));
}

export function not(a: Term): Term {
  if (a.value !== undefined) return truth(a === FALSE);
  return a.operator === "not" ? a.args[0] : node("not", 1, a);
}

function opposite(a: Term, b: Term): boolean {
  return (a.operator === "not" && a.args[0] === b) || (b.operator === "not" && b.args[0] === a);
}

function both(a: Term, b: Term): Term {
  if (a === FALSE || b === FALSE || opposite(a, b)) return FALSE;
  if (a === TRUE || a === b) return b;
  if (b === TRUE) return a;
  const [older, newer] = a.id < b.id ? [a, b] : [b, a];
  if (newer.operator === "both") {
    if (newer.args.includes(older)) return newer;
    if (newer.args.some((arg) => opposite(arg, older))) return FALSE;
  }
  return node("both", 1, older, newer);
}

export function and(...terms: Term[]): Term {
  return all(terms);
}

export function or(...terms: Term[]): Term {
  return any(terms);
}

export function all(terms: readonly Term[]): Term {
  return terms.reduce(both, TRUE);
}

export function any(terms: readonly Term[]): Term {
  return not(all(terms.map(not)));
}

export function ite(test: Term, yes: Term, no: Term): Term {
  if (test === TRUE || yes === no) return yes;
  if (test === FALSE) return no;
  if (test.operator === "not") return ite(test.args[0], no, yes);
  // Such is the old value that a compare-exchange gives.
  const equates = ({ operator, args }: Term): boolean =>
    operator === "equal" && args.includes(yes) && args.includes(no);
  if (equates(test) || (test.operator === "both" && test.args.some(equates))) return no;
  if (yes.bits > 1) return node("ite", yes.bits, test, yes, no);
  // These are what `&&` and `||` give.
  if (yes === test || opposite(yes, test)) return ite(test, truth(yes === test), no);
  if (no === test || opposite(no, test)) return ite(test, yes, truth(no !== test));
  if (yes.value !== undefined) return yes === TRUE ? or(test, no) : and(not(test), no);
  if (no.value !== undefined) return no === TRUE ? or(not(test), yes) : and(test, yes);
  return node("ite", 1, test, yes, no);
}

/** A word as a term plus a constant. */
export function displaced(term: Term): [base: Term, offset: bigint] {
  const offset = term.operator === "add" ? term.args[1].value : undefined;
  return offset === undefined ? [term, 0n] : [term.args[0], offset];
}

export function equal(a: Term, b: Term): Term {
  if (a.bits === 1) return ite(a, b, not(b));
  if (a.value !== undefined) return b.value === undefined ? equal(b, a) : truth(a.value === b.value);
  const [[left, leftOffset], [right, rightOffset]] = [displaced(a), displaced(b)];
  if (left === right) return truth(leftOffset === rightOffset);
  if (b.value === undefined) return a.id < b.id ? node("equal", 1, a, b) : node("equal", 1, b, a);
  if (leftOffset !== 0n) return equal(left, constant(a.bits, b.value - leftOffset));
  if (isChoiceOfConstants(a)) return ite(a.args[0], equal(a.args[1], b), equal(a.args[2], b));
  return node("equal", 1, a, b);
}

function isChoiceOfConstants(term: Term): boolean {
  return term.operator === "ite" && term.args[1].value !== undefined && term.args[2].value !== undefined;
}

export function less(a: Term, b: Term): Term {
  return a === b ? FALSE : node("less", 1, a, b);
}

export function arithmetic(operator: WordOperator, a: Term, b: Term): Term {
  if (operator === "sub" && b.value !== undefined) return arithmetic("add", a, constant(b.bits, -b.value));
  if (operator !== "add" || (a.value === undefined) === (b.value === undefined)) return node(operator, a.bits, a, b);
  if (b.value === undefined) return arithmetic("add", b, a);
  const [base, offset] = displaced(a);
  const sum = constant(a.bits, offset + b.value);
  return sum.value === 0n ? base : node("add", a.bits, base, sum);
}

/** Extends by the sign, or drops the high bits. */
export function resize(a: Term, bits: Bits): Term {
  return a.bits === bits ? a : node("resize", bits, a);
}

/** `term` with other arguments, folded again. */
export function rebuild(term: Term, args: readonly Term[]): Term {
  const [a, b, c] = args;
  switch (term.operator) {
    case "constant":
    case "variable":
      return term;
    case "not":
      return not(a);
    case "both":
      return both(a, b);
    case "ite":
      return ite(a, b, c);
    case "equal":
      return equal(a, b);
    case "less":
      return less(a, b);
    case "resize":
      return resize(a, term.bits);
    default:
      return arithmetic(term.operator, a, b);
  }
}
