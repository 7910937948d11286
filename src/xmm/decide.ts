/**
 * Whether some XC20 execution meets a goal. rc20 ⊆ xc20 ⊆ c20, so the stages go from cheap to dear:
 * 1. no C20 graph meets it; 2. an acyclic one does; 3. every cycle that would passes a sync event in each thread;
 * 4. it needs a value out of thin air; 5. a derivation is found, or shown not to exist.
 */
import { Analysis, Encoding, type Goal, Search, type Session, type Witness, withinBound } from "../bmc/index.js";
import type { Derivation } from "../events/index.js";
import { noLoadBuffering, runsForward } from "../models/index.js";
import { variablesOf } from "../terms/index.js";
import { barriers } from "./axioms.js";
import { Frames } from "./frames.js";
import { GroundedValues } from "./values.js";

export interface Decision {
  witness?: Witness;
  stage: number;
  derivation?: Derivation;
  /** The graphs of the derivation before the witness. */
  earlier?: Witness[];
}

export class Xc20 {
  private readonly barriers;
  private readonly searches: Search[] = [];
  private unbroken?: Analysis;
  private grounding?: { search: Search; values: GroundedValues; done: boolean };
  private frames?: { search: Search; frames: Frames };

  constructor(readonly session: Session) {
    this.barriers = session.extra(barriers);
  }

  /** Throws `OutOfTime` if stages 4 and 5 go past `deadline`. */
  decide(goal: Goal, deadline: number, likely?: boolean): Decision {
    const { session } = this;
    const any = session.find(goal, { likely });
    if (!any) return { stage: 1 };
    const acyclic = hasCycle(any) ? session.find(goal, { extras: [session.acyclic] }) : any;
    if (acyclic) return { witness: acyclic, stage: 2 };
    const extras = [this.barriers];
    if (!session.find(goal, { extras })) return { stage: 3 };
    const values = this.values(deadline);
    if (!session.find((view) => view.circuit.and(goal(view), values.allKnown(view)), { extras })) return { stage: 4 };
    return this.derive(goal, deadline);
  }

  derive(goal: Goal, deadline: number): Decision {
    this.frames ??= this.buildFrames(this.values(deadline));
    this.frames.search.deadline = deadline;
    const derived = this.frames.frames.derive(goal);
    return {
      stage: 5,
      witness: derived?.graphs.at(-1),
      derivation: derived?.derivation,
      earlier: derived?.graphs.slice(0, -1),
    };
  }

  values(deadline: number): GroundedValues {
    if (!this.grounding) {
      const search = this.newSearch();
      this.grounding = { search, values: new GroundedValues(search, this.partialGraph(search)), done: false };
    }
    const { grounding } = this;
    grounding.search.deadline = deadline;
    if (!grounding.done) grounding.values.saturate();
    grounding.done = true;
    return grounding.values;
  }

  dispose(): void {
    for (const search of this.searches) search.dispose();
  }

  private newSearch(): Search {
    const search = new Search(this.session.bench);
    this.searches.push(search);
    return search;
  }

  private partialGraph(search: Search, shares?: Encoding["options"]["shares"]): Encoding {
    const { analysis, bench } = this.session;
    // The graphs of a derivation cannot each rename their threads, so symmetry is not broken here.
    this.unbroken ??= new Analysis(analysis.structure, analysis.model, [...(bench.without ?? []), "symmetry"]);
    const encoding = new Encoding(this.unbroken, search.circuit, { without: bench.without, partial: true, shares });
    search.circuit.clause(withinBound(encoding));
    return encoding;
  }

  private buildFrames(values: GroundedValues): { search: Search; frames: Frames } {
    const search = this.newSearch();
    // A derivation has one input: a thread that runs again does not choose again.
    const nondets = this.session.analysis.structure.events.flatMap(
      (event) => (event.operation === "nondet" && event.read?.[0].word) || [],
    );
    const { readOf } = this.session.analysis;
    const inputs = new Set(variablesOf(...nondets).filter((variable) => variable.bits > 1 && !readOf.has(variable)));
    const g = this.partialGraph(search);
    const h = this.partialGraph(search, { variables: inputs, with: g });
    for (const copy of [g, h]) search.circuit.clause(values.allKnown(copy));
    return { search, frames: new Frames(search, g, h, inputs) };
  }
}

export function hasCycle(witness: Witness): boolean {
  // The model's own test takes quadratic time, and most executions have no need of it.
  const { evaluation } = witness;
  return !runsForward(evaluation.graph.skeleton.events) && evaluation.cycles(noLoadBuffering).length > 0;
}
