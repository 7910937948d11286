/**
 * The values that each variable may take. Where no value can flow in a cycle, a value has passed through each read
 * at most once, which bounds how often the reads that feed each other are revisited. Where one can, a number may
 * come out of thin air and is any word.
 */
import { components, remembered } from "../core/index.js";
import { anyWord, type Bounds, boundsOf, hull } from "./bounds.js";
import { type Bits, compute, type Operator } from "./meaning.js";
import type { Term } from "./term.js";
import { fold, variablesOf } from "./walk.js";

/** Undefined: any word. */
export type Range = ReadonlySet<bigint> | undefined;

/** A variable that is a copy of one of some terms. */
export interface Copy {
  sources: Term[];
  /** What it may be when it is no copy, or when its value is invented. Undefined: any word. */
  invented: Range;
  /** Whether it may be something else than a copy. */
  wild: boolean;
  /** Values that it cannot have, whatever its sources are, are left out of this. */
  allowed?: ReadonlySet<bigint>;
}

const MAX_VALUES = 160;
const MAX_PAIRS = 4096;
const EITHER: Range = new Set([0n, 1n]);

export class Ranges {
  /** The variables whose value a cycle may supply. */
  readonly circular = new Set<Term>();
  private readonly ofVariable = new Map<Term, Range>();
  private readonly known = new Map<Term, Range>();
  /** Only for variables that have too many values to list. */
  private readonly bounds = new Map<Term, Bounds>();
  private readonly knownBounds = new Map<Term, Bounds>();

  constructor(
    inputs: ReadonlyMap<Term, bigint[]>,
    private readonly copies: ReadonlyMap<Term, Copy>,
    /** How often a value may be passed on among variables that feed each other. Infinity, if it may go round. */
    mostSteps: (variables: Term[]) => number,
  ) {
    for (const [variable, values] of inputs) this.ofVariable.set(variable, new Set(values));
    const supports = new Map<Term, Term[]>();
    const supportOf = (source: Term): Term[] =>
      remembered(supports, source, () => variablesOf(source).filter((variable) => copies.has(variable)));
    const feeders = (variable: Term): Term[] => [...new Set(copies.get(variable)?.sources.flatMap(supportOf))];
    for (const component of components(copies.keys(), feeders)) {
      const isLoop = component.length > 1 || feeders(component[0]).includes(component[0]);
      this.solve(component, isLoop ? mostSteps(component) : 1);
    }
  }

  of(term: Term): Range {
    return this.evaluate(term, this.known);
  }

  private solve(component: Term[], steps: number): void {
    const circular = steps === Number.POSITIVE_INFINITY;
    for (const variable of component) {
      const { invented, wild } = this.copies.get(variable) as Copy;
      this.ofVariable.set(variable, circular || wild ? invented : new Set());
      if (circular) this.circular.add(variable);
    }
    const passedOn = new Map<Term, Set<bigint>>();
    for (let round = 0, grew = true; grew && round < steps; round++) {
      const [known, news] = [new Map<Term, Range>(), new Map<Term, Range>()];
      const newsOf = (source: Term): Range =>
        remembered(news, source, () =>
          added(
            remembered(passedOn, source, () => new Set()),
            this.evaluate(source, known),
          ),
        );
      const next = component.map((variable) => {
        const { sources, allowed } = this.copies.get(variable) as Copy;
        return unite([this.ofVariable.get(variable), ...sources.map(newsOf)], allowed);
      });
      grew = next.some((range, index) => range?.size !== this.ofVariable.get(component[index])?.size);
      for (const [index, variable] of component.entries()) this.ofVariable.set(variable, next[index]);
    }
    // A read with nothing to read never happens, but the terms that mention it still need a value.
    for (const variable of component)
      if (this.ofVariable.get(variable)?.size === 0) this.ofVariable.set(variable, new Set([0n]));
    const isCopy = (variable: Term): boolean => !this.copies.get(variable)?.wild;
    if (!circular && component.every(isCopy) && component.some((variable) => !this.ofVariable.get(variable)))
      this.solveBounds(component, steps);
  }

