/** Looks ahead for the variables that divide a query best: those of which each value decides many others. */
import { NONE, type Propagator } from "./propagator.js";

const CANDIDATES = 200;

/** The state must have no decision, and is left with none. */
export function pivotsOf(state: Propagator, assumptions: readonly number[], count: number): number[] {
  const holds = (lit: number): boolean => {
    if (state.values[lit] < 0) return false;
    state.decide(lit);
    return state.propagate() === NONE;
  };
  const gain = (lit: number): number => {
    const { level, assigned } = state;
    const decided = holds(lit) ? state.assigned - assigned : 0;
    state.backtrack(level);
    return decided;
  };
  const { scores } = state.activity;
  const open = assumptions.every(holds) ? Array.from({ length: state.variables }, (_, at) => at + 1) : [];
  const rated = open
    .filter((variable) => state.values[2 * variable] === 0)
    .sort((a, b) => scores[b] - scores[a])
    .slice(0, CANDIDATES)
    .map((variable) => ({ variable, worth: gain(2 * variable) * gain(2 * variable + 1) }));
  state.backtrack(0);
  return rated
    .sort((a, b) => b.worth - a.worth)
    .slice(0, count)
    .map(({ variable }) => variable);
}
