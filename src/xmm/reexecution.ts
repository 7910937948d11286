/**
 * Whether XC20 can come to a cut by a step that re-executes. Such a step runs no synchronising event again, and is of use
 * only if it commits to a relaxed write. `docs/soundness.md` has the argument.
 */
import type { Session } from "../bmc/index.js";
import { acquires, releases } from "../core/index.js";
import { channelsIn, type Event, isObstacle, isWrite, precedes } from "../events/index.js";
import {
  all,
  and,
  any,
  constant,
  equal,
  implies,
  ite,
  not,
  or,
  substitution,
  type Term,
  TRUE,
  truth,
  variable,
} from "../terms/index.js";
import { isThreadEvent } from "./axioms.js";

/** With no such write, a step that re-executes gives nothing that appending events would not. */
export function hasPromises({ analysis }: Session): boolean {
  return analysis.structure.events.some((event) => isWrite(event) && event.order && !releases(event.order));
}

/** Whether some execution would come to a cut if the reads since its thread last synchronised gave anything at all. */
export function mayRerunToCut(session: Session): boolean {
  const { overruns, events } = session.analysis.structure;
  return mayRerunTo(session, [...events.filter(({ why }) => why === "cut").map(endAt), ...overruns]);
}

export function mayRerunToObstacle(session: Session): boolean {
  return mayRerunTo(session, session.analysis.structure.events.filter(isObstacle).map(endAt));
}

type End = { when: Term; last: Event };

const endAt = (stop: Event): End => ({ when: stop.guard, last: stop });

function mayRerunTo({ analysis, encoding, search }: Session, ends: End[]): boolean {
  const { threads, events, promises } = analysis.structure;
  const goals = ends.map(({ when, last }) =>
    rerun(
      when,
      threads[last.thread].events.filter(({ id }) => id <= last.id),
      [
        ...promises.map((promise) => promise.variable),
        // A closure brings what its maker has read, even through a relaxed write.
        ...events.filter((event) => event.thread !== last.thread && !precedes(event, last)).flatMap(wordsOf),
      ],
    ),
  );
  return search.satisfiable([encoding.holds(any(goals))], [{ encoding }]);
}

/**
 * When `goal` holds after `events`, if the reads with no synchronising event after them are made again. The `borrowed`
 * variables stand for what other threads computed, which the same step may compute again.
 */
function rerun(goal: Term, events: Event[], borrowed: Term[]): Term {
  const isFrontier = (event: Event): boolean => synchronises(event) === TRUE && implies(goal, event.path);
  const loose = events.slice(events.findLastIndex(isFrontier) + 1);
  const others = new Map(borrowed.map((word) => [word, variable(word.bits)]));
  const possible: Term[] = [];
  for (const event of loose) {
    for (const word of wordsOf(event)) others.set(word, variable(word.bits));
    const code = others.get((event.reading ?? event.replacing)?.code ?? TRUE);
    if (code) possible.push(any([...(event.codes?.keys() ?? [])].map((each) => equal(code, constant(32, each)))));
  }
  const anew = substitution(others);
  // What comes before a synchronising event is as it was.
  let [isSame, holds] = [TRUE, anew(goal)];
  for (const event of loose) {
    const agrees = all(wordsOf(event).map((word) => equal(word, others.get(word) as Term)));
    isSame = and(isSame, or(not(anew(event.path)), agrees));
    holds = and(holds, or(not(anew(and(event.path, synchronises(event)))), isSame));
  }
  return all([holds, ...possible]);
}

function wordsOf({ reading, replacing, spurious }: Event): Term[] {
  return [...channelsIn(reading ?? replacing).map(([, word]) => word), ...(spurious ? [spurious] : [])].filter(
    ({ operator }) => operator === "variable",
  );
}

function synchronises(event: Event): Term {
  const { kind, order, failure, writes = TRUE } = event;
  const isSync = isThreadEvent(event) || acquires(order) || releases(order);
  return kind === "update" ? ite(writes, truth(isSync), truth(acquires(failure))) : truth(isSync);
}
