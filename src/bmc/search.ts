/** A circuit and its solver. A search ends only with an answer that every axiom accepts, or with none. */
import { now } from "../core/index.js";
import type { Lit, Solver } from "../solver/index.js";
import { Answer } from "./answer.js";
import { Circuit, NO, YES } from "./circuit/circuit.js";
import type { Encoding } from "./encode/encoding.js";
import type { Extra } from "./encode/lemmas.js";
import { speculatesTruly } from "./encode/speculation.js";
import { listedOrdersIn } from "./histories/explanations.js";
import type { View } from "./view.js";
import { Witness } from "./witness.js";

export interface Goal {
  (view: View): Lit;
  /** Conditions of which one holds where the goal does, and that are best tried one by one. */
  cases?: (encoding: Encoding) => Lit[];
}

export class OutOfTime extends Error {}
class OverBudget extends Error {}

/** An encoding whose axioms the answer must satisfy, with any that the question adds. */
export interface Subject {
  encoding: Encoding;
  extras?: readonly Extra[];
}

export interface Tally {
  variables: number;
  clauses: number;
  queries: number;
  solving: number;
}

/** What every search of one verification shares. */
export interface Workbench {
  solver: () => Solver;
  tally: Tally;
  without?: readonly string[];
  /** Called now and then while the solver works. */
  pause?: () => void;
}

/** With a deadline or a pause, the solver comes up to look at the clock after this many conflicts. */
const CONFLICTS_PER_LOOK = 5000;
const LOCAL_CONFLICTS = 200;

export class Search {
  readonly circuit: Circuit;
  /** A time from `now()` after which a search throws `OutOfTime`. */
  deadline?: number;
  private budget?: number;
  private refuted = false;

  private readonly solver: Solver;
  private readonly tally: Tally;
  private counted = { variables: 0, clauses: 0 };

  constructor(private readonly bench: Workbench) {
    this.solver = bench.solver();
    this.tally = bench.tally;
    this.circuit = new Circuit((clause) => this.solver.add(clause));
  }

  readonly holds = (lit: Lit): boolean => (Math.abs(lit) === YES ? lit === YES : this.solver.holds(lit));

  satisfiable(assumptions: readonly Lit[], subjects: readonly Subject[]): boolean {
    this.refuted = assumptions.includes(NO);
    if (this.refuted) return false;
    const active = subjects.flatMap(({ extras = [] }) => extras.map((extra) => extra.active));
    const assumed = [...new Set([...assumptions, ...active])].filter((lit) => lit !== YES);
    while (this.solve(assumed)) {
      const refined = subjects.map(
        ({ encoding, extras = [] }) =>
          encoding.order.refine(this.holds) || encoding.lemmas.refine(() => this.answer(encoding), extras),
      );
      if (!refined.includes(true)) return true;
    }
    return false;
  }

  /** An execution of the subject that meets the goal by the model's own definition. */
  witness(goal: Goal, subject: Subject, assumptions: readonly Lit[] = []): Witness | undefined {
    const { encoding } = subject;
    const wanted = [goal(encoding), ...assumptions];
    while (this.satisfiable(wanted, [subject])) {
      const witness = new Witness(this.answer(encoding));
      const orders = listedOrdersIn(encoding.analysis.structure);
      if (goal(witness) === YES && speculatesTruly(witness)) return witness;
      if (listedOrdersIn(encoding.analysis.structure) > orders) {
        wanted[0] = goal(encoding);
        continue;
      }
      const excess = witness.unordered.filter(([a, b]) => this.holds(encoding.hb(a, b)));
      if (excess.length === 0) throw new Error("The solver's answer does not meet the question that it was asked.");
      const clauses = excess.map(([a, b]) => encoding.lemmas.refute(witness.answer, encoding.hb(a, b), b));
      for (const clause of clauses) this.circuit.someOf(clause);
    }
    return undefined;
  }

  /** For searches that may be given up: undefined if they run past `deadline`. */
  until<T>(deadline: number, work: () => T): T | undefined {
    const outer = this.deadline;
    this.deadline = Math.min(deadline, outer ?? deadline);
    try {
      return work();
    } catch (error) {
      if (error instanceof OutOfTime) return undefined;
      throw error;
    } finally {
      this.deadline = outer;
    }
  }

  /** The same, if one of its queries takes more than so many conflicts. That does not depend on the machine. */
  within<T>(conflicts: number, work: () => T): T | undefined {
    const outer = this.budget;
    this.budget = Math.min(conflicts, outer ?? conflicts);
    try {
      return work();
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    } finally {
      this.budget = outer;
    }
  }

  /** For `work` that goes through these assumptions in turn. */
  expecting<T>(series: readonly (readonly Lit[])[], work: () => T): T {
    this.solver.expect?.(series);
    try {
      return work();
    } finally {
      this.solver.expect?.([]);
    }
  }

  /** After a search that failed: assumptions that are enough for that. */
  core(): Lit[] {
    return this.refuted ? [NO] : this.solver.core();
  }

  answer(encoding: Encoding): Answer {
    return new Answer(encoding, this.holds);
  }

  dispose(): void {
    this.count();
    this.solver.dispose();
  }

  private count(): void {
    const { variables, clauses } = this.circuit;
    this.tally.variables += variables - this.counted.variables;
    this.tally.clauses += clauses - this.counted.clauses;
    this.counted = { variables, clauses };
  }

  /** What each thread does by itself often settles a question. Then memory, which is most of the formula, is never encoded. */
  private failsLocally(assumptions: readonly Lit[]): boolean {
    if (this.circuit.isBegun || this.bench.without?.includes("local-answers")) return false;
    // Without memory a question may be far harder, as it reaches code that no execution does.
    if (this.solver.ignoresLimits) return false;
    this.circuit.settleLocally();
    this.count();
    this.tally.queries++;
    return this.solver.solve(assumptions, LOCAL_CONFLICTS) === "unsat";
  }

  private solve(assumptions: readonly Lit[]): boolean {
    if (this.failsLocally(assumptions)) return false;
    this.circuit.settle();
    this.count();
    const { pause } = this.bench;
    const looks = this.deadline !== undefined || pause !== undefined;
    for (let left = this.budget ?? Number.POSITIVE_INFINITY; left > 0; ) {
      pause?.();
      const started = performance.now();
      if (this.deadline !== undefined && now() > this.deadline) throw new OutOfTime();
      const conflicts = looks ? Math.min(left, CONFLICTS_PER_LOOK) : left;
      const answer = this.solver.solve(assumptions, Number.isFinite(conflicts) ? conflicts : undefined);
      left -= conflicts;
      this.tally.queries++;
      this.tally.solving += (performance.now() - started) / 1000;
      if (answer !== "unknown") return answer === "sat";
    }
    throw new OverBudget();
  }
}
