/**
 * The values that a size or an index needs an arm for. Each round ends by working out what its reads may give, and the
 * next round uses that. A value that is missing stops the thread, so a wrong list costs an answer and never gives one.
 */
import { channelsIn, precedes } from "../../events/index.js";
import { any, type Copy, constant, FALSE, mayBe, not, Ranges, type Term, TRUE, valuesOf } from "../../terms/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { compared } from "./plain.js";

/** So many arms cost less than the round that might find fewer. */
const FEW = 8;
const MAX_CANDIDATES = 160;
const MAX_ARMS = 4096;

export interface Case {
  value: bigint;
  when: Term;
}

export interface Cases {
  cases: Case[];
  /** When the word has none of the values. */
  otherwise: Term;
}

/** The values from `least` to `greatest` that `word` may have. If they are too many, some are left to `otherwise`. */
export function casesOf(t: Thread, word: Term, least: bigint, greatest: bigint): Cases {
  const count = greatest - least + 1n;
  const all = (): bigint[] =>
    count > MAX_ARMS ? [] : Array.from({ length: Number(count) }, (_, step) => least + BigInt(step));
  const values =
    valuesOf(word, FEW) ?? (count > FEW ? (learnt(t, word) ?? valuesOf(word, MAX_CANDIDATES)) : undefined) ?? all();
  const cases = values
    .filter((value) => least <= value && value <= greatest && mayBe(word, value))
    .map((value) => ({ value, when: t.fold(compared("equal", word, constant(word.bits, value))) }))
    .filter(({ when }) => when !== FALSE);
  const certain = cases.find(({ when }) => when === TRUE);
  if (certain) return { cases: [certain], otherwise: FALSE };
  return { cases: reachedAmong(t, word, Number(count), cases), otherwise: not(any(cases.map(({ when }) => when))) };
}

/** Of the cases of an index into many places, those that some execution has been seen to take. The others are cut. */
export function reachedAmong<T extends Case>(t: Thread, index: Term, count: number, cases: T[]): T[] {
  const reached = count > FEW && cases.length > 1 && !t.quiet && t.round.settings.extent?.indicesOf(count);
  if (!reached) return cases;
  const others = cases.filter(({ value }) => !reached.has(value));
  t.stop(any(others.map(({ when }) => when)), "cut", "The index is not followed.", { shallow: { count, index } });
  return cases.filter(({ value }) => reached.has(value));
}

function learnt({ round, statement, quiet }: Thread, word: Term): bigint[] | undefined {
  const { candidates } = round.knowledge;
  if (quiet || !round.uses("candidates")) return undefined;
  round.enumerated.push({ statement, word });
  // Until anything is known, a guess lets the round see what comes after.
  if (!candidates.has(statement)) return [0n];
  const known = candidates.get(statement);
  return known && [...known];
}

export function reviewCandidates({ enumerated, structure, writes, knowledge }: Round): void {
  if (enumerated.length === 0) return;
  const copies = new Map<Term, Copy>();
  const copy = (variable: Term, sources: Term[]): unknown =>
    variable.operator === "variable" && copies.set(variable, { sources, invented: undefined, wild: false });
  for (const read of structure.events.filter(({ reading }) => reading)) {
    const earlier = (read.cell && writes.get(read.cell))?.filter((write) => write !== read && !precedes(read, write));
    for (const [channel, variable] of channelsIn(read.reading))
      copy(variable, [...new Set(earlier?.flatMap(({ writing }) => writing?.[channel] ?? []))]);
  }
  for (const { variable, is } of structure.promises) copy(variable, [is]);
  const ranges = new Ranges(structure.ranges, copies, ({ length }) => length);
  const { candidates } = knowledge;
  for (const { statement, word } of enumerated) {
    const [known, range] = [candidates.has(statement) ? candidates.get(statement) : new Set<bigint>(), ranges.of(word)];
    if (!known) continue;
    const grown = range && new Set([...known, ...range]);
    knowledge.outdated ||= grown?.size !== known.size;
    candidates.set(statement, grown && grown.size <= MAX_CANDIDATES ? grown : undefined);
  }
}

export function tooManyValues(t: Thread, when: Term, what: string): void {
  t.stop(when, "unsupported", `${what} has too many values to try each.`, { undecided: true });
}