  /** Each starts as zero, which is also what a read with nothing to read is given. */
  private solveBounds(component: Term[], steps: number): void {
    for (const variable of component) this.bounds.set(variable, [0n, 0n]);
    for (let round = 0; round < steps; round++) {
      const known = new Map<Term, Bounds>();
      const next = component.map((variable) =>
        hull([0n, ...(this.copies.get(variable) as Copy).sources.flatMap((term) => this.boundsIn(term, known))]),
      );
      for (const [index, variable] of component.entries()) this.bounds.set(variable, next[index]);
    }
  }

  private boundsIn(root: Term, known: Map<Term, Bounds>): Bounds {
    const meaning = (term: Term, args: Bounds[]): Bounds => {
      if (term.value !== undefined) return [term.value, term.value];
      if (term.bits === 1) return anyWord(1);
      if (term.operator !== "variable") return boundsOf(term, args);
      const range = this.ofVariable.get(term);
      return range?.size ? hull([...range]) : (this.bounds.get(term) ?? anyWord(term.bits));
    };
    return fold(root, known, meaning, (term) => term.bits === 1);
  }

  /** Bounds are asked only once all are final. */
  private compared(term: Term, known: Map<Term, Range>): Range {
    if (known !== this.known) return EITHER;
    const args = term.args.map((arg) => this.boundsIn(arg, this.knownBounds));
    return new Set(boundsOf(term, args));
  }

  private evaluate(root: Term, known: Map<Term, Range>): Range {
    return fold(root, known, (term, args) => {
      if (term.operator === "constant") return new Set([term.value as bigint]);
      if (term.operator === "variable") return term.bits === 1 ? EITHER : this.ofVariable.get(term);
      const [a, b, c] = args;
      // A branch that is not taken may mention a read that has no value yet.
      if (term.bits === 1 && args.some((range) => range?.size === 0)) return EITHER;
      if (term.operator === "ite") return unite([a?.has(1n) ? b : new Set(), a?.has(0n) ? c : new Set()]);
      const second = args.length > 1 ? b : new Set([0n]);
      if (!a || !second || a.size * second.size > MAX_PAIRS)
        return term.bits === 1 ? this.compared(term, known) : masked(term);
      return combined(term.operator, term.bits, a, second);
    });
  }
}

function combined(operator: Operator, bits: Bits, lefts: ReadonlySet<bigint>, rights: ReadonlySet<bigint>): Range {
  const values = new Set<bigint>();
  if (operator === "equal") {
    const shared = [...lefts].filter((value) => rights.has(value)).length;
    if (shared > 0) values.add(1n);
    return lefts.size * rights.size > shared ? values.add(0n) : values;
  }
  for (const left of lefts) {
    for (const right of rights) values.add(compute(operator, bits, [left, right]));
    if (values.size > MAX_VALUES) return undefined;
    if (bits === 1 && values.size === 2) break;
  }
  return values;
}

/** Masking any word leaves few values. */
function masked({ operator, args }: Term): Range {
  const mask = operator === "and" ? (args[0].value ?? args[1].value) : undefined;
  if (mask === undefined || mask < 0n || mask >= MAX_VALUES) return undefined;
  return new Set(Array.from({ length: Number(mask) + 1 }, (_, value) => BigInt(value) & mask));
}

/** Adds the range to `values`, and gives those that they lacked. */
function added(values: Set<bigint>, range: Range): Range {
  if (!range) return undefined;
  const fresh = new Set([...range].filter((value) => !values.has(value)));
  for (const value of fresh) values.add(value);
  return fresh;
}

function unite(ranges: Range[], allowed?: ReadonlySet<bigint>): Range {
  const values = new Set<bigint>();
  for (const range of ranges) {
    if (!range) return allowed;
    for (const value of range) if (!allowed || allowed.has(value)) values.add(value);
  }
  return allowed || values.size <= MAX_VALUES ? values : undefined;
}
