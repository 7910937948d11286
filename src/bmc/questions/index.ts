import type { Lit } from "../../solver/index.js";
import { Encoding } from "../encode/encoding.js";
import type { Goal } from "../search.js";
import type { View } from "../view.js";
import { deadlock } from "./deadlock.js";
import { demands } from "./demands.js";
import { someEarliest } from "./earliest.js";
import type { Finding, Question } from "./finding.js";
import { frees } from "./frees.js";
import { histories } from "./histories.js";
import { leaks } from "./leaks.js";
import { linearizability } from "./linearizability.js";
import { overlaps } from "./overlaps.js";
import { races } from "./races.js";
import { specifications } from "./specifications.js";
import { departures, faults, refusals } from "./stops.js";

export { mayBeUnexplained } from "./any-order.js";
export type { Finding, FindingKind, Question } from "./finding.js";
export { allEnd, stopsFor, withinBound } from "./stops.js";
export { deadlock, linearizability, races };

/** In the order of asking: what one rules out helps the solver with the next. */
export const QUESTIONS: Question[] = [
  refusals,
  overlaps,
  races,
  frees,
  faults,
  specifications,
  histories,
  demands,
  linearizability,
  leaks,
  deadlock,
  departures,
];

/** That some finding of the questions is so. With `focused`, in a form that is easier to refute. */
export function goalOf(questions: Question[], wanted?: (finding: Finding) => boolean, focused = false): Goal {
  return (view) => {
    if (!focused || !(view instanceof Encoding) || !view.uses("first-race"))
      return view.circuit.any(questions.flatMap((question) => conditionsOf(question, view, wanted)));
    const findings = questions.flatMap((question) => [...question.findings(view)]);
    return someEarliest(view, wanted ? findings.filter(wanted) : findings);
  };
}

export function conditionsOf(question: Question, view: View, wanted?: (finding: Finding) => boolean): Lit[] {
  if (question.summary && !wanted) return question.summary(view);
  return [...question.findings(view)].flatMap((finding) => (wanted?.(finding) === false ? [] : finding.when));
}
