import type { Event } from "../events/index.js";
import type { Lit } from "../solver/index.js";
import type { Term } from "../terms/index.js";
import type { Circuit } from "./circuit/circuit.js";
import type { Analysis } from "./encode/analysis.js";

/**
 * What a question may ask about an execution. Asked of an `Encoding`, the answers are a formula for the solver;
 * asked of a `Witness`, they are constants that the model's definition gives. So each violation is written once.
 */
export interface View {
  readonly analysis: Analysis;
  readonly circuit: Circuit;
  happens(event: Event): Lit;
  writes(event: Event): Lit;
  holds(condition: Term): Lit;
  /** The rest are meaningful only where both events happen. */
  hb(a: Event, b: Event): Lit;
  /** Whether `a` is before `b` as far as races go. */
  settles(a: Event, b: Event): Lit;
  /** The order of two accesses of a cell, one a write: modification order, or a read's place in it. */
  before(a: Event, b: Event): Lit;
  /** A Boolean that is the question's own to choose. */
  choice(name: string): Lit;
  sumIsNegative(summands: readonly Summand[]): Lit;
}

/** Counts `sign` times `amount` where `when` holds. */
export interface Summand {
  when: Lit;
  amount: Term;
  sign: number;
}
