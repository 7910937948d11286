/**
 * Runs a history's calls on its sequential specification, in every order that the program's own order allows. If there are
 * many, each is run only once the solver's side asks for it.
 */
import type { Cell, UnlistedOrders } from "../../events/index.js";
import { and, FALSE, type Term, TRUE } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { LimitReached } from "../limits.js";
import { heldIn, mergeMemory } from "../memory/held.js";
import type { Round } from "../round.js";
import { NOTHING } from "../thread.js";
import { alternativesAmong, type Call, callsOf, earlierAmong, runCall } from "./history-calls.js";
import { latticeOf } from "./history-lattice.js";
import type { Note } from "./notes.js";
import { afterUnrolling } from "./viewpoint.js";

/** So many orders are always listed, and so many can be. */
const [FEW_ORDERS, MAX_ORDERS] = [24, 6000];

export function checkHistory(round: Round, history: Note): void {
  const calls = callsOf(round, history);
  const groups = alternativesAmong(calls);
  const earlier = earlierAmong(groups);
  const indices = groups.map((group) => group.map((each) => calls.indexOf(each)));
  const run = (order: number[]): Term[] =>
    replay(
      history,
      order.map((group) => groups[group]),
    );
  // A probe must see all that any order depends on.
  const mayDefer = round.uses("unlisted-orders") && !round.probe;
  const listed: number[][] = [];
  for (const order of interleavings(earlier, [])) if (listed.push(order) > (mayDefer ? FEW_ORDERS : MAX_ORDERS)) break;
  if (listed.length > MAX_ORDERS) throw new LimitReached(`a history whose calls have more than ${MAX_ORDERS} orders`);
  const defers = mayDefer && listed.length > FEW_ORDERS;
  const orders = listed
    .slice(0, defers ? 1 : undefined)
    .map((order) => ({ calls: order.flatMap((group) => indices[group]), matches: run(order).at(-1) as Term }))
    .filter(({ matches }) => matches !== FALSE);
  let lattice: ReturnType<UnlistedOrders["lattice"]> | undefined = round.uses("merged-orders") ? undefined : [];
  const unlisted: UnlistedOrders = {
    groups: indices,
    earlier,
    run: (order) => afterUnrolling(round, () => run(order).slice(1)),
    lattice: () => (lattice ??= afterUnrolling(round, () => latticeOf(round, history, groups, earlier))),
  };
  round.structure.annotations.push({
    kind: "linearizable",
    at: history.at,
    calls: calls.map(({ begin, end, when, result, text }) => ({ begin, end, when, result, text })),
    orders,
    unlisted: defers ? unlisted : undefined,
    isTimed: round.settings.realTime && round.model.interleaves,
  });
}

function* interleavings(earlier: number[][], done: number[]): Iterable<number[]> {
  if (done.length === earlier.length) yield done;
  for (const [next, others] of earlier.entries())
    if (!done.includes(next) && others.every((other) => done.includes(other)))
      yield* interleavings(earlier, [...done, next]);
}

/** When the specification can be made, and then after each group: when all calls so far give their real results. */
function replay(history: Note, order: Call[][]): Term[] {
  const matches: Term[] = [];
  history.quietly((t) => {
    const specification = call(t, history.args[1], NOTHING, []);
    const written = new Set<Cell>();
    let [given, agrees] = [history.memory, TRUE];
    matches.push(t.running);
    for (const group of order) {
      for (const each of group) {
        // A call sees the program's cells as its own thread has them. Only what the specification wrote carries over.
        t.state.memory = mergeMemory(t.state.memory, each.memory, (cell, carried, own) => {
          if (carried !== heldIn(given, cell)) written.add(cell);
          return written.has(cell) ? carried : own;
        });
        given = t.state.memory;
        agrees = and(agrees, runCall(t, specification, each));
      }
      matches.push(and(t.running, agrees));
    }
  });
  return Array.from({ length: order.length + 1 }, (_, at) => matches[at] ?? FALSE);
}
