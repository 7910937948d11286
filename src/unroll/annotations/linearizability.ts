/** Runs a history's calls on its sequential specification, in every order that the program's own order allows. */
import { type Cell, type Event, identical, is, POISON, precedes, type Value } from "../../events/index.js";
import { all, and, FALSE, not, or, Tautologies, type Term, TRUE } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { LimitReached } from "../limits.js";
import { heldIn, type Memory, mergeMemory } from "../memory/held.js";
import { refuseIncomparable } from "../objects/operators.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { type Note, spansOf } from "./notes.js";

interface Call {
  begin: Event;
  end: Event;
  when: Term;
  result: Value;
  sequential: Value;
  text: Value[];
  memory: Memory;
}

const MAX_ORDERS = 6000;

export function checkHistory(round: Round, history: Note): void {
  const calls = spansOf(round, history).flatMap(({ begin, end, when }): Call[] => {
    if (!end) return [];
    const [, result, sequential, ...text] = end.args;
    return [{ begin: begin.at, end: end.at, when, result, sequential, text, memory: end.memory }];
  });
  const orders: { calls: number[]; matches: Term }[] = [];
  let count = 0;
  for (const order of interleavings(alternativesAmong(calls), [])) {
    if (++count > MAX_ORDERS) throw new LimitReached(`a history whose calls have more than ${MAX_ORDERS} orders`);
    const outcome = history.quietly((t) => replay(t, history, order));
    const matches = outcome ? and(outcome.finishes, outcome.result) : FALSE;
    if (matches !== FALSE) orders.push({ calls: order.map((each) => calls.indexOf(each)), matches });
  }
  const shown = calls.map(({ begin, end, when, result, text }) => ({ begin, end, when, result, text }));
  round.structure.annotations.push({ kind: "linearizable", at: history.at, calls: shown, orders });
}

/** Of neighbouring calls on paths that exclude each other only one is made, so they take one place in an order. */
function alternativesAmong(calls: Call[]): Call[][] {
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

function* interleavings(left: Call[][], done: Call[]): Iterable<Call[]> {
  if (left.length === 0) yield done;
  for (const next of left) {
    const isBefore = (other: Call[]): boolean =>
      other.every(({ end }) => next.every(({ begin }) => precedes(end, begin)));
    if (left.some(isBefore)) continue;
    yield* interleavings(
      left.filter((other) => other !== next),
      [...done, ...next],
    );
  }
}

/** When each call that happens gives its real result. */
function replay(t: Thread, history: Note, order: Call[]): Term {
  const specification = call(t, history.args[1], NOTHING, []);
  const written = new Set<Cell>();
  let given = history.memory;
  const matches = order.map(({ begin, end, when, result, sequential, memory }) => {
    // A call sees the program's cells as its own thread has them. Only what the specification wrote carries over.
    t.state.memory = mergeMemory(t.state.memory, memory, (cell, carried, own) => {
      if (carried !== heldIn(given, cell)) written.add(cell);
      return written.has(cell) ? carried : own;
    });
    given = t.state.memory;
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
  });
  return all(matches);
}
