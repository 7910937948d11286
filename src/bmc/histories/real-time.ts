/**
 * An execution under `sc` stands for many interleavings, and each orders the calls in its own way. For the start of each call,
 * the events that come after it are chosen. They must be closed under the execution's order, and any two such sets must
 * agree on which start is the later. Just then does some interleaving have them all.
 */
import { concurrent, type Event, isWrite, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { View } from "../view.js";
import type { Follows, History } from "./explanations.js";

type Edge = [from: Event, to: Event, when: Lit];

export function inRealTime(view: View, { at, calls }: History, made: Lit[]): { follows: Follows; isPossible: Lit } {
  const { circuit } = view;
  const edges = edgesOf(
    view,
    calls.flatMap(({ begin, end }) => [begin, end]),
  );
  const comesAfter = (begin: Event, event: Event): Lit => {
    if (event === begin || precedes(begin, event)) return YES;
    return precedes(event, begin) ? NO : view.choice(`${event.id} after ${begin.id}`);
  };
  const isClosed = calls.map(({ begin }, call) => {
    const kept = edges.map(([from, to, when]) => circuit.or(-when, -comesAfter(begin, from), comesAfter(begin, to)));
    return circuit.or(-made[call], circuit.all(kept));
  });
  const follows = calls.map(({ begin }, a) =>
    calls.map(({ end }, b) => circuit.and(made[a], made[b], -comesAfter(begin, end))),
  );
  const areNested = calls.flatMap((_, a) =>
    calls.slice(0, a).map((_, b) => {
      const within = (x: number, y: number): Lit =>
        circuit.all(follows[x].map((lit, c) => circuit.or(-lit, follows[y][c])));
      return circuit.or(within(a, b), within(b, a));
    }),
  );
  return { follows, isPossible: circuit.all([view.happens(at), ...isClosed, ...areNested]) };
}

/** What every interleaving of the execution keeps, among `marks` and the events through which threads meet. */
function edgesOf(view: View, marks: Event[]): Edge[] {
  const { circuit, analysis } = view;
  const { threads } = analysis.structure;
  const edges: Edge[] = [];
  for (const accesses of analysis.accesses.values()) {
    for (const [index, a] of accesses.entries()) {
      for (const b of accesses.slice(0, index)) {
        if (!(isWrite(a) || isWrite(b)) || !concurrent(a, b)) continue;
        const conflict = circuit.and(view.happens(a), view.happens(b), circuit.or(view.writes(a), view.writes(b)));
        if (conflict !== NO)
          edges.push(
            [a, b, circuit.and(conflict, view.before(a, b))],
            [b, a, circuit.and(conflict, view.before(b, a))],
          );
      }
    }
  }
  for (const event of analysis.events) {
    const other = threads[event.other ?? -1];
    if (event.kind === "spawn" && other) edges.push([event, other.events[0], view.happens(event)]);
    if (event.kind === "join" && other?.end) edges.push([other.end, event, view.happens(event)]);
  }
  const ends = new Set([...marks, ...edges.map(([from]) => from), ...edges.map(([, to]) => to)]);
  for (const { events } of threads) {
    const own = events.filter((event) => ends.has(event));
    for (const [index, event] of own.slice(1).entries()) edges.push([own[index], event, YES]);
  }
  return edges;
}
