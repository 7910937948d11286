/** A counter that decides something only through a few tests. A *phase* is a run of turns in which they all stay the same. */
import { remembered } from "../../core/index.js";
import {
  constant,
  constantsOf,
  equal,
  evaluator,
  FALSE,
  not,
  or,
  substitution,
  Tautologies,
  type Term,
  variablesOf,
} from "../../terms/index.js";
import type { Source } from "./probe.js";

/** The longest phase that is followed to its end. A step that depends on the way round the loop costs more to follow. */
const MAX_TURNS = 100_000;
const MAX_TANGLED_TURNS = 2000;
const MAX_WAYS = 8;

/** From some value on: how many more turns stay in its phase, and the value after them. */
export type Remainder = { turns: number; next: bigint } | "endless" | "unknown";

export class Phases {
  private readonly known = new Map<bigint, Remainder>();
  private readonly plain: Term[];
  private readonly tangled: Source[];

  /** `counter` is its value at the head of the loop, and the only variable of `tests`. Each run of the loop has a step. */
  constructor(
    private readonly counter: Term,
    private readonly tests: readonly Term[],
    steps: readonly Source[],
  ) {
    this.tangled = steps.filter(({ word }) => variablesOf(word).some((each) => each !== counter));
    this.plain = [...new Set(steps.filter((step) => !this.tangled.includes(step)).map(({ word }) => word))];
  }

  /** What follows a turn that began with `first`. */
  after(first: bigint): Remainder {
    return remembered(this.known, first, (): Remainder => {
      const seen = new Set<bigint>();
      const phase = this.phaseOf(first);
      const most = this.tangled.length > 0 ? MAX_TANGLED_TURNS : MAX_TURNS;
      for (let value: bigint | undefined = first; value !== undefined && seen.size < most; value = this.next(value)) {
        if (seen.has(value)) return "endless";
        if (this.phaseOf(value) !== phase) return { turns: seen.size - 1, next: value };
        seen.add(value);
      }
      return "unknown";
    });
  }

  /** Whether no test will ever tell the values apart, however many turns follow. */
  areFinal(values: readonly bigint[]): boolean {
    const phases = new Set(values.map((value) => this.phaseOf(value)));
    return phases.size === 1 && values.every((value) => this.after(value) === "endless");
  }

  private phaseOf(value: bigint): string {
    return this.tests.map(evaluator(() => value)).join("");
  }

  /** Undefined unless every way round the loop gives the same. */
  private next(value: bigint): bigint | undefined {
    const results = new Set<bigint | undefined>(this.plain.map(evaluator(() => value)));
    for (const step of this.tangled) {
      const given = substitution(new Map([[this.counter, constant(this.counter.bits, value)]]));
      const [when, word, tautologies] = [given(step.when), given(step.word), new Tautologies()];
      const isSure = (result: bigint): boolean =>
        tautologies.has(or(not(when), equal(word, constant(word.bits, result))));
      if (when !== FALSE) results.add(constantsOf(word, MAX_WAYS)?.find(isSure));
    }
    const [result, ...others] = results;
    return others.length === 0 ? result : undefined;
  }
}
