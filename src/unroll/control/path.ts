/** The branches that lead to a point of a thread. A path knows its own conditions, so they fold below it. */
import { remembered } from "../../core/index.js";
import { gather, type Value } from "../../events/index.js";
import { all, and, conjuncts, FALSE, implies, not, rebuild, type Term, TRUE } from "../../terms/index.js";

export interface Path {
  readonly term: Term;
  readonly parent?: Path;
  readonly condition: Term;
  /** What the last condition fixes: Booleans, and words that equal a constant. */
  readonly fixed: ReadonlyMap<Term, Term>;
  /** What `assuming` has given. */
  answers?: Map<Term, Term>;
}

export const ALWAYS: Path = { term: TRUE, condition: TRUE, fixed: new Map() };

/** Folding is an optimisation, so it gives up below this depth rather than walk a long history. */
const FOLDING_DEPTH = 8;

export function narrowed(parent: Path, condition: Term): Path {
  if (condition === TRUE) return parent;
  const term = and(parent.term, condition);
  const fixed = new Map([[term, TRUE]]);
  for (const fact of conjuncts(condition)) {
    fixed.set(fact, TRUE);
    if (fact.operator === "not") fixed.set(fact.args[0], FALSE);
    if (fact.operator === "equal" && fact.args[1].value !== undefined) fixed.set(fact.args[0], fact.args[1]);
  }
  return { term, parent, condition, fixed };
}

/** What `path` asks beyond its ancestor. */
export function since(ancestor: Path, path: Path): Term {
  const conditions: Term[] = [];
  for (let at: Path | undefined = path; at && at !== ancestor; at = at.parent) conditions.push(at.condition);
  return all(conditions.reverse());
}

/** Whether `condition` asks nothing beyond `path` but of terms up to `lastTerm`. */
export function asksOnlyOld(path: Path, condition: Term, lastTerm: number): boolean {
  const pending = [condition];
  for (const term of pending) {
    if (term.newest <= lastTerm || implies(path.term, term)) continue;
    if (term.operator !== "both") return false;
    pending.push(...term.args);
  }
  return true;
}

/** A condition that is the same as `condition` wherever `path` holds, and folds more often. */
export function assuming(path: Path, condition: Term): Term {
  if (path === ALWAYS || condition.value !== undefined) return condition;
  path.answers ??= new Map();
  return remembered(path.answers, condition, () => simplified(path, condition));
}

function simplified(path: Path, condition: Term): Term {
  const known = new Map<Term, Term>();
  const fixedValue = (term: Term): Term | undefined => {
    for (let at: Path | undefined = path; at; at = at.parent) if (at.fixed.has(term)) return at.fixed.get(term);
    return undefined;
  };
  const simplify = (term: Term, depth: number): Term => {
    if (term.value !== undefined) return term;
    let simpler = known.get(term) ?? fixedValue(term);
    if (!simpler && depth > 0) {
      const args = term.args.map((arg) => simplify(arg, term.operator === "not" ? depth : depth - 1));
      if (args.some((arg, index) => arg !== term.args[index])) simpler = rebuild(term, args);
    }
    known.set(term, simpler ?? term);
    return simpler ?? term;
  };
  const simpler = simplify(condition, FOLDING_DEPTH);
  // A half-folded copy would only hide that two conditions are the same.
  return simpler.value === undefined ? condition : simpler;
}

/** The value without the options that `path` rules out. */
export function possibleOn(path: Path, value: Value): Value {
  if (value.length === 1) return value;
  const options = value.filter(({ when }) => assuming(path, when) !== FALSE);
  return options.length === value.length ? value : gather(options);
}

/** The value without the options, and the choices between words, that `path` decides. */
export function decidedOn(path: Path, value: Value): Value {
  const possible = possibleOn(path, value);
  let word = possible.length === 1 ? possible[0].word : undefined;
  while (word?.operator === "ite") {
    const [test, yes, no] = word.args;
    const holds = assuming(path, test);
    if (holds.value === undefined) break;
    word = holds === TRUE ? yes : no;
  }
  return word && word !== possible[0].word ? [{ ...possible[0], word }] : possible;
}

export function unless(path: Path, condition: Term): Path {
  return narrowed(path, not(condition));
}
