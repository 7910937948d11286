/** A solver on a spare core. It works on another's query in its own way, and the two swap what they learn. */
import { Cdcl, type Tuning, USUAL_TUNING } from "./cdcl.js";
import { Packer, type Parcel } from "./parcel.js";
import type { Answer, Lit } from "./solver.js";

/** Solvers swap clauses after this many conflicts. */
export const SLICE = 100;
/** A helper rests once it has heard nothing for this many slices, so one that is forgotten takes no core. */
const UNHEARD_SLICES = 20;

export interface Briefing {
  kind: "briefing";
  query: number;
  /** Counted from 0. It decides how the helper differs from the others. */
  seat: number;
  sharedGlue: number;
  clauses: Parcel;
  goal: Goal;
  answered: number;
}

/** One query to answer, or a series to keep up with. Of a series, only the clauses that follow go back. */
export type Goal = { assumptions: readonly Lit[] } | { series: readonly (readonly Lit[])[] };

interface News {
  kind: "news";
  learnt: Parcel[];
  /** How many queries of the series are answered. */
  answered: number;
}

export type Order = Briefing | News | { kind: "stop" };

export interface Report {
  query: number;
  learnt: Parcel;
  answer: Answer;
  core: Lit[];
  model: Int8Array;
}

function tuningOf(seat: number): Tuning {
  const variants: Partial<Tuning>[] = [
    { firstValue: true, decay: 0 },
    { firstValue: true, decay: 0.92 },
    { decay: 0.85, restartGap: 2 },
    { firstValue: true, decay: 0.95, restartGap: 50 },
    { decay: 0.97, restartGap: 500 },
  ];
  const tuning = { ...USUAL_TUNING, ...variants[seat % variants.length] };
  // What probing finds comes with the news.
  return { ...tuning, reductionGap: tuning.reductionGap + seat, probingGap: Number.POSITIVE_INFINITY };
}

/** Gathers what the solver learns from now on, if it is worth sending. */
export function outboxOf(solver: Cdcl, sharedGlue: number): Packer {
  const outbox = new Packer();
  solver.onLearnt = (lits, size, glue) => {
    if (glue <= sharedGlue) outbox.add(lits, 0, size, glue);
  };
  return outbox;
}

interface Task extends Pick<Briefing, "query" | "goal"> {
  solver: Cdcl;
  outbox: Packer;
  /** In a series, the query that it works on. */
  next: number;
}

/** A query is far easier once those before it are refuted, so all work on the first that is open. */
function workThrough(task: Task, series: readonly (readonly Lit[])[]): void {
  const { solver, outbox } = task;
  for (const limit = solver.conflicts + SLICE; task.next < series.length && solver.conflicts < limit; ) {
    const answer = solver.solve(series[task.next], limit - solver.conflicts);
    if (answer !== "unknown") task.next++;
    if (answer !== "unsat") continue;
    const denial = solver.core().map((lit) => -lit);
    outbox.addClause(denial);
    solver.add(denial);
  }
}

export class Helper {
  private task?: Task;
  private unheard = 0;

  receive(order: Order): void {
    this.unheard = 0;
    if (order.kind === "stop") this.task = undefined;
    else if (order.kind === "news") this.hear(order);
    else {
      const { query, goal, seat, clauses, sharedGlue } = order;
      const solver = new Cdcl(tuningOf(seat));
      solver.adopt(clauses);
      this.task = { query, goal, next: order.answered, solver, outbox: outboxOf(solver, sharedGlue) };
    }
  }

  /** Searches for one slice. Undefined if there is nothing to do until the next order. */
  work(): Report | undefined {
    if (!this.task || this.unheard++ >= UNHEARD_SLICES) return undefined;
    const { query, goal, solver, outbox } = this.task;
    if ("series" in goal) workThrough(this.task, goal.series);
    const answer = "series" in goal ? "unknown" : solver.solve(goal.assumptions, SLICE);
    if ("series" in goal ? this.task.next >= goal.series.length : answer !== "unknown") this.task = undefined;
    const model = answer === "sat" ? solver.model : new Int8Array(0);
    return { query, learnt: outbox.take(), answer, core: solver.core(), model };
  }

  private hear({ learnt, answered }: News): void {
    const { task } = this;
    if (!task) return;
    for (const parcel of learnt) task.solver.adopt(parcel);
    task.next = Math.max(task.next, answered);
  }
}
