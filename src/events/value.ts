/** Symbolic values. A value lists what it may be, so it is its own points-to set. */
import { type Literal, MAX_BITS } from "../core/index.js";
import { all, and, any, constant, equal, FALSE, ite, not, type Term, TRUE, truth } from "../terms/index.js";
import type { Block } from "./structure.js";

/** Stands for every integer of one width. The option's `word` says which. */
export type WordSort = symbol & { readonly isWordSort: true };

const SORTS = Array.from({ length: MAX_BITS + 1 }, (_, bits) => Symbol(`i${bits}`) as WordSort);
const WIDTHS = new Map<unknown, number>(SORTS.map((sort, bits) => [sort, bits]));

export const NUMBER = SORTS[32];
export const BIGINT = SORTS[64];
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

/**
 * Stands for the words that are integers but for these bits. The option's `word` has the other bits, and 0 in these.
 * There is one object for each, and no word fits two, so patterns compare by identity too.
 */
export interface Pattern {
  readonly bits: number;
  readonly poison: bigint;
  readonly opaque: bigint;
  readonly parts: readonly AddressPart[];
}

/** So many `bits` of an address, from its bit `from` up, lie `at` this bit of a word. */
export interface AddressPart {
  readonly at: number;
  readonly bits: number;
  readonly from: number;
  readonly address: Address;
}

export type Atom = WordSort | typeof POISON | typeof UNSEEN | Address | Pattern | boolean | string | null | undefined;

export interface Option {
  readonly atom: Atom;
  readonly when: Term;
  /** With a `WordSort` or a `Pattern`. */
  readonly word?: Term;
}

/** Each atom is listed once. Wherever the value is computed, exactly one option holds. */
export type Value = readonly Option[];

export function isAddress(atom: Atom): atom is Address {
  return typeof atom === "object" && atom !== null && "block" in atom;
}

export function isPattern(atom: Atom): atom is Pattern {
  return typeof atom === "object" && atom !== null && "parts" in atom;
}

export function isWordSort(atom: Atom): atom is WordSort {
  return WIDTHS.has(atom);
}

/** The width of the word that comes with an atom, if one does. */
export function bitsOf(atom: Atom): number | undefined {
  return isPattern(atom) ? atom.bits : WIDTHS.get(atom);
}

/** The blocks whose address, or a part of it, the value may hold. */
export function blocksOf(value: Value): Block[] {
  return value.flatMap(({ atom }) => {
    if (isPattern(atom)) return atom.parts.map(({ address }) => address.block);
    return isAddress(atom) ? atom.block : [];
  });
}

export function just(atom: Atom): Value {
  return [{ atom, when: TRUE }];
}

export function wordValue(word: Term): Value {
  return [{ atom: SORTS[word.bits], when: TRUE, word }];
}

export function numberValue(value: number): Value {
  return wordValue(constant(32, value));
}

export function literalValue(literal: Literal, bits?: number): Value {
  if (bits) return wordValue(constant(bits, literal as number | bigint));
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

/** When the value has a word of this width. */
export function hasWord(value: Value, bits: number): Term {
  return satisfies(value, ({ word }) => truth(word?.bits === bits));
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
