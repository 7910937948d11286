/** A constant plus weighted literals. Only the thresholds that something asks about are built. */
import { remembered } from "../../core/index.js";
import type { Lit } from "../../solver/index.js";
import { type Circuit, NO, YES } from "./circuit.js";

export class Count {
  readonly least: bigint;
  /** Every weight is positive. */
  readonly terms: [Lit, bigint][] = [];
  private readonly totals = [0n];
  private readonly thresholds = new Map<string, Lit>();

  constructor(
    private readonly circuit: Circuit,
    constant: bigint,
    terms: readonly [Lit, bigint][],
  ) {
    this.least = constant;
    for (const [lit, weight] of terms) {
      if (lit === NO || weight === 0n) continue;
      if (lit === YES || weight < 0n) this.least += weight;
      if (lit !== YES) this.terms.push(weight < 0n ? [-lit, -weight] : [lit, weight]);
    }
    for (const [, weight] of this.terms) this.totals.push(this.totals[this.totals.length - 1] + weight);
  }

  atLeast(value: bigint): Lit {
    return this.reaches(this.terms.length, value - this.least);
  }

  equals(value: bigint): Lit {
    return this.circuit.and(this.atLeast(value), -this.atLeast(value + 1n));
  }

  /** Implied, but a solver finds it only by trying subsets: a count that reaches one of `values` reaches those below. */
  stateLadder(values: readonly bigint[]): void {
    const steps = [...new Set(values.flatMap((value) => [value, value + 1n]))].sort((a, b) => Number(a - b));
    for (const [at, step] of steps.slice(1).entries())
      this.circuit.clause(-this.atLeast(step), this.atLeast(steps[at]));
  }

  /** Every value that it may have, if they are at most `limit`. */
  values(limit: number): bigint[] | undefined {
    const sums = new Set([this.least]);
    for (const [, weight] of this.terms) {
      for (const sum of [...sums]) sums.add(sum + weight);
      if (sums.size > limit) return undefined;
    }
    return [...sums];
  }

  valueUnder(holds: (lit: Lit) => boolean): bigint {
    return this.terms.reduce((sum, [lit, weight]) => (holds(lit) ? sum + weight : sum), this.least);
  }

  /** Whether the first `count` terms add up to `needed` or more. */
  private reaches(count: number, needed: bigint): Lit {
    const { circuit, terms, totals } = this;
    if (needed <= 0n) return YES;
    if (needed > totals[count]) return NO;
    return remembered(this.thresholds, `${count} ${needed}`, () => {
      const some = terms.slice(0, count);
      const lits = some.map(([lit]) => lit);
      if (some.every(([, weight]) => weight >= needed)) return circuit.any(lits);
      if (some.every(([, weight]) => totals[count] - weight < needed)) return circuit.all(lits);
      const [lit, weight] = terms[count - 1];
      return circuit.or(this.reaches(count - 1, needed), circuit.and(lit, this.reaches(count - 1, needed - weight)));
    });
  }
}
