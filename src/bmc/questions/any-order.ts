/**
 * A stronger claim than linearizability by happens-before: the history is explained under every order of its calls that
 * further synchronisation could bring about. Idle turns only synchronise, so this claim needs none of them.
 */
import { type Event, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { Term } from "../../terms/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { type History, historiesOf, listExplanation } from "../histories/explanations.js";
import type { Search } from "../search.js";
import { isUnexplained } from "./linearizability.js";
import { withinBound } from "./stops.js";

/** False only if no execution within the bound would be made a violation by some more turns. */
export function mayBeUnexplained(encoding: Encoding, search: Search): boolean {
  return historiesOf(encoding.analysis.structure).some((history) => {
    const follows = anyOrder(encoding, history);
    while (search.satisfiable([withinBound(encoding), isUnexplained(encoding, history, follows)], [{ encoding }])) {
      const { evaluate } = search.answer(encoding);
      const known = history.orders.length;
      const holds = (term: Term): boolean => evaluate(term) === 1n;
      if (!listExplanation(history, holds, (later, earlier) => search.holds(follows[later][earlier]))) return true;
      // An order that was listed already excludes nothing more.
      if (history.orders.slice(0, known).some(({ calls }) => `${calls}` === `${history.orders[known].calls}`))
        return true;
    }
    return false;
  });
}

/** For each call, whether it follows each other. It says only what happens-before would surely bring with it. */
function anyOrder(encoding: Encoding, { calls }: History): Lit[][] {
  const { circuit } = encoding;
  const made = calls.map(({ when }) => encoding.holds(when));
  const follows = calls.map((later, a) =>
    calls.map((earlier, b) => {
      if (a === b || precedes(later.begin, earlier.end)) return NO;
      return circuit.and(made[a], made[b], precedes(earlier.end, later.begin) ? YES : circuit.fresh());
    }),
  );
  for (const [a, later] of calls.entries()) {
    const open = [...calls.entries()].filter(([b, { end }]) => follows[a][b] !== NO && !precedes(end, later.begin));
    for (const [b, row] of follows.entries())
      for (const [c, isAfter] of row.entries()) circuit.clause(-follows[a][b], -isAfter, follows[a][c]);
    for (const [b, earlier] of open) circuit.clause(-follows[a][b], -encoding.hb(later.begin, earlier.end));
    const isSeen = (access: Event): Lit =>
      circuit.any(open.map(([b, { end }]) => circuit.and(follows[a][b], encoding.hb(access, end))));
    if (open.length > 0) stateCoherence(encoding, later.begin, isSeen);
  }
  return follows;
}

function stateCoherence(encoding: Encoding, begin: Event, isSeen: (access: Event) => Lit): void {
  for (const accesses of encoding.order.contested.values()) {
    const laters = accesses.filter((access) => precedes(begin, access));
    for (const access of laters.length > 0 ? accesses.filter((each) => !precedes(begin, each)) : []) {
      const seen = encoding.circuit.and(encoding.happens(access), isSeen(access));
      for (const later of laters)
        encoding.circuit.clause(-seen, -encoding.happens(later), encoding.before(access, later));
    }
  }
}
