/**
 * Tries both values of each variable, under the assumptions alone. That finds values which are impossible, literals
 * which follow either way, and variables which are equal.
 */
import { grown } from "./arrays.js";
import type { Learner } from "./learner.js";
import { type Derived, HEADER, NONE, type Propagator } from "./propagator.js";
import type { Prover } from "./prover.js";

/** A conflict for the solver to learn from, or clauses for it to store. */
export type Discovery = { conflict: number } | { derived: Derived[] };

export class Prober {
  /** The variable whose turn it is. A pass that runs out of work is carried on by the next. */
  private variable = 0;
  /** How many variables this pass may still try, and up to what work. */
  private left = 0;
  private limit = 0;
  private lastWork = 0;
  /** A literal whose denial has just been made to fail. */
  private certain = NONE;
  /** For each literal, the last trial in which it followed. */
  private trials = new Float64Array(16);
  private trial = 0;

  constructor(
    private readonly state: Propagator,
    private readonly learner: Learner,
    private readonly prover?: Prover,
  ) {}

  get isBusy(): boolean {
    return this.left > 0;
  }

  /** A pass may work as much as the search has since the last one. */
  begin(): void {
    const { work, variables } = this.state;
    this.left = variables;
    this.limit = 2 * work - this.lastWork;
  }

  /** With only the assumptions decided and all propagated. Undefined once the pass is over. */
  next(): Discovery | undefined {
    const { state } = this;
    this.trials = grown(this.trials, 2 * state.variables + 2);
    const { certain } = this;
    this.certain = NONE;
    let found = certain === NONE ? undefined : this.examine(certain >> 1);
    while (!found && this.left > 0 && state.work <= this.limit) {
      this.left--;
      this.variable = this.variable > 1 ? this.variable - 1 : state.variables;
      found = this.examine(this.variable);
    }
    if (!found) this.left = 0;
    this.lastWork = state.work;
    return found;
  }

  private examine(variable: number): Discovery | undefined {
    const { state, trials } = this;
    const { level, trail, assigned } = state;
    const lit = 2 * variable;
    if (state.values[lit] !== 0) return undefined;
    const trial = ++this.trial;
    let conflict = this.tryOut(lit ^ 1);
    if (conflict !== NONE) return { conflict };
    for (let at = assigned + 1; at < state.assigned; at++) trials[trail[at]] = trial;
    state.backtrack(level, false);
    conflict = this.tryOut(lit);
    if (conflict !== NONE) return { conflict };

    const equal: number[] = [];
    for (let at = assigned + 1; at < state.assigned && this.certain === NONE; at++) {
      if (trials[trail[at]] === trial) this.certain = trail[at];
      else if (trials[trail[at] ^ 1] === trial) equal.push(trail[at]);
    }
    const derived = this.implications(equal);
    state.backtrack(level, false);
    if (equal.length === 0 && derived.length === 0) return undefined;
    this.tryOut(lit ^ 1);
    derived.push(...this.implications(equal.map((each) => each ^ 1)));
    state.backtrack(level, false);
    return derived.length > 0 ? { derived } : undefined;
  }

  private tryOut(lit: number): number {
    this.state.decide(lit);
    return this.state.propagate();
  }

  /** Clauses that lead from the last decision straight to these literals, and to the certain one. */
  private implications(lits: number[]): Derived[] {
    const { state, learner, prover, certain } = this;
    const wanted = lits.filter((lit) => this.hasSeveralCauses(lit));
    if (certain !== NONE) wanted.push(certain);
    return wanted.map((lit) => {
      learner.blame(lit ^ 1);
      const id = prover ? prover.derive(learner.lits, learner.size, state.reasons[lit >> 1]) : 0;
      return { lits: learner.lits.slice(0, learner.size), glue: 2, id };
    });
  }

  /** With a single cause on this level, its reason works backwards as well as a new clause would. */
  private hasSeveralCauses(lit: number): boolean {
    const { arena, levels, reasons, level } = this.state;
    const reason = reasons[lit >> 1];
    let count = 0;
    for (let at = reason + HEADER, end = at + arena[reason]; at < end; at++)
      if (levels[arena[at] >> 1] === level) count++;
    return count > 2;
  }
}
