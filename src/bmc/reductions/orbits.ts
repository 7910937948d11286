/**
 * The values of a cell whose writes compute from nothing but what their thread has read of it, as an exchange loop does.
 * Each value is followed through each write by itself, with the tests on the way. That keeps the parts of a packed word
 * together, and finds that a head never passes its tail.
 */
import { groupBy, remembered } from "../../core/index.js";
import { type Channel, type Event, precedes } from "../../events/index.js";
import {
  and,
  conjuncts,
  evaluator,
  FALSE,
  not,
  or,
  substitution,
  Tautologies,
  type Term,
  TRUE,
  variable,
  variablesOf,
} from "../../terms/index.js";
import { onlyWord } from "./sums.js";

const MAX_VALUES = 64;

type Owners = ReadonlyMap<Term, { read: Event; channel: Channel }>;

/** What a write makes of a value that passes its tests. */
interface Step {
  write: Event;
  /** In terms of one variable for all steps, so that those which do the same have the same term. */
  result: Term;
  tests: Term[];
  isAtomic: boolean;
}

export interface Orbit {
  /** Each value, with those that a computed write may make of it. */
  next: Map<bigint, Set<bigint>>;
  /** Each computed write is an update that computes from the very value that it replaces. */
  isChain: boolean;
}

/** Undefined if the cell is not of that kind, or has too many values. */
export function orbitOf(writes: readonly Event[], owners: Owners): Orbit | undefined {
  const words = writes.map(({ written, wild }) => (wild ? undefined : onlyWord(written)));
  const computed = writes.filter((_, at) => words[at]?.value === undefined);
  const exchanges = computed.some(({ expected }) => expected);
  if (!exchanges || words.some((word) => !word || word.bits !== words[0]?.bits)) return undefined;
  const steps: Step[] = [];
  const old = variable((words[0] as Term).bits);
  for (const write of computed) {
    const step = stepOf(write, owners, old);
    if (!step) return undefined;
    steps.push(step);
  }
  const alike = [...groupBy(steps, ({ result }) => result)];
  const starts = words.flatMap((word) => word?.value ?? []);
  const next = follow(
    starts,
    steps,
    new Map(alike.map(([result, own]) => [result, mostAtOnce(own.map(({ write }) => write))])),
  );
  return next && { next, isChain: steps.every(({ isAtomic }) => isAtomic) };
}

function stepOf(write: Event, owners: Owners, old: Term): Step | undefined {
  const [expected, found] = [onlyWord(write.expected), onlyWord(write.read)];
  // An exchange that writes has found what it expected.
  const isKnown = expected && expected.value === undefined && found?.bits === expected.bits;
  const given = isKnown ? substitution(new Map([[expected, found]])) : (term: Term): Term => term;
  const result = given(onlyWord(write.written) as Term);
  const [seen, ...others] = variablesOf(result);
  const { read, channel } = owners.get(seen) ?? {};
  if (!read || others.length > 0 || channel !== result.bits || read.cell !== write.cell) return undefined;
  if (read.thread !== write.thread || !(read === write || precedes(read, write))) return undefined;
  const isTest = (term: Term): boolean => term.newest === seen.newest && variablesOf(term).length === 1;
  return {
    write,
    result: substitution(new Map([[seen, old]]))(result),
    tests: [...conjuncts(write.guard)].map(given).filter(isTest),
    isAtomic: read === write,
  };
}

/** Of the attempts of one loop, only one writes. */
function mostAtOnce(writes: readonly Event[]): number {
  const tautologies = new Tautologies();
  let [count, someWrites] = [0, FALSE];
  for (const [at, { thread, guard, writes: succeeds = TRUE }] of writes.entries()) {
    const fires = and(guard, succeeds);
    const isRival = thread === writes[at - 1]?.thread && tautologies.has(not(and(someWrites, fires)));
    someWrites = isRival ? or(someWrites, fires) : fires;
    if (!isRival) count++;
  }
  return count;
}

/** By coherence, no write is passed twice on the way to a value. So each result is computed at most `budgets` times. */
function follow(starts: bigint[], steps: Step[], budgets: ReadonlyMap<Term, number>): Orbit["next"] | undefined {
  const results = [...budgets.keys()];
  const total = [...budgets.values()].reduce((sum, count) => sum + count, 0);
  /** For each value, the most that any way to it leaves of each budget, and then of their sum. */
  const left = new Map(starts.map((value) => [value, [...budgets.values(), total]]));
  const pending = [...left.keys()];
  const successors: Orbit["next"] = new Map();
  for (const value of pending) {
    const own = remembered(successors, value, () => new Set());
    const evaluate = evaluator(() => value);
    for (const { result, tests } of steps) {
      const isSpent = (at: number): boolean => at === results.length || results[at] === result;
      const after = (left.get(value) as number[]).map((count, at) => (isSpent(at) ? count - 1 : count));
      if (after.includes(-1) || tests.some((test) => evaluate(test) === 0n)) continue;
      const next = evaluate(result);
      const known = left.get(next);
      own.add(next);
      if (known?.every((count, at) => count >= after[at])) continue;
      left.set(next, known?.map((count, at) => Math.max(count, after[at])) ?? after);
      if (left.size > MAX_VALUES) return undefined;
      pending.push(next);
    }
  }
  return successors;
}
