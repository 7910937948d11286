/** Shortens learnt clauses: denies their literals one by one, and keeps only those that a conflict then needs. */
import type { Learner } from "./learner.js";
import { DELETED, type Derived, GIVEN, GLUE, HEADER, LIVES, NONE, type Propagator } from "./propagator.js";
import type { Prover } from "./prover.js";

/** Its work, as a part of that of the search. */
const EFFORT = 0.2;

interface Candidate {
  clause: number;
  /** The most common first, so that neighbours share decisions. */
  lits: number[];
}

export class Vivifier {
  private lastWork = 0;
  private hasConflict = false;

  constructor(
    private readonly state: Propagator,
    private readonly learner: Learner,
    private readonly prover?: Prover,
  ) {}

  /** Takes the useful clauses from `begin` on, and marks as deleted those that it replaces. The decisions so far stay. */
  shorten(begin: number): Derived[] {
    const { state, learner, prover } = this;
    const { level, arena } = state;
    const limit = state.work + EFFORT * (state.work - this.lastWork);
    const shortened: Derived[] = [];
    for (const { clause, lits } of this.candidates(begin)) {
      if (state.work > limit) break;
      const falsified = this.deny(lits, level);
      if (falsified === NONE) continue;
      const { size } = learner;
      if (size < arena[clause]) {
        const id = prover ? prover.derive(learner.lits, size, falsified) : 0;
        shortened.push({ lits: learner.lits.slice(0, size), glue: Math.min(arena[clause + GLUE], size), id });
        arena[clause + GLUE] = DELETED;
      } else if (falsified !== clause) {
        // The other clauses imply it.
        arena[clause + LIVES] = 0;
      }
      if (this.hasConflict) state.backtrack(state.level - 1, false);
    }
    state.backtrack(level, false);
    this.lastWork = state.work;
    return shortened;
  }

  /** Leaves a clause in the learner, and gives one that its denial makes false. */
  private deny(lits: number[], base: number): number {
    const { state, learner } = this;
    const { values, levels, reasons, trail, starts } = state;
    let kept = base;
    for (const lit of lits) {
      if (kept < state.level && trail[starts[kept + 1]] === (lit ^ 1)) kept++;
      else if (values[lit] >= 0 || levels[lit >> 1] > kept) break;
    }
    state.backtrack(kept, false);
    this.hasConflict = false;
    for (const lit of lits) {
      if (values[lit] < 0) continue;
      if (values[lit] > 0) {
        if (levels[lit >> 1] <= base) return NONE;
        learner.blame(lit ^ 1);
        return reasons[lit >> 1];
      }
      state.decide(lit ^ 1);
      const conflict = state.propagate();
      if (conflict === NONE) continue;
      this.hasConflict = true;
      learner.blameConflict(conflict);
      return conflict;
    }
    return NONE;
  }

  private candidates(begin: number): Candidate[] {
    const { arena, used, variables } = this.state;
    const counts = new Int32Array(2 * variables + 2);
    const candidates: Candidate[] = [];
    for (let clause = begin; clause < used; clause += HEADER + arena[clause]) {
      const isUseful = arena[clause + LIVES] > 1 || arena[clause + GLUE] <= 2;
      if (arena[clause + GLUE] === GIVEN || arena[clause] === 2 || !isUseful) continue;
      const lits: number[] = [];
      for (let at = clause + HEADER, end = at + arena[clause]; at < end; at++) lits.push(arena[at]);
      for (const lit of lits) counts[lit]++;
      candidates.push({ clause, lits });
    }
    const compare = (a: number, b: number): number => counts[b] - counts[a] || a - b;
    for (const { lits } of candidates) lits.sort(compare);
    return candidates.sort(({ lits: a }, { lits: b }) => {
      let at = 0;
      while (at < a.length && a[at] === b[at]) at++;
      return at < a.length && at < b.length ? compare(a[at], b[at]) : a.length - b.length;
    });
  }
}
