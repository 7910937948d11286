/** The built-in conflict-driven solver. */

import { Activity } from "./activity.js";
import { grown } from "./arrays.js";
import { Learner } from "./learner.js";
import { Packer, type Parcel, unpack } from "./parcel.js";
import { pivotsOf } from "./pivots.js";
import { Prober } from "./prober.js";
import {
  DELETED,
  type Derived,
  GIVEN,
  GLUE,
  HEADER,
  ID,
  inward,
  LIVES,
  NONE,
  outward,
  Propagator,
} from "./propagator.js";
import { Prover } from "./prover.js";
import { Recency } from "./recency.js";
import type { Answer, Lit, ProofListener, Solver } from "./solver.js";
import { Vivifier } from "./vivifier.js";

/** What may differ between solvers of one formula. No answer depends on it. */
export interface Tuning {
  /** The value that a variable is first tried with. */
  firstValue: boolean;
  /** How much of its activity a variable keeps at each conflict. With 0, only the latest conflict of each counts. */
  decay: number;
  /** The least number of conflicts between restarts. */
  restartGap: number;
  /** The conflicts between reductions, as a multiple of the square root of all so far. */
  reductionGap: number;
  /** The conflicts before the first pass of probing, for each variable. */
  probingGap: number;
}

export const USUAL_TUNING: Tuning = { firstValue: false, decay: 0.9, restartGap: 5, reductionGap: 15, probingGap: 0.5 };

/** Learnt clauses with no more glue than this are kept for good. */
const KEPT_GLUE = 2;
const FORGOTTEN_PART = 0.75;

export function holdsIn(model: Int8Array, lit: Lit): boolean {
  return (model[2 * Math.abs(lit)] === 1) === lit > 0;
}

export class Cdcl implements Solver {
  conflicts = 0;
  /** The last assignment found, for `holdsIn`. */
  model: Int8Array = new Int8Array(0);
  /** Told of each learnt clause, whose literals are the solver's own and are valid only during the call. */
  onLearnt?: (lits: Int32Array, size: number, glue: number) => void;
  private readonly state: Propagator;
  private readonly learner: Learner;
  private readonly prover?: Prover;
  private readonly vivifier: Vivifier;
  private readonly prober: Prober;
  private premises = 0;
  private consistent = true;
  private failed: Lit[] = [];
  /** A clause on its way in, and what is left of it. */
  private incoming = new Int32Array(16);
  private remaining = new Int32Array(16);
  private signs = new Int8Array(64);
  private lastReduction = 0;
  /** Where in the arena the clauses since then begin. */
  private newClauses = 0;
  /** The conflicts at the last refutation or pass of probing, and the passes since that refutation. */
  private probed = { conflicts: 0, passes: 0 };
  private recentGlue = 0.5;
  private usualGlue = 0.5;

  constructor(
    private readonly tuning: Tuning = USUAL_TUNING,
    listener?: ProofListener,
  ) {
    this.state = new Propagator(
      tuning.firstValue ? 0 : 1,
      tuning.decay > 0 ? new Activity(tuning.decay) : new Recency(),
    );
    this.learner = new Learner(this.state);
    this.prover = listener && new Prover(this.state, listener);
    this.vivifier = new Vivifier(this.state, this.learner, this.prover);
    this.prober = new Prober(this.state, this.learner, this.prover);
  }

  add(clause: readonly Lit[]): void {
    if (clause.length > this.incoming.length) this.incoming = grown(this.incoming, clause.length);
    for (let at = 0; at < clause.length; at++) this.incoming[at] = inward(clause[at]);
    this.admit(this.incoming, 0, clause.length, GIVEN, 2 * ++this.premises);
  }

  /** All that the solver knows: what it was given, in short, and what it has learnt with no more than this glue. */
  knowledge(mostGlue: number): Parcel {
    const { arena, used, trail, assigned } = this.state;
    const packer = new Packer();
    if (!this.consistent) packer.add(trail, 0, 0, GIVEN);
    for (let at = 0; at < assigned; at++) packer.add(trail, at, 1, GIVEN);
    for (let clause = 0; clause < used; clause += HEADER + arena[clause]) {
      if (arena[clause + GLUE] <= mostGlue) packer.add(arena, clause + HEADER, arena[clause], arena[clause + GLUE]);
    }
    return packer.take();
  }

