/** Symbolic values. A value lists what it may be, so it is its own points-to set. */
import type { Literal } from "../core/index.js";
import { all, and, any, constant, equal, FALSE, ite, not, type Term, TRUE, truth } from "../terms/index.js";
import type { Block } from "./structure.js";

export const NUMBER = Symbol("number");
export const BIGINT = Symbol("bigint");
export const POISON = Symbol("poison");
/**
 * A pointer that no write within the bound stores. Every atomic load of a pointer may give it, so that no branch on
 * one folds: a branch may hide the very write that a cycle needs in order to take it.
 */
export const UNSEEN = Symbol("unseen");

/** There is one object for each block, offset and tag, so addresses compare by identity. */
export interface Address {
  readonly block: Block;
  readonly offset: number;
  readonly tag: number;
}

export type WordSort = typeof NUMBER | typeof BIGINT;
export type Atom = WordSort | typeof POISON | typeof UNSEEN | Address | boolean | string | null | undefined;

export interface Option {
  readonly atom: Atom;
  readonly when: Term;
  /** With `NUMBER` and `BIGINT`. */
  readonly word?: Term;
}

/** Each atom is listed once. Wherever the value is computed, exactly one option holds. */
export type Value = readonly Option[];

export function isAddress(atom: Atom): atom is Address {
  return typeof atom === "object" && atom !== null;
}

export function isWordSort(atom: Atom): atom is WordSort {
  return atom === NUMBER || atom === BIGINT;
}

export function bitsOf(sort: WordSort): 32 | 64 {
  return sort === NUMBER ? 32 : 64;
}

export function just(atom: Atom): Value {
  return [{ atom, when: TRUE }];
}

export function wordValue(word: Term): Value {
  return [{ atom: word.bits === 32 ? NUMBER : BIGINT, when: TRUE, word }];
}

export function numberValue(value: number): Value {
  return wordValue(constant(32, value));
}

export function literalValue(literal: Literal): Value {
  if (typeof literal === "number") return numberValue(literal);
  return typeof literal === "bigint" ? wordValue(constant(64, literal)) : just(literal);
}

export function booleanValue(holds: Term): Value {
  if (holds.value !== undefined) return just(holds === TRUE);
  return [
    { atom: true, when: holds },
    { atom: false, when: not(holds) },
  ];
}

/** Makes a value of options of which exactly one holds. They may repeat an atom. */
export function gather(options: readonly Option[]): Value {
  const byAtom = new Map<Atom, Option>();
  for (const option of options) {
    if (option.when === FALSE) continue;
    const other = byAtom.get(option.atom);
    const word = option.word && other?.word ? ite(option.when, option.word, other.word) : option.word;
    byAtom.set(option.atom, other ? { atom: option.atom, when: any([option.when, other.when]), word } : option);
  }
  const [first, second, ...others] = byAtom.values();
  if (!first) return just(POISON);
  if (!second) return [{ ...first, when: TRUE }];
  return others.length === 0 ? [first, { ...second, when: not(first.when) }] : [first, second, ...others];
}

export function choose(test: Term, yes: Value, no: Value): Value {
  if (test === TRUE || yes === no) return yes;
  if (test === FALSE) return no;
  const unmatched = new Map(no.map((option) => [option.atom, option]));
  const options = yes.map(({ atom, when, word }): Option => {
    const other = unmatched.get(atom);
    unmatched.delete(atom);
    return { atom, when: ite(test, when, other?.when ?? FALSE), word: word && ite(test, word, other?.word ?? word) };
  });
  for (const option of unmatched.values()) options.push({ ...option, when: and(not(test), option.when) });
  return gather(options);
}

/** The value of the arm that holds; exactly one does. */
export function chooseAmong(arms: readonly { when: Term; value: Value }[]): Value {
  if (arms.length === 0) return just(POISON);
  return arms.slice(0, -1).reduceRight((no, { when, value }) => choose(when, value, no), arms[arms.length - 1].value);
}

/** When the value passes a test, which is asked of each option. */
export function satisfies(value: Value, test: (option: Option) => Term): Term {
  const verdicts = value.map(test);
  if (verdicts.every((verdict) => verdict === verdicts[0])) return verdicts[0];
  const count = (verdict: Term): number => verdicts.filter((each) => each === verdict).length;
  // Name the few options that differ from the many.
  if (count(TRUE) > count(FALSE)) return all(value.map(({ when }, index) => not(and(when, not(verdicts[index])))));
  return any(value.map(({ when }, index) => and(when, verdicts[index])));
}

export function is(value: Value, test: (atom: Atom) => boolean): Term {
  return satisfies(value, ({ atom }) => truth(test(atom)));
}

/** When two values are the same, poison included. */
export function identical(a: Value, b: Value): Term {
  if (a === b) return TRUE;
  const [few, many] = a.length <= b.length ? [a, b] : [b, a];
  return satisfies(few, ({ atom, word }) => {
    const other = many.find((option) => option.atom === atom);
    if (!other) return FALSE;
    return word && other.word ? and(other.when, equal(word, other.word)) : other.when;
  });
}

/** The number that a value is known to be at compile time. */
export function knownNumber([only, ...others]: Value): number | undefined {
  const known = others.length === 0 && only.atom === NUMBER ? only.word?.value : undefined;
  return known === undefined ? undefined : Number(known);
}

/** The constant that a value is when its terms are evaluated so. */
export function evaluated(value: Value, evaluate: (term: Term) => bigint): Value {
  const { atom, word } = value.find(({ when }) => evaluate(when) === 1n) ?? value[0];
  return [{ atom, when: TRUE, word: word && constant(word.bits, evaluate(word)) }];
}
