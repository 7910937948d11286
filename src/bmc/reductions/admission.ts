/**
 * A lock admits its threads in the order of some cell. So the guess is that, of two accesses that might race, the one
 * that ranks earlier happens before the other. That says more than that there is no race, which is what induction needs.
 * A proof that every waiter gets its turn needs more again: that the earlier one happens at all. Each is stated only once it is proved.
 */
import { remembered } from "../../core/index.js";
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { Cases } from "../cases.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { races, withinBound } from "../questions/index.js";
import type { Goal } from "../search.js";
import type { Session } from "../session.js";
import type { Ranking, Section } from "./rankings.js";
import { learnRereads } from "./rereads.js";

export type Admission = "ordered" | "first come, first served";

/** The conflicts that each case of the question and of a guess gets, round after round. */
const BUDGETS = [300, 1_500, 8_000];

interface Guess {
  breaches: Lit[];
  firstBreach: Cases;
}

/** Tries the guesses in turn with `question`, until that is decided, one is proved, or the budgets run out. */
export function learnAdmission(session: Session, question: Goal, admission: Admission): void {
  const { encoding, search } = session;
  if (!encoding.uses("admission") || question(encoding) === NO) return;
  const ask = (): boolean => session.casesOf(question).someHolds(search, { encoding }, [withinBound(encoding)]);
  guessAdmission(session, admission, (budget) => search.within(budget, ask) === undefined);
}

/** Tells whether a guess was proved. Each round begins by asking whether one `isNeeded`. */
export function guessAdmission(session: Session, admission: Admission, isNeeded: (budget: number) => boolean): boolean {
  const { encoding, search } = session;
  const pairs = [...races.findings(encoding)].flatMap(({ when, events }) => (when === NO ? [] : [events]));
  const open = new Set(encoding.rankings.for([...new Set(pairs.flat())]));
  const guesses = new Map<Ranking, Guess>();
  const progressOf = (ranking: Ranking): number => guesses.get(ranking)?.firstBreach.progress ?? 0;
  const bounded = withinBound(encoding);
  for (const budget of BUDGETS) {
    if (open.size === 0 || !isNeeded(budget)) break;
    if (admission !== "ordered" && guesses.size === 0) learnRereads(session);
    for (const ranking of [...open].sort((a, b) => progressOf(b) - progressOf(a))) {
      const guess = remembered(guesses, ranking, () => guessFor(encoding, ranking, pairs, admission));
      const fails = search.within(budget, () => guess.firstBreach.someHolds(search, { encoding }, [bounded]));
      if (fails) open.delete(ranking);
      if (fails !== false) continue;
      for (const breach of guess.breaches) encoding.circuit.clause(-bounded, -breach);
      return true;
    }
  }
  return false;
}

function guessFor(encoding: Encoding, ranking: Ranking, pairs: Event[][], admission: Admission): Guess {
  const { circuit } = encoding;
  const breaches = new Map<Section, Set<Lit>>();
  for (const [a, b] of pairs.flatMap((pair) => [pair, pair.toReversed()])) {
    const [first, second] = [ranking.sectionOf(a), ranking.sectionOf(b)];
    if (!first || !second) continue;
    const isUnordered = circuit.ite(encoding.happens(a), -encoding.settles(a, b), admission === "ordered" ? NO : YES);
    const breach = circuit.and(encoding.happens(b), ranking.earlier(first, second), isUnordered);
    remembered(breaches, second, () => new Set()).add(breach);
  }
  const bad = new Map([...breaches].map(([section, own]) => [section, circuit.any([...own])]));
  const cases = [...ranking.firstsOf(bad)].flatMap(([section, first]) =>
    [...(breaches.get(section) ?? [])].map((breach) => [first, breach]),
  );
  return { breaches: [...bad.values()], firstBreach: new Cases(cases) };
}
