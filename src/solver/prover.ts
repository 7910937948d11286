/** Says why each clause that the solver derives follows: the clauses that become unit, in order, once it is denied. */
import { grown } from "./arrays.js";
import { HEADER, ID, NONE, outward, type Propagator } from "./propagator.js";
import type { ProofListener } from "./solver.js";

export class Prover {
  private lemmas = 0;
  /** For each variable that has a value before any decision, the unit clause that says so. */
  private units = new Int32Array(16);
  /** How much of the trail has such clauses. */
  private settled = 0;
  private stamps = new Int32Array(16);
  private hints = new Int32Array(16);
  private lemma = new Int32Array(16);
  /** Pairs of a clause that waits for the reasons of its literals, and the next of those. */
  private stack = new Int32Array(16);

  constructor(
    private readonly state: Propagator,
    readonly listener: ProofListener,
  ) {}

  /** The literal has just been assigned with no reason, on the strength of clause `id`. */
  noteUnit(lit: number, id: number): void {
    this.units = grown(this.units, (lit >> 1) + 1);
    this.units[lit >> 1] = id;
  }

  /** Derives a clause whose denial makes the stored clause `conflict` false. Gives its number. */
  derive(lits: Int32Array, size: number, conflict: number): number {
    const { arena } = this.state;
    return this.deriveFrom(lits, size, arena, conflict + HEADER, arena[conflict], arena[conflict + ID]);
  }

  /** The same for a clause `id` whose literals lie anywhere. */
  deriveFrom(lits: Int32Array, size: number, source: Int32Array, begin: number, length: number, id: number): number {
    this.settle();
    return this.justify(lits, size, source, begin, length, id);
  }

  /** The clause that `Learner.blame` has left. */
  deriveBlame(lits: Int32Array, size: number): void {
    const { levels, reasons } = this.state;
    const variable = lits[0] >> 1;
    this.settle();
    if (levels[variable] === 0) this.justify(lits, size, lits, 0, 1, this.units[variable]);
    else if (reasons[variable] !== NONE) this.derive(lits, size, reasons[variable]);
    // Two assumptions contradict each other, and a clause with both signs of a variable needs no hint.
    else this.announce(lits, size, 0);
  }

  /** Gives a unit clause to all that was propagated before any decision, whose reasons may then be deleted. */
  settle(): void {
    const { arena, trail, reasons, variables, level, starts, assigned } = this.state;
    if (this.stamps.length <= variables + 1 || this.units.length <= variables) this.reserve(variables + 2);
    for (const end = level > 0 ? starts[1] : assigned; this.settled < end; this.settled++) {
      const reason = reasons[trail[this.settled] >> 1];
      if (reason === NONE) continue;
      const unit = trail.subarray(this.settled, this.settled + 1);
      this.units[unit[0] >> 1] = this.justify(unit, 1, arena, reason + HEADER, arena[reason], arena[reason + ID]);
    }
  }

  private reserve(length: number): void {
    this.units = grown(this.units, length);
    this.stamps = grown(this.stamps, length);
    this.hints = grown(this.hints, this.stamps.length);
    this.lemma = grown(this.lemma, this.stamps.length);
    this.stack = grown(this.stack, 2 * this.stamps.length);
  }

  /** Walks back from the source through reasons, as far as the literals of the new clause. */
  private justify(
    lits: Int32Array,
    size: number,
    source: Int32Array,
    begin: number,
    length: number,
    id: number,
  ): number {
    const stamp = this.lemmas + 1;
    for (let at = 0; at < size; at++) this.stamps[lits[at] >> 1] = stamp;
    let count = 0;
    for (let at = begin; at < begin + length; at++) {
      if (this.stamps[source[at] >> 1] !== stamp) count = this.explain(source[at] >> 1, count, stamp);
    }
    this.hints[count] = id;
    return this.announce(lits, size, count + 1);
  }

  /** Appends the hints that give the variable its value, and tells how many there are then. */
  private explain(root: number, hinted: number, stamp: number): number {
    const { stamps, hints, stack, units } = this;
    const { arena, levels, reasons } = this.state;
    let count = hinted;
    stamps[root] = stamp;
    if (levels[root] === 0) hints[count++] = units[root];
    // A decision has no reason. Only a mistake leads to one, and the checker will miss its hint.
    if (levels[root] === 0 || reasons[root] === NONE) return count;
    let depth = 0;
    let clause = reasons[root];
    let at = clause + HEADER;
    for (;;) {
      if (at === clause + HEADER + arena[clause]) {
        hints[count++] = arena[clause + ID];
        if (depth === 0) return count;
        at = stack[--depth];
        clause = stack[--depth];
        continue;
      }
      const variable = arena[at++] >> 1;
      if (stamps[variable] === stamp) continue;
      stamps[variable] = stamp;
      if (levels[variable] === 0) hints[count++] = units[variable];
      else if (reasons[variable] !== NONE) {
        stack[depth++] = clause;
        stack[depth++] = at;
        clause = reasons[variable];
        at = clause + HEADER;
      }
    }
  }

  private announce(lits: Int32Array, size: number, hinted: number): number {
    const id = 2 * ++this.lemmas + 1;
    for (let at = 0; at < size; at++) this.lemma[at] = outward(lits[at]);
    this.listener.derived(id, this.lemma, size, this.hints, hinted);
    return id;
  }
}
