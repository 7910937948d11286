/**
 * Axioms on demand. The solver's answer is held against the model's definition, and each edge of a forbidden cycle
 * becomes a clause: its reasons imply a variable for that edge, and those variables cannot close a cycle.
 */
import { remembered } from "../../core/index.js";
import { type Event, precedes } from "../../events/index.js";
import { type Axiom, Evaluation, type Reason, type Relation } from "../../models/index.js";
import type { Lit } from "../../solver/index.js";
import type { Answer } from "../answer.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "./encoding.js";

/** An axiom that a question adds to the model's, for as long as `active` is assumed. */
export interface Extra {
  axiom: Axiom;
  active: Lit;
  /** The events that the axiom sees as marked. */
  marks?: (event: Event) => Lit;
}

const CYCLES_AT_ONCE = 32;

export class Lemmas {
  private readonly edges = new Map<Relation | Extra, Map<Event, Map<Event, Lit>>>();
  private readonly own = new Map<Axiom, Extra>();
  private readonly queried = new Set<Relation>();

  constructor(private readonly encoding: Encoding) {}

  /** True at least when a relation that includes `precedes` relates the two. */
  related(relation: Relation, a: Event, b: Event): Lit {
    if (precedes(a, b)) return YES;
    if (a === b || precedes(b, a)) return NO;
    this.queried.add(relation);
    return this.edge(relation, a, b);
  }

  /** Adds clauses that the answer breaks, and tells whether there were any. */
  refine(answer: () => Answer, extras: readonly Extra[]): boolean {
    const { analysis, views, order } = this.encoding;
    if (order.contested.size === 0 && this.encoding.reuses.size === 0 && views) return false;
    // With views, `Encoding` states the order of each cell's accesses in full.
    const { model } = analysis;
    const axioms = Object.values(model.axioms).filter((axiom) => !views || !model.cellAxioms.includes(axiom));
    const own = axioms.map((axiom) => remembered(this.own, axiom, (): Extra => ({ axiom, active: YES })));
    const found = answer();
    const plain = new Evaluation(found.skeleton);
    const clauses: Lit[][] = this.missingEdges(found, plain);
    for (const extra of [...own, ...extras]) {
      const { marks } = extra;
      const evaluation = marks ? new Evaluation(found.skeleton, (id) => found.holds(marks(found.events[id]))) : plain;
      for (const cycle of evaluation.cycles(extra.axiom, CYCLES_AT_ONCE))
        clauses.push(...this.forbid(cycle, extra, found, evaluation));
    }
    for (const clause of clauses) this.encoding.circuit.someOf(clause);
    return clauses.length > 0;
  }

  /**
   * Happens-before has only lower bounds. Where a question needs it exactly and the answer claims too much, this says
   * that the same events and reads before `b` never give the edge.
   */
  refute(answer: Answer, claim: Lit, b: Event): Lit[] {
    const { encoding } = this;
    const { threads } = encoding.analysis.structure;
    const past = new Set([b]);
    for (const event of past) {
      const { events, spawn } = threads[event.thread];
      const previous = events[events.indexOf(event) - 1] ?? spawn;
      const joined = event.kind === "join" ? threads[event.other ?? -1]?.end : undefined;
      const happens = answer.indexOf.has(event);
      for (const cause of [previous, happens && joined, happens && answer.sourceOf(event)]) if (cause) past.add(cause);
    }
    const same = [...past].flatMap((event) => {
      if (!answer.indexOf.has(event)) return event.order || event.kind === "join" ? [-encoding.happens(event)] : [];
      const reads = event.reading ? [encoding.reads.from(event).get(answer.sourceOf(event)) ?? NO] : [];
      return [...this.labelled(event, answer), ...reads];
    });
    return [-claim, ...same.map((lit) => -lit)];
  }

