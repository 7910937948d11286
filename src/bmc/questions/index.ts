import { remembered } from "../../core/index.js";
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import { Encoding } from "../encode/encoding.js";
import type { Goal } from "../search.js";
import type { View } from "../view.js";
import { causesOf, deadlock } from "./deadlock.js";
import { demands } from "./demands.js";
import { earliestRaces, firstStops } from "./earliest.js";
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
export { conflictsIn, raceBetween } from "./races.js";
export { allEnd, stopsFor, withinBound } from "./stops.js";
export { deadlock, linearizability, overlaps, races };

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

/** That some finding of the questions is so. */
export function goalOf(questions: Question[], wanted?: (finding: Finding) => boolean): Goal {
  return (view) => view.circuit.any(questions.flatMap((question) => conditionsOf(question, view, wanted)));
}

/** The same for one question, in a form that is easier to refute. */
export function focusedGoalOf(question: Question, wanted?: (finding: Finding) => boolean): Goal {
  const plain = goalOf([question], wanted);
  const findingsIn = (view: View): Finding[] => [...question.findings(view)].filter(wanted ?? (() => true));
  if (question === races)
    return inCases(plain, (view) => (view.uses("first-race") ? [earliestRaces(view, findingsIn(view))] : []), true);
  if (question === deadlock) return withFirstStop(plain, causesOf);
  if (question !== faults && question !== refusals) return plain;
  return withFirstStop(plain, (view) => findingsIn(view).flatMap(({ events }) => events));
}

/** The same as `goal`, which is met only if one of `stops` happens. */
export function withFirstStop(goal: Goal, stops: (view: View) => Event[]): Goal {
  return inCases(goal, (encoding) => (goal(encoding) === NO ? [] : firstStops(encoding, stops(encoding))));
}

/** Wherever `goal` is met, one literal in each of the lists can be made true. If they `suffice`, only there. */
function inCases(goal: Goal, listsIn: (encoding: Encoding) => Lit[][], suffice = false): Goal {
  const known = new Map<Encoding, Lit[][]>();
  const lists = (encoding: Encoding): Lit[][] => remembered(known, encoding, () => listsIn(encoding));
  const focused: Goal = (view) => {
    const cases = view instanceof Encoding ? lists(view).map((list) => view.circuit.any(list)) : [];
    return view.circuit.all(suffice && cases.length > 0 ? cases : [goal(view), ...cases]);
  };
  return Object.assign(focused, { cases: (encoding: Encoding) => lists(encoding)[0] ?? [] });
}

export function conditionsOf(question: Question, view: View, wanted?: (finding: Finding) => boolean): Lit[] {
  if (question.summary && !wanted) return question.summary(view);
  return [...question.findings(view)].flatMap((finding) => (wanted?.(finding) === false ? [] : finding.when));
}
