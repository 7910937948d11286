/**
 * One check on several machines that cannot talk. Each takes the same steps with a *scout*, a solver that always does
 * the same. Where the scout finds a query hard, it names some variables, and each machine tries its share of their
 * values. One that finds nothing goes on as if nobody had, and lists the query as `refuted`. Its result stands only if
 * every machine lists that very query. One that finds an assignment has left the others, and does the rest alone.
 */
import { createHash } from "node:crypto";
import type { Answer, Lit, Solver } from "./solver.js";

/** `index` counts from 1. */
export interface Share {
  index: number;
  count: number;
}

/** A query is hard after this many conflicts. */
const PATIENCE = 10_000;
/** What the scouts' work is taken to cost. */
const MILLISECONDS = { conflict: 0.05, clause: 0.002, query: 1 };

/** Serves all the solvers of one check. */
export class Division {
  /** A digest of each query, with its cubes, of which this share has no assignment. */
  readonly refuted: string[] = [];
  /** A clock that reads the same on every machine. */
  milliseconds = 0;
  isAlone = false;

  constructor(
    readonly share: Share,
    readonly scout: () => Solver,
    readonly worker: () => Solver,
    readonly patience = PATIENCE,
  ) {}

  readonly solver = (): Solver => new Divided(this);
}

/** Every way to give the variables values is in exactly one share. */
export function cubesOf(variables: readonly Lit[], { index, count }: Share): Lit[][] {
  const all = variables.reduce<Lit[][]>(
    (cubes, variable) => cubes.flatMap((cube) => [variable, -variable].map((lit) => [...cube, lit])),
    [[]],
  );
  return all.filter((_, at) => Math.floor((at * count) / all.length) === index - 1);
}

class Divided implements Solver {
  private readonly scout: Solver;
  private worker?: Solver;
  private answerer: Pick<Solver, "holds" | "core">;
  /** The clauses that neither the worker nor the digest has had. */
  private readonly unsent: (readonly Lit[])[] = [];
  private readonly digest = createHash("sha256");

  constructor(private readonly division: Division) {
    this.scout = division.scout();
    this.answerer = this.scout;
  }

  add(clause: readonly Lit[]): void {
    this.scout.add(clause);
    this.unsent.push(clause);
    this.division.milliseconds += MILLISECONDS.clause;
  }

  /** A query with a limit may be given up, so it is not divided. */
  solve(assumptions: readonly Lit[], conflicts?: number): Answer {
    const { division, scout } = this;
    const before = scout.conflicts ?? 0;
    const answer = scout.solve(assumptions, conflicts ?? division.patience);
    division.milliseconds += MILLISECONDS.query + ((scout.conflicts ?? 0) - before) * MILLISECONDS.conflict;
    this.answerer = scout;
    return answer === "unknown" && conflicts === undefined ? this.divide(assumptions) : answer;
  }

  holds(lit: Lit): boolean {
    return this.answerer.holds(lit);
  }

  core(): Lit[] {
    return this.answerer.core();
  }

  dispose(): void {
    this.scout.dispose();
    this.worker?.dispose();
  }

  private divide(assumptions: readonly Lit[]): Answer {
    const { division, digest } = this;
    this.worker ??= division.worker();
    const { worker } = this;
    for (const clause of this.unsent.splice(0)) {
      worker.add(clause);
      digest.update(`${clause}\n`);
    }
    this.answerer = worker;
    if (division.isAlone) return worker.solve(assumptions);
    const { count } = division.share;
    const variables = this.scout.pivots?.(assumptions, Math.ceil(Math.log2(count))) ?? [];
    for (const cube of cubesOf(variables, division.share)) {
      const answer = worker.solve([...assumptions, ...cube]);
      if (answer === "unsat") continue;
      division.isAlone = true;
      return answer;
    }
    const query = JSON.stringify({ assumptions, variables, count });
    division.refuted.push(digest.copy().update(query).digest("hex"));
    this.answerer = { holds: () => false, core: () => [...assumptions] };
    return "unsat";
  }
}
