/** A solver on the path, run afresh on a DIMACS file for each query. Its answers are checked like any other's. */
import { spawnSync } from "node:child_process";
import type { Answer, Lit, Solver } from "./solver.js";
import { dimacsText } from "./text.js";

// A hard query is nearly always unsatisfiable, and eliminating variables was measured to slow CaDiCaL on ours.
const ARGUMENTS = { z3: ["-dimacs", "-in"], cadical: ["-q", "--unsat", "--elim=false"] } as const;
export type NativeName = keyof typeof ARGUMENTS;

export class NativeSolver implements Solver {
  readonly ignoresLimits = true;
  private readonly clauses: (readonly Lit[])[] = [];
  private variables = 0;
  private model = new Set<Lit>();
  private assumed: readonly Lit[] = [];

  constructor(private readonly name: NativeName) {}

  add(clause: readonly Lit[]): void {
    this.clauses.push(clause);
    for (const lit of clause) this.variables = Math.max(this.variables, Math.abs(lit));
  }

  solve(assumptions: readonly Lit[]): Answer {
    this.assumed = assumptions;
    const variables = assumptions.reduce((most, lit) => Math.max(most, Math.abs(lit)), this.variables);
    const input = dimacsText(variables, [...this.clauses, ...assumptions.map((lit) => [lit])]);
    const run = spawnSync(this.name, ARGUMENTS[this.name], { input, encoding: "utf8", maxBuffer: 2 ** 30 });
    if (/^(s UNSATISFIABLE|unsat)$/m.test(run.stdout ?? "")) return "unsat";
    if (!/^(s SATISFIABLE|sat)$/m.test(run.stdout ?? ""))
      throw new Error(`${this.name} gave no answer: ${run.error?.message ?? run.stderr}`);
    const values = run.stdout.split("\n").filter((line) => /^(v |-?\d)/.test(line));
    this.model = new Set(values.flatMap((line) => line.split(" ").map(Number)));
    return "sat";
  }

  holds(lit: Lit): boolean {
    return this.model.has(Math.abs(lit)) === lit > 0;
  }

  core(): Lit[] {
    return [...this.assumed];
  }

  dispose(): void {
    this.clauses.length = 0;
  }
}
