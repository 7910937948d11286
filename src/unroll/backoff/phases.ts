/** A counter that decides something only through a few tests. A *phase* is a run of turns in which they all stay the same. */
import { remembered } from "../../core/index.js";
import { evaluator, type Term } from "../../terms/index.js";

/** The longest phase that is followed to its end. */
const MAX_TURNS = 100_000;

/** From some value on: how many more turns stay in its phase, and the value after them. */
export type Remainder = { turns: number; next: bigint } | "endless" | "too long";

export class Phases {
  private readonly known = new Map<bigint, Remainder>();

  /** `tests` and `step` have one variable, which is the counter at the head of the loop. */
  constructor(
    private readonly tests: readonly Term[],
    private readonly step: Term,
  ) {}

  /** What follows a turn that began with `first`. */
  after(first: bigint): Remainder {
    return remembered(this.known, first, (): Remainder => {
      const seen = new Set<bigint>();
      let phase: string | undefined;
      for (let value = first; seen.size < MAX_TURNS; ) {
        if (seen.has(value)) return "endless";
        const current = value;
        const evaluate = evaluator(() => current);
        const outcomes = this.tests.map(evaluate).join("");
        phase ??= outcomes;
        if (outcomes !== phase) return { turns: seen.size - 1, next: value };
        seen.add(value);
        value = evaluate(this.step);
      }
      return "too long";
    });
  }
}
