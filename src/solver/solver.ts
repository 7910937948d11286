/** A variable is a positive integer, and its negation is the negative one. */
export type Lit = number;

export type Answer = "sat" | "unsat" | "unknown";

/** An incremental SAT solver. */
export interface Solver {
  /** How many conflicts it has had, if it tells. */
  readonly conflicts?: number;
  /** It cannot be stopped after some conflicts, so it never gives "unknown". */
  readonly ignoresLimits?: boolean;
  add(clause: readonly Lit[]): void;
  /** Gives "unknown" only after about `conflicts` conflicts; asking again carries on. */
  solve(assumptions: readonly Lit[], conflicts?: number): Answer;
  /** After "sat", and until the next `solve`. A variable that the solver had not met is false. */
  holds(lit: Lit): boolean;
  /** After "unsat": assumptions that are enough for it. */
  core(): Lit[];
  /** After "unknown": at most `count` variables whose values are worth trying one by one, the best first. */
  pivots?(assumptions: readonly Lit[], count: number): Lit[];
  /** Says which assumptions will be asked next, one after another, so that others can share the work. */
  expect?(series: readonly (readonly Lit[])[]): void;
  dispose(): void;
}

/**
 * Hears the steps of an LRAT proof. The nth clause that the solver was given has the number 2n, and the nth that it
 * derives has 2n + 1. The arrays are valid only during the call, and only as far as their counts.
 */
export interface ProofListener {
  derived(id: number, lits: Int32Array, size: number, hints: Int32Array, hinted: number): void;
  deleted(id: number): void;
}
