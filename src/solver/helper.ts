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
  assumptions: readonly Lit[];
}

export type Order = Briefing | { kind: "news"; learnt: Parcel[] } | { kind: "stop" };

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

export class Helper {
  private task?: Pick<Briefing, "query" | "assumptions"> & { solver: Cdcl; outbox: Packer };
  private unheard = 0;

  receive(order: Order): void {
    this.unheard = 0;
    if (order.kind === "stop") this.task = undefined;
    else if (order.kind === "news") for (const parcel of order.learnt) this.task?.solver.adopt(parcel);
    else {
      const { query, assumptions, seat, clauses, sharedGlue } = order;
      const solver = new Cdcl(tuningOf(seat));
      solver.adopt(clauses);
      this.task = { query, assumptions, solver, outbox: outboxOf(solver, sharedGlue) };
    }
  }

  /** Searches for one slice. Undefined if there is nothing to do until the next order. */
  work(): Report | undefined {
    if (!this.task || this.unheard++ >= UNHEARD_SLICES) return undefined;
    const { query, assumptions, solver, outbox } = this.task;
    const answer = solver.solve(assumptions, SLICE);
    if (answer !== "unknown") this.task = undefined;
    return { query, learnt: outbox.take(), answer, core: solver.core(), model: solver.model };
  }
}
