/** Walks over terms. They use no recursion, as a long loop makes a deep term. */
import { compute } from "./meaning.js";
import { rebuild, type Term, TRUE } from "./term.js";

/** Gives each subterm a meaning from those of its arguments, once. `skip` hides a subterm's arguments. */
export function fold<T>(
  root: Term,
  known: Map<Term, T> | WeakMap<Term, T>,
  meaning: (term: Term, args: T[]) => T,
  skip?: (term: Term) => boolean,
): T {
  const pending = [root];
  while (pending.length > 0) {
    const term = pending[pending.length - 1];
    if (!known.has(term)) {
      const args = skip?.(term) ? [] : term.args;
      const missing = args.filter((arg) => !known.has(arg));
      if (missing.length > 0) {
        pending.push(...missing);
        continue;
      }
      const meanings = args.map((arg) => known.get(arg) as T);
      known.set(term, meaning(term, meanings));
    }
    pending.pop();
  }
  return known.get(root) as T;
}

export function evaluator(valueOfVariable: (variable: Term) => bigint): (term: Term) => bigint {
  const known = new Map<Term, bigint>();
  const meaning = (term: Term, args: bigint[]): bigint => {
    if (term.operator === "constant") return term.value as bigint;
    return term.operator === "variable" ? valueOfVariable(term) : compute(term.operator, term.bits, args);
  };
  return (term) => term.value ?? known.get(term) ?? fold(term, known, meaning);
}

export function substitute(root: Term, replacements: ReadonlyMap<Term, Term>): Term {
  return substitution(replacements)(root);
}

/** For several terms that share their parts. */
export function substitution(replacements: ReadonlyMap<Term, Term>): (root: Term) => Term {
  const known = new Map(replacements);
  const oldest = Math.min(...[...replacements.keys()].map((term) => term.newest));
  const untouched = (term: Term): boolean => term.newest < oldest;
  return (root) => fold(root, known, (term, args) => (untouched(term) ? term : rebuild(term, args)), untouched);
}

export function variablesOf(...roots: Term[]): Term[] {
  const seen = new Set(roots);
  for (const term of seen) for (const arg of term.args) seen.add(arg);
  return [...seen].filter((term) => term.operator === "variable");
}

/** The term itself and all that it is a conjunction of. */
export function conjuncts(root: Term): Set<Term> {
  const found = new Set([root]);
  for (const term of found) if (term.operator === "both") for (const arg of term.args) found.add(arg);
  return found;
}

const conjunctsOf = new WeakMap<Term, Set<Term>>();

/** True only if `premise` implies `conclusion`; it looks no deeper than conjunctions. */
export function implies(premise: Term, conclusion: Term): boolean {
  if (conclusion === TRUE || premise === conclusion) return true;
  const given = conjunctsOf.get(premise) ?? conjuncts(premise);
  conjunctsOf.set(premise, given);
  const pending = [conclusion];
  for (const term of pending) {
    if (given.has(term)) continue;
    if (term.operator !== "both") return false;
    pending.push(...term.args);
  }
  return true;
}

/** Names terms for a listing, and collects one line of definition for each compound one. */
export function termPrinter(): { name: (term: Term) => string; definitions: string[] } {
  const names = new Map<Term, string>();
  const definitions: string[] = [];
  let variables = 0;
  const meaning = (term: Term, args: string[]): string => {
    if (term.operator === "constant") return String(term.bits === 1 ? term === TRUE : term.value);
    if (term.operator === "variable") return `v${variables++}`;
    if (term.operator === "not") return `!${args[0]}`;
    definitions.push(`t${definitions.length} = ${term.operator}(${args.join(", ")})`);
    return `t${definitions.length - 1}`;
  };
  return { name: (term) => fold(term, names, meaning), definitions };
}

/** The values of a word that only chooses among constants and computes with them, if they are at most `limit`. */
export function constantsOf(root: Term, limit: number): bigint[] | undefined {
  const meaning = ({ operator, bits, value }: Term, [a, b, c]: (bigint[] | undefined)[]): bigint[] | undefined => {
    if (operator === "constant") return [value as bigint];
    if (bits === 1 || operator === "variable") return undefined;
    const seconds = operator === "resize" ? [0n] : b;
    const values =
      operator === "ite"
        ? b && c && [...b, ...c]
        : seconds && a?.flatMap((first) => seconds.map((second) => compute(operator, bits, [first, second])));
    const distinct = values && [...new Set(values)];
    return distinct && distinct.length <= limit ? distinct : undefined;
  };
  return fold(root, new Map(), meaning, (term) => term.bits === 1);
}
