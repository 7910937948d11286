import type { Diagnostic, Program } from "../../core/index.js";
import { parse } from "./parse.js";
import { componentsOf, componentText, inStateOrder } from "./proposition.js";
import { type Proposition, type Quantifier, Refusal } from "./syntax.js";
import { translate } from "./translate.js";

export interface LitmusTest {
  name: string;
  quantifier: Quantifier;
  condition: Proposition;
  /** The names that `program` observes, in the order in which a state shows them: "0:r0", "[x]". */
  components: string[];
  /** It has one entry. */
  program: Program;
}

export interface LitmusOptions {
  /** Sequences C's operands from left to right. XC20 needs that: its threads are totally ordered. */
  leftToRight?: boolean;
}

/** Reads the text of a C litmus file. There is a test exactly when there are no errors. */
export function readLitmus(
  file: string,
  text: string,
  { leftToRight = false }: LitmusOptions = {},
): { test?: LitmusTest; errors: Diagnostic[] } {
  try {
    const source = parse(file, text);
    const { name, quantifier, condition } = source;
    const state = inStateOrder([...componentsOf(condition), ...source.shown]);
    const program = translate(source, state, leftToRight);
    return { test: { name, quantifier, condition, components: state.map(componentText), program }, errors: [] };
  } catch (error) {
    if (error instanceof Refusal) return { errors: [error.diagnostic] };
    throw error;
  }
}

/** A final state as herd7 prints it. */
export function stateText(test: LitmusTest, state: Record<string, number>): string {
  return test.components.map((name) => `${name}=${state[name]};`).join(" ");
}
