/**
 * Whether XC20 can come to a cut by a step that re-executes. Such a step runs no synchronising event again, and is of use
 * only if it commits to a relaxed write. `docs/soundness.md` has the argument.
 */
import type { Session } from "../bmc/index.js";
import { channelsIn, type Event, precedes } from "../events/index.js";
import { all, and, any, constant, equal, not, or, substitution, type Term, TRUE, variable } from "../terms/index.js";
import { type End, frontierOf, promisedEnds, synchronises } from "./promises.js";

/** The ends of these stops, and of the turns that were tried past the bound. */
export function endsAt(stops: Event[], overruns: End[] = []): End[] {
  return [...stops.map((stop) => ({ when: stop.guard, last: stop })), ...overruns];
}

/** Whether some execution would come to one of `candidates` if the reads since its thread last synchronised gave anything. */
export function mayRerunTo(
  { analysis, encoding, search }: Session,
  candidates: End[],
  toleratesRaces = false,
): boolean {
  const { structure } = analysis;
  const { threads, events, promises } = structure;
  const ends = promisedEnds(structure, candidates, toleratesRaces);
  const goals = ends.map((end) => {
    const [{ when, last }, frontier] = [end, frontierOf(structure, end)];
    return rerun(
      when,
      threads[last.thread].events.filter(({ id }) => frontier.id < id && id <= last.id),
      [
        ...promises.map((promise) => promise.variable),
        // A closure brings what its maker has read, even through a relaxed write.
        ...events.filter((event) => event.thread !== last.thread && !precedes(event, last)).flatMap(wordsOf),
      ],
    );
  });
  return search.satisfiable([encoding.holds(any(goals))], [{ encoding }]);
}

/**
 * When `goal` holds after the `loose` events, if the reads with no synchronising event after them are made again. The
 * `borrowed` variables stand for what other threads computed, which the same step may compute again.
 */
function rerun(goal: Term, loose: Event[], borrowed: Term[]): Term {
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