  /** Takes clauses from another solver of the same formula. They come with no proof. */
  adopt(parcel: Parcel): void {
    unpack(parcel, (begin, size, glue) => this.admit(parcel, begin, size, glue, 0));
  }

  solve(assumptions: readonly Lit[], conflicts: number = Number.POSITIVE_INFINITY): Answer {
    const { state } = this;
    this.failed = [];
    for (const lit of assumptions) state.reserve(Math.abs(lit));
    this.learner.prepare(assumptions.length);
    state.watchNew();
    const answer = this.consistent ? this.search(assumptions.map(inward), this.conflicts + conflicts) : "unsat";
    if (answer === "sat") this.model = state.values.slice(0, 2 * state.variables + 2);
    if (answer === "unsat") this.probed = { conflicts: this.conflicts, passes: 0 };
    state.backtrack(0);
    return answer;
  }

  holds(lit: Lit): boolean {
    return holdsIn(this.model, lit);
  }

  core(): Lit[] {
    return this.failed;
  }

  pivots(assumptions: readonly Lit[], count: number): Lit[] {
    return pivotsOf(this.state, assumptions.map(inward), count);
  }

  dispose(): void {
    this.model = new Int8Array(0);
  }

  /** With no decision made: stores a clause without its false and repeated literals, unless it holds already. */
  private admit(lits: Int32Array, begin: number, length: number, glue: number, id: number): void {
    const { state, prover } = this;
    if (!this.consistent) return;
    let most = 0;
    for (let at = begin; at < begin + length; at++) most = Math.max(most, lits[at] >> 1);
    state.reserve(most);
    if (most >= this.signs.length) this.signs = grown(this.signs, most + 1);
    if (length > this.remaining.length) this.remaining = grown(this.remaining, length);
    const { signs, remaining } = this;
    let size = 0;
    let holds = false;
    for (let at = begin; at < begin + length && !holds; at++) {
      const lit = lits[at];
      const sign = 1 + (lit & 1);
      holds = state.values[lit] > 0 || signs[lit >> 1] === 3 - sign;
      if (state.values[lit] !== 0 || signs[lit >> 1] !== 0) continue;
      signs[lit >> 1] = sign;
      remaining[size++] = lit;
    }
    for (let at = 0; at < size; at++) signs[remaining[at] >> 1] = 0;
    const isChanged = size < length || size === 0;
    const kept = prover && isChanged && !holds ? prover.deriveFrom(remaining, size, lits, begin, length, id) : id;
    if (holds || kept !== id) prover?.listener.deleted(id);
    if (holds) return;
    if (size > 1) state.store(remaining, size, glue, kept);
    else if (size === 1) this.fix(remaining[0], kept);
    else this.consistent = false;
  }

  private fix(lit: number, id: number): void {
    this.state.assign(lit, NONE);
    this.prover?.noteUnit(lit, id);
  }

  private search(assumptions: number[], conflictLimit: number): Answer {
    const { state, tuning } = this;
    let lastRestart = this.conflicts;
    let nextTidying = Math.min(this.nextReduction(), this.nextProbing());
    for (;;) {
      const conflict = state.propagate();
      if (conflict !== NONE) {
        if (state.level === 0) return this.refute(conflict);
        this.learn(conflict);
      } else if (this.conflicts >= conflictLimit) {
        return "unknown";
      } else if (state.level < assumptions.length) {
        const next = assumptions[state.level];
        if (state.values[next] < 0) return this.blame(next);
        state.decide(next);
      } else if (state.assigned === state.variables) {
        return "sat";
      } else if (this.conflicts >= nextTidying || this.prober.isBusy) {
        state.backtrack(assumptions.length);
        this.tidy();
        if (!this.consistent) return "unsat";
        nextTidying = Math.min(this.nextReduction(), this.nextProbing());
      } else if (this.conflicts >= lastRestart + tuning.restartGap && this.recentGlue > 1.1 * this.usualGlue) {
        lastRestart = this.conflicts;
        this.restart(assumptions.length);
      } else {
        const variable = state.activity.next(state.values);
        state.decide(2 * variable + state.phases[variable]);
      }
    }
  }