  private edge(owner: Relation | Extra, a: Event, b: Event): Lit {
    const rows = remembered(this.edges, owner, () => new Map<Event, Map<Event, Lit>>());
    const row = remembered(rows, a, () => new Map<Event, Lit>());
    return remembered(row, b, () => this.encoding.circuit.fresh());
  }

  private missingEdges(answer: Answer, evaluation: Evaluation): Lit[][] {
    const clauses: Lit[][] = [];
    for (const relation of this.queried) {
      for (const [a, row] of this.edges.get(relation) ?? []) {
        for (const [b, lit] of row) {
          const [from, to] = [answer.indexOf.get(a), answer.indexOf.get(b)];
          if (from === undefined || to === undefined || answer.holds(lit) || !evaluation.orders(relation, from, to))
            continue;
          clauses.push([lit, ...this.denial(evaluation.explain(relation, from, to), answer, clauses)]);
        }
      }
    }
    return clauses;
  }

  private forbid(cycle: number[], extra: Extra, answer: Answer, evaluation: Evaluation): Lit[][] {
    const clauses: Lit[][] = [];
    const { analysis, views } = this.encoding;
    const ring = cycle.map((id) => answer.events[id]);
    for (const [index, from] of cycle.entries()) {
      const next = (index + 1) % cycle.length;
      const reasons = evaluation.explain(extra.axiom.relation, from, cycle[next], views && analysis.model.hb);
      const denied = this.denial(reasons, answer, clauses, extra.marks);
      clauses.push([cycle.length === 1 ? -extra.active : this.edge(extra, ring[index], ring[next]), ...denied]);
    }
    // Shortcutting events in one fixed order lets different cycles share their chords.
    while (ring.length > 2) {
      const index = ring.reduce((last, event, at) => (event.id > ring[last].id ? at : last), 0);
      const [a, b, c] = [ring.at(index - 1) as Event, ring[index], ring[(index + 1) % ring.length]];
      clauses.push([-this.edge(extra, a, b), -this.edge(extra, b, c), this.edge(extra, a, c)]);
      ring.splice(index, 1);
    }
    if (ring.length === 2)
      clauses.push([-extra.active, -this.edge(extra, ring[0], ring[1]), -this.edge(extra, ring[1], ring[0])]);
    return clauses;
  }

  /** The negations of the literals that say `reasons`. */
  private denial(reasons: Reason[], answer: Answer, clauses: Lit[][], marks?: Extra["marks"]): Lit[] {
    const { encoding } = this;
    const lits = reasons.flatMap((reason): Lit[] => {
      if (reason.kind === "event") {
        const event = answer.events[reason.event];
        const mark = marks && event.reading ? marks(event) : YES;
        return [...this.labelled(event, answer), answer.holds(mark) ? mark : -mark];
      }
      const [a, b] = [answer.events[reason.from], answer.events[reason.to]];
      if (reason.kind === "no edge") {
        const claim = encoding.hb(a, b);
        if (answer.holds(claim)) clauses.push(this.refute(answer, claim, b));
        return [-claim];
      }
      if (!reason.name) return [encoding.hb(a, b)];
      if (reason.name === "rf") return [encoding.reads.from(b).get(a) ?? NO];
      if (reason.name === "reuse") return [encoding.reuses.get(b)?.get(a) ?? NO];
      return reason.name === "mo" || reason.name === "fr" ? [encoding.before(a, b)] : [];
    });
    return [...new Set(lits)].map((lit) => -lit);
  }

  /** That the event happens, with the kind and order that it has in the answer. */
  private labelled(event: Event, answer: Answer): Lit[] {
    const { encoding } = this;
    if (event.kind !== "update") return [encoding.happens(event)];
    if (answer.writers.has(event)) return [encoding.writes(event)];
    const succeeds = answer.succeeds(event) ? encoding.succeeds(event) : -encoding.succeeds(event);
    return [encoding.happens(event), -encoding.writes(event), succeeds];
  }
}
