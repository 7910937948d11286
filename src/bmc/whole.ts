/** One formula for all the questions, with nothing left to add on demand. */

import type { Lit } from "../solver/index.js";
import { Circuit } from "./circuit/circuit.js";
import type { Analysis } from "./encode/analysis.js";
import { stateAllAxioms } from "./encode/axioms.js";
import { Encoding } from "./encode/encoding.js";
import { withinBound } from "./questions/index.js";
import type { Goal } from "./search.js";

/** It is satisfiable exactly if an execution within the bound meets the goal and the axioms of the model. */
export function wholeFormula(
  analysis: Analysis,
  goal: Goal,
  without: readonly string[] = [],
): { encoding: Encoding; clauses: (readonly Lit[])[] } {
  const clauses: (readonly Lit[])[] = [];
  const circuit = new Circuit((clause) => clauses.push(clause));
  // Only views state happens-before in full.
  const off = [...without.filter((name) => name !== "views"), "lazy-order"];
  const encoding = new Encoding(analysis, circuit, { without: off, exact: true });
  circuit.clause(withinBound(encoding));
  circuit.clause(goal(encoding));
  // The relations need the choices that the encoding puts off, such as the free that an alias depends on.
  circuit.settle();
  stateAllAxioms(encoding);
  circuit.settle();
  return { encoding, clauses };
}
