/** What C20 allows and XC20 does not. A program that is safe only thanks to XC20 is never reported as plainly safe. */

import { type Goal, OutOfTime, type Witness } from "../bmc/index.js";
import { now } from "../core/index.js";
import type { Event } from "../events/index.js";
import { noRacyCycle } from "./axioms.js";
import type { Xc20 } from "./decide.js";
import { isSoonAcyclic } from "./loose.js";

/** The search builds a second formula, and cannot be stopped while it does. It is not begun if even that would be late. */
const CLAUSES_PER_MILLISECOND = 30;

export class Warnings {
  private readonly extras;

  constructor(private readonly xc20: Xc20) {
    this.extras = [xc20.session.extra(noRacyCycle(xc20.session.analysis.model))];
  }

  /** A C20 execution that meets a goal which XC20 rules out, with no value out of thin air. */
  loadBuffering(goal: Goal, deadline: number): Witness | undefined {
    const values = this.xc20.values(deadline);
    return this.find((view) => view.circuit.and(goal(view), values.allKnown(view)), deadline);
  }

  /**
   * A C20 execution with reads of values that only a cycle supplies. One that meets `harmful` is preferred.
   * Unless the search `isInsistent`, it is made only where the reads of such a cycle depend on each other.
   */
  thinAir(
    harmful: readonly Goal[],
    deadline: number,
    isInsistent = true,
  ): { witness: Witness; reads: Event[] } | undefined {
    const { analysis, encoding } = this.xc20.session;
    // A plain read that does not race adds nothing to a cycle, and one that does gives no warning.
    if (!analysis.mayCycle(analysis.events.filter((event) => event.order))) return undefined;
    const isOptional = harmful.length === 0 && !isInsistent;
    if (
      isOptional &&
      encoding.uses("dependencies") &&
      (!analysis.maySupplyItself() || isSoonAcyclic(this.xc20.session))
    )
      return undefined;
    const { clauses } = this.xc20.session.search.circuit;
    if (harmful.length === 0 && now() + clauses / CLAUSES_PER_MILLISECOND > deadline) throw new OutOfTime();
    const values = this.xc20.values(deadline);
    for (const goal of [...harmful, undefined]) {
      const witness = this.find(
        (view) => view.circuit.and(-values.allKnown(view), ...(goal ? [goal(view)] : [])),
        deadline,
      );
      if (witness) return { witness, reads: values.thinAirReads(witness) };
    }
    return undefined;
  }

  private find(goal: Goal, deadline: number): Witness | undefined {
    const { session } = this.xc20;
    session.search.deadline = deadline;
    try {
      return session.find(goal, { extras: this.extras });
    } finally {
      session.search.deadline = undefined;
    }
  }
}
