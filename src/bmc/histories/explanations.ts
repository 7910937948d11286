/** Whether some order of a history's calls explains their results. */
import { remembered } from "../../core/index.js";
import type { Annotation, EventStructure, UnlistedOrders } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { Term } from "../../terms/index.js";
import { litOf, YES } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import type { View } from "../view.js";
import { stateNoWayThrough } from "./lattice.js";

export type History = Annotation & { kind: "linearizable" };

/** For each call, when it must come after each other. */
export type Follows = Lit[][];

export function historiesOf({ annotations }: EventStructure): History[] {
  return annotations.filter((each) => each.kind === "linearizable");
}

export function listedOrdersIn(structure: EventStructure): number {
  return historiesOf(structure).reduce((sum, { orders }) => sum + orders.length, 0);
}

function explains(view: View, { calls, matches }: History["orders"][number], follows: Follows): Lit {
  const agrees = calls.flatMap((a, index) => calls.slice(index + 1).map((b) => -follows[a][b]));
  return view.circuit.all([view.holds(matches), ...agrees]);
}

export function noListedOrder(view: View, { orders }: History, follows: Follows): Lit {
  return -view.circuit.any(orders.map((order) => explains(view, order, follows)));
}

/** For one execution. An order that had to be searched for is listed from then on. */
export function noOrder(view: View, history: History, follows: Follows): Lit {
  const isUnlisted = noListedOrder(view, history, follows) === YES;
  const holds = (term: Term): boolean => view.holds(term) === YES;
  return litOf(isUnlisted && !listExplanation(history, holds, (later, earlier) => follows[later][earlier] === YES));
}

const stated = new WeakMap<Encoding, Map<string, { lit: Lit; count: number }>>();

/** Can be true wherever no order explains the results. Asked again, it heeds the orders that have been listed since. */
export function mayHaveNoOrder(encoding: Encoding, history: History, follows: Follows): Lit {
  const { circuit } = encoding;
  if (!history.unlisted) return noListedOrder(encoding, history, follows);
  const known = remembered(
    remembered(stated, encoding, () => new Map()),
    `${history.at.id} ${follows}`,
    () => ({ lit: stateNoWayThrough(encoding, history, follows), count: 0 }),
  );
  for (const order of history.orders.slice(known.count))
    circuit.clause(-known.lit, -explains(encoding, order, follows));
  known.count = history.orders.length;
  return known.lit;
}

/** Lists an order that explains one execution, and tells whether there is one. */
export function listExplanation(
  history: History,
  holds: (term: Term) => boolean,
  follows: (later: number, earlier: number) => boolean,
): boolean {
  if (!history.unlisted) return false;
  const { groups, earlier, run } = history.unlisted as UnlistedOrders;
  const isMade = groups.map((group) => group.some((call) => holds(history.calls[call].when)));
  const mustWait = groups.map((group, at) =>
    groups.map((others, other) => earlier[at].includes(other) || group.some((a) => others.some((b) => follows(a, b)))),
  );
  // Where a call that is not made stands decides nothing.
  const nextAfter = (done: number[]): number[] => {
    const left = [...groups.keys()].filter((group) => !done.includes(group));
    const ready = left.filter((group) => left.every((other) => other === group || !mustWait[group][other]));
    const skipped = ready.find((group) => !isMade[group]);
    return skipped === undefined ? ready : [skipped];
  };
  /** The first order that begins with `done` is run, and gives the length of the beginning that fails. */
  const search = (done: number[]): number | undefined => {
    if (done.length === groups.length) {
      const matches = run(done);
      const wrong = matches.findIndex((term) => !holds(term));
      if (wrong >= 0) return wrong + 1;
      history.orders.push({ calls: done.flatMap((group) => groups[group]), matches: matches[matches.length - 1] });
      return undefined;
    }
    for (const group of nextAfter(done)) {
      const failing = search([...done, group]);
      if (failing === undefined || failing <= done.length) return failing;
    }
    return done.length;
  };
  return search([]) === undefined;
}
