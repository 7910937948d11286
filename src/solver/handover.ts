/** Z3 for a hard query, and the built-in solver for the many that are over before Z3 has read them. */
import { Cdcl } from "./cdcl.js";
import type { Answer, Lit, Solver } from "./solver.js";

/** A query is hard once it has taken this many conflicts. */
const PATIENCE = 300_000;

export class Handover implements Solver {
  private readonly quick = new Cdcl();
  private z3?: Solver;
  private current: Solver = this.quick;
  /** The clauses that Z3 has not been given, each followed by 0. */
  private backlog: Lit[] = [];
  /** The conflicts of the query under way, which may be asked for in slices. */
  private spent = 0;

  /** If `makeZ3` gives nothing, the built-in solver keeps the hard queries too. */
  constructor(
    private readonly makeZ3: () => Solver | undefined,
    private readonly patience: number = PATIENCE,
  ) {}

  add(clause: readonly Lit[]): void {
    this.quick.add(clause);
    for (const lit of clause) this.backlog.push(lit);
    this.backlog.push(0);
  }

  solve(assumptions: readonly Lit[], conflicts?: number): Answer {
    const before = this.quick.conflicts;
    const left = this.patience - this.spent;
    this.current = this.quick;
    let answer = left > 0 ? this.quick.solve(assumptions, Math.min(conflicts ?? left, left)) : "unknown";
    this.spent += this.quick.conflicts - before;
    if (answer === "unknown" && this.spent >= this.patience) {
      this.current = this.briefedZ3() ?? this.quick;
      answer = this.current.solve(assumptions, conflicts);
    }
    if (answer !== "unknown") this.spent = 0;
    return answer;
  }

  holds(lit: Lit): boolean {
    return this.current.holds(lit);
  }

  core(): Lit[] {
    return this.current.core();
  }

  dispose(): void {
    this.z3?.dispose();
  }

  private briefedZ3(): Solver | undefined {
    this.z3 ??= this.makeZ3();
    if (!this.z3) return undefined;
    for (let start = 0; start < this.backlog.length; ) {
      const end = this.backlog.indexOf(0, start);
      this.z3.add(this.backlog.slice(start, end));
      start = end + 1;
    }
    this.backlog = [];
    return this.z3;
  }
}
