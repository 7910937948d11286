/**
 * One check on several machines that cannot talk. Each takes the same steps with a *scout*, a solver that always does
 * the same. Where the scout finds a query hard, it names some variables, and each machine tries its share of their
 * values. A hard series of queries is dealt out as it is.
 *
 * A machine that finds nothing goes on as if nobody had, and lists the query as `refuted`. Its result stands only if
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
/** A machine that gives up on its share of a series has left the others, so it tries this many times longer than asked. */
const PERSISTENCE = 20;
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
export function cubesOf(variables: readonly Lit[], share: Share): Lit[][] {
  const all = variables.reduce<Lit[][]>(
    (cubes, variable) => cubes.flatMap((cube) => [variable, -variable].map((lit) => [...cube, lit])),
    [[]],
  );
  return shareOf(all, share);
}

/** Neighbours stay together, as what is learnt of one helps with the next. */
function shareOf<T>(all: readonly T[], { index, count }: Share): T[] {
  return all.filter((_, at) => Math.floor((at * count) / all.length) === index - 1);
}

class Divided implements Solver {
  private readonly scout: Solver;
  private worker?: Solver;
  private answerer: Pick<Solver, "holds" | "core">;
  /** The clauses that neither the worker nor the digest has had. */
  private readonly unsent: (readonly Lit[])[] = [];
  /** The queries that are expected, how many have been refuted, and the scout's conflicts before the first. */
  private series?: { queries: readonly (readonly Lit[])[]; done: number; began: number };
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

  expect(queries: readonly (readonly Lit[])[]): void {
    this.series = queries.length > 1 ? { queries, done: 0, began: this.scout.conflicts ?? 0 } : undefined;
  }

  /** A single query with a limit may be given up, so it is not divided. */
  solve(assumptions: readonly Lit[], conflicts?: number): Answer {
    const { division, scout } = this;
    const before = scout.conflicts ?? 0;
    if (this.series && before - this.series.began >= division.patience)
      this.dealOutSeries(conflicts && conflicts * PERSISTENCE);
    const answer = scout.solve(assumptions, conflicts ?? division.patience);
    division.milliseconds += MILLISECONDS.query + ((scout.conflicts ?? 0) - before) * MILLISECONDS.conflict;
    this.answerer = scout;
    const final = answer === "unknown" && conflicts === undefined ? this.divide(assumptions) : answer;
    if (final === "unsat" && this.series) this.series.done++;
    return final;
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
    const { division } = this;
    const worker = this.briefedWorker();
    this.answerer = worker;
    if (division.isAlone) return worker.solve(assumptions);
    const variables = this.scout.pivots?.(assumptions, Math.ceil(Math.log2(division.share.count))) ?? [];
    const mine = cubesOf(variables, division.share).map((cube) => [...assumptions, ...cube]);
    if (!this.refutes(mine, { assumptions, variables })) return "sat";
    this.answerer = { holds: () => false, core: () => [...assumptions] };
    return "unsat";
  }

  /** If this share of the rest has no assignment, all of the rest is taken as refuted. */
  private dealOutSeries(conflicts?: number): void {
    const rest = this.series?.queries.slice(this.series.done) ?? [];
    this.series = undefined;
    if (this.division.isAlone || !this.refutes(shareOf(rest, this.division.share), { rest }, conflicts)) return;
    for (const assumptions of rest) this.add(assumptions.map((lit) => -lit));
  }

  /** `whole` names what the shares of all machines make up. */
  private refutes(mine: (readonly Lit[])[], whole: object, conflicts?: number): boolean {
    const { division } = this;
    const worker = this.briefedWorker();
    worker.expect?.(mine);
    division.isAlone = mine.some((assumptions) => worker.solve(assumptions, conflicts) !== "unsat");
    worker.expect?.([]);
    const query = JSON.stringify([whole, division.share.count]);
    if (!division.isAlone) division.refuted.push(this.digest.copy().update(query).digest("hex"));
    return !division.isAlone;
  }

  private briefedWorker(): Solver {
    this.worker ??= this.division.worker();
    for (const clause of this.unsent.splice(0)) {
      this.worker.add(clause);
      this.digest.update(`${clause}\n`);
    }
    return this.worker;
  }
}
