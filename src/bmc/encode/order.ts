/**
 * One strict total order for each cell over all its accesses, whether they happen or not. It stands for
 * modification order, reads-from and from-reads at once: a read reads the last write before it, so an update is atomic.
 */
import { remembered } from "../../core/index.js";
import { type Cell, type Event, isWrite, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { type Circuit, NO, YES } from "../circuit/circuit.js";
import type { Analysis } from "./analysis.js";

/** Up to this many accesses, stating all of transitivity is cheaper than finding out which parts matter. */
const EAGER_ACCESSES = 24;

export class AccessOrder {
  /** The accesses of each cell whose accesses program order, spawns and joins do not put in one line. */
  readonly contested = new Map<Cell, Event[]>();
  private readonly lits = new Map<number, Lit>();
  private readonly incomplete: Event[][] = [];

  constructor(
    private readonly analysis: Analysis,
    private readonly circuit: Circuit,
    private readonly lazy: boolean,
  ) {
    for (const [cell, accesses] of analysis.accesses) {
      const open = accesses.filter((event) => isWrite(event) || event.reading);
      if (open.every((event, index) => index === 0 || precedes(open[index - 1], event))) continue;
      this.contested.set(cell, open);
    }
  }

  state(): void {
    const { slots } = this.analysis;
    for (const accesses of this.contested.values()) {
      const leaders = [...new Set(accesses.map((event) => slots.leaderOf(event)))].sort((a, b) => a.id - b.id);
      if (this.lazy && leaders.length > EAGER_ACCESSES) this.stateNeighbours(leaders);
      else this.stateAll(leaders);
    }
  }

  before(first: Event, second: Event): Lit {
    const { slots } = this.analysis;
    const isOneSlot = slots.leaderOf(first) === slots.leaderOf(second);
    const a = isOneSlot ? first : slots.leaderOf(first);
    const b = isOneSlot ? second : slots.leaderOf(second);
    if (this.analysis.surelyBefore(a, b)) return YES;
    if (a === b || this.analysis.surelyBefore(b, a)) return NO;
    if (a.id > b.id) return -this.before(b, a);
    return remembered(this.lits, a.id * this.analysis.structure.events.length + b.id, () => this.circuit.fresh());
  }

  /** States transitivity among these accesses of one cell, for a proof that needs all of it. */
  stateAmong(accesses: readonly Event[]): void {
    this.stateAll([...new Set(accesses.map((event) => this.analysis.slots.leaderOf(event)))]);
  }

  /** The schedule in which each thread runs to its end as soon as it is spawned. */
  sequential(): Lit[] {
    this.circuit.settle();
    return [...this.lits.values()];
  }

  /** Adds what the solver's answer lacks of transitivity, and tells whether that was anything. */
  refine(holds: (lit: Lit) => boolean): boolean {
    let refined = false;
    for (const events of this.incomplete) {
      const before = events.map((a) => events.map((b) => holds(this.before(a, b))));
      const later = before.map((row) => row.filter(Boolean).length);
      // An edge into an access with at least as many successors lies on a triangle.
      for (const [a, row] of before.entries()) {
        for (const [b, isBefore] of row.entries()) {
          if (!isBefore || later[a] > later[b]) continue;
          const c = before[b].findIndex((follows, index) => follows && before[index][a]);
          this.forbidTriangles(events[a], events[b], events[c]);
          refined = true;
        }
      }
    }
    return refined;
  }

  private forbidTriangles(a: Event, b: Event, c: Event): void {
    const edges = [this.before(a, b), this.before(b, c), this.before(c, a)];
    this.circuit.someOf(edges);
    this.circuit.someOf(edges.map((edge) => -edge));
  }

  private stateAll(events: Event[]): void {
    for (let a = 0; a < events.length; a++) {
      for (let b = a + 1; b < events.length; b++) {
        for (let c = b + 1; c < events.length; c++) this.forbidTriangles(events[a], events[b], events[c]);
      }
    }
  }

  /** States only the triangles with a known edge that no other known edges imply. */
  private stateNeighbours(events: Event[]): void {
    const { analysis } = this;
    for (const b of events) {
      const nearest: Event[] = [];
      for (const a of events.toReversed()) {
        if (analysis.surelyBefore(a, b) && !nearest.some((other) => analysis.surelyBefore(a, other))) nearest.push(a);
      }
      for (const a of nearest) {
        for (const c of events) if (c !== a && c !== b) this.circuit.clause(-this.before(b, c), this.before(a, c));
      }
    }
    this.incomplete.push(events);
  }
}
