/** The findings that the config accepts. The search goes on past them, and each is then looked for on its own. */
import { type Finding, goalOf, QUESTIONS, type Witness } from "../bmc/index.js";
import { type Acceptance, accepts } from "../core/index.js";
import { Warnings } from "../xmm/index.js";
import type { Attempt } from "./attempt.js";
import { firstCause, violationOf } from "./first-cause.js";
import type { Accepted } from "./result.js";

type Wanted = (finding: Finding) => boolean;

/** Whatever the harm that a cycle does, it is accepted as `load-buffering`. The sites of a deadlock depend on the execution. */
function matches(acceptance: Acceptance, { kind, events }: Finding, isOnCycle: boolean): boolean {
  const sites = events.map(({ site }) => site);
  return isHarm(kind) && kind !== "deadlock" && accepts(acceptance, isOnCycle ? "load-buffering" : kind, sites);
}

export const isHarm = (kind: Finding["kind"]): boolean => kind !== "unsupported" && kind !== "undecided";

/** With `isOnCycle`, it is about the executions that only C20 has. */
export function unaccepted(accept: readonly Acceptance[] = [], isOnCycle = false): Wanted {
  return (finding) =>
    !accept.some((each) => matches(each, finding, false) || (isOnCycle && matches(each, finding, true)));
}

/** A retry may hide a write because whoever sees it has raced, which no longer ends the search. */
export function switchedOffBy(accept: readonly Acceptance[] = []): string[] {
  return accept.some(({ kind }) => kind === "race") ? ["retries"] : [];
}

/** Throws `OutOfTime`. */
export function findAccepted(attempt: Attempt, acceptance: Acceptance): Accepted | undefined {
  const isOnCycle = acceptance.kind === "load-buffering";
  const wanted: Wanted = (finding) => matches(acceptance, finding, isOnCycle);
  const questions = QUESTIONS.filter(({ kinds }) => isOnCycle || kinds.includes(acceptance.kind));
  const { xc20, job } = attempt;
  const goal = goalOf(questions, wanted);
  const witness: Witness | undefined = isOnCycle
    ? xc20 && new Warnings(xc20).loadBuffering(goal, job.watch.deadline)
    : attempt.decide(goal, true).witness;
  if (!witness) return undefined;
  attempt.confirm(witness);
  const { message, sites } = violationOf(witness, firstCause(witness, wanted));
  return { acceptance, message, sites };
}
