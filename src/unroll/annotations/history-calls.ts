/** A history's calls, and what one of them does on the specification. */
import { type Event, identical, is, POISON, precedes, type Value } from "../../events/index.js";
import { and, not, or, Tautologies, type Term, TRUE } from "../../terms/index.js";
import { call } from "../control/calls.js";
import type { Memory } from "../memory/held.js";
import { refuseIncomparable } from "../objects/operators.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { type Note, spansOf } from "./notes.js";

export interface Call {
  begin: Event;
  end: Event;
  when: Term;
  result: Value;
  sequential: Value;
  text: Value[];
  memory: Memory;
}

export function callsOf(round: Round, history: Note): Call[] {
  return spansOf(round, history).flatMap(({ begin, end, when }): Call[] => {
    if (!end) return [];
    const [, result, sequential, ...text] = end.args;
    return [{ begin: begin.at, end: end.at, when, result, sequential, text, memory: end.memory }];
  });
}

/** Of neighbouring calls on paths that exclude each other only one is made, so they take one place in an order. */
export function alternativesAmong(calls: Call[]): Call[][] {
  const groups: Call[][] = [];
  for (const call of calls) {
    const excludes = ({ begin }: Call): boolean =>
      begin.thread === call.begin.thread && new Tautologies().has(not(and(begin.path, call.begin.path)));
    const last = groups.at(-1);
    if (last?.every(excludes)) last.push(call);
    else groups.push([call]);
  }
  return groups;
}

/** For each group, those that the program's own order puts before it. */
export function earlierAmong(groups: Call[][]): number[][] {
  const isBefore = (first: Call[], second: Call[]): boolean =>
    first.every(({ end }) => second.every(({ begin }) => precedes(end, begin)));
  return groups.map((group) => [...groups.keys()].filter((other) => isBefore(groups[other], group)));
}

/** Runs the call on the specification, if it is made. Gives when it then has its real result. */
export function runCall(t: Thread, specification: Value, { begin, end, when, result, sequential }: Call): Term {
  t.round.viewpoints.of.set(t, end);
  const isMade = and(begin.path, when === begin.guard ? TRUE : when);
  const run = (): Value => {
    const expected = call(t, sequential, NOTHING, [specification]);
    if (expected !== result) refuseIncomparable(t, expected, result);
    return expected;
  };
  const expected =
    isMade === TRUE
      ? run()
      : t.fork([
          { when: isMade, run },
          { when: not(isMade), run: () => result },
        ]);
  const isPoison = is(result, (atom) => atom === POISON);
  return or(not(isMade), and(identical(expected, result), not(isPoison)));
}