  /** Keeps the decisions that would be made again. */
  private restart(assumed: number): void {
    const { activity, values, trail, starts, level } = this.state;
    const score = activity.scores[activity.next(values)];
    let kept = assumed;
    while (kept < level && activity.scores[trail[starts[kept + 1]] >> 1] > score) kept++;
    this.state.backtrack(kept);
  }

  /** Jumps to where the learnt clause asserts its first literal. */
  private learn(conflict: number): void {
    const { state, learner } = this;
    learner.analyse(conflict);
    const { lits, size, glue } = learner;
    const id = this.prover ? this.prover.derive(lits, size, conflict) : 0;
    this.onLearnt?.(lits, size, glue);
    state.backtrack(size > 1 ? state.levels[lits[1] >> 1] : 0);
    if (size > 1) state.assign(lits[0], state.store(lits, size, glue, id));
    else this.fix(lits[0], id);
    state.watchNew();

    this.conflicts++;
    this.recentGlue += (glue - this.recentGlue) / Math.min(this.conflicts, 32);
    this.usualGlue += (glue - this.usualGlue) / Math.min(this.conflicts, 8192);
  }

  private refute(conflict: number): Answer {
    this.consistent = false;
    this.prover?.derive(this.incoming, 0, conflict);
    return "unsat";
  }

  private blame(assumption: number): Answer {
    const { learner } = this;
    learner.blame(assumption);
    this.prover?.deriveBlame(learner.lits, learner.size);
    for (let at = 0; at < learner.size; at++) this.failed.push(outward(learner.lits[at] ^ 1));
    return "unsat";
  }

  /** A reduction goes through every clause, so a large formula has them less often. */
  private nextReduction(): number {
    const scale = Math.max(Math.sqrt(this.lastReduction + 1000), this.state.used / 20_000);
    return this.lastReduction + Math.ceil(this.tuning.reductionGap * scale);
  }

  /** Each pass within one query waits three times as long as the one before. */
  private nextProbing(): number {
    const { conflicts, passes } = this.probed;
    return conflicts + this.tuning.probingGap * (this.state.variables + 2000) * 3 ** passes;
  }

  /** With only the assumptions decided and all propagated: takes one step of probing, or else reduces. */
  private tidy(): void {
    const { state, prober } = this;
    if (!prober.isBusy && this.conflicts >= this.nextProbing()) {
      this.probed = { conflicts: this.conflicts, passes: this.probed.passes + 1 };
      prober.begin();
    }
    if (prober.isBusy) {
      const found = prober.next();
      if (found && "conflict" in found) this.learn(found.conflict);
      else if (found) this.keep(found.derived);
      return;
    }
    const shortened = this.vivifier.shorten(this.newClauses);
    state.backtrack(0);
    this.reduce();
    this.keep(shortened);
    this.newClauses = state.used;
  }

  private keep(derived: Derived[]): void {
    this.state.backtrack(0);
    for (const { lits, glue, id } of derived) {
      this.onLearnt?.(lits, lits.length, glue);
      this.admit(lits, 0, lits.length, glue, id);
    }
    this.state.watchNew();
  }

  /** With no decision made and all propagated: forgets most of the learnt clauses that are out of use. */
  private reduce(): void {
    const { state, prover } = this;
    const { arena, used } = state;
    const idle: number[] = [];
    for (let clause = 0; clause < used; clause += HEADER + arena[clause]) {
      if (arena[clause + LIVES] > 0) arena[clause + LIVES]--;
      else if (arena[clause + GLUE] > KEPT_GLUE) idle.push(clause);
    }
    idle.sort((a, b) => arena[b + GLUE] - arena[a + GLUE] || arena[b] - arena[a] || a - b);
    for (let at = 0; at < FORGOTTEN_PART * idle.length; at++) arena[idle[at] + GLUE] = DELETED;
    prover?.settle();
    state.clear();
    for (let clause = 0, next = 0; clause < used; clause = next) {
      next = clause + HEADER + arena[clause];
      if (arena[clause + GLUE] === DELETED) prover?.listener.deleted(arena[clause + ID]);
      else if (!state.keepIfOpen(clause))
        this.admit(arena, clause + HEADER, arena[clause], arena[clause + GLUE], arena[clause + ID]);
    }
    this.lastReduction = this.conflicts;
  }
}
