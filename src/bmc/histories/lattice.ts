/**
 * A way through the lattice of a history is an order that explains it. Where ways meet only one state goes on, so a way may
 * be missed. The state to prefer is that of the order in which the calls made their first writes.
 */
import { groupBy } from "../../core/index.js";
import { type Event, isWrite } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import type { Follows, History } from "./explanations.js";

/** Gives a literal that can be true wherever the lattice has no such way. */
export function stateNoWayThrough(encoding: Encoding, history: History, follows: Follows): Lit {
  const { circuit } = encoding;
  const { groups = [], lattice = () => [] } = history.unlisted ?? {};
  const [isAsked, transitions] = [circuit.fresh(), lattice()];
  if (transitions.length === 0) return isAsked;
  const between = (pair: (a: number, b: number) => Lit): Lit[][] =>
    groups.map((own) =>
      groups.map((others) => (own === others ? NO : circuit.any(own.flatMap((a) => others.map((b) => pair(a, b)))))),
    );
  const mustWait = between((a, b) => follows[a][b]);
  const writesEarlier = between(firstWriteOrder(encoding, history));
  const reached = new Map([[0n, YES]]);
  for (const [to, ways] of groupBy(transitions, (each) => each.to)) {
    const has = (_: Lit, group: number): boolean => ((to >> BigInt(group)) & 1n) === 1n;
    const isOpen = ways.map(({ from, group, matches }) => {
      const waits = circuit.any(mustWait[group].filter((lit, other) => !has(lit, other)));
      return circuit.and(reached.get(from) as Lit, encoding.holds(matches), -waits);
    });
    const isNatural = ways.map(({ group }, at) =>
      circuit.and(isOpen[at], -circuit.any(writesEarlier[group].filter(has))),
    );
    reached.set(to, circuit.any(isOpen));
    for (const fits of [isOpen, isNatural])
      for (const [at, { isTaken }] of ways.entries())
        circuit.clause(-isAsked, -circuit.any(fits), -encoding.holds(isTaken), fits[at]);
  }
  circuit.clause(-isAsked, -(reached.get((1n << BigInt(groups.length)) - 1n) as Lit));
  return isAsked;
}

/** When one call's first write of a contested atomic comes before another's. It is only a guess at their order. */
function firstWriteOrder(encoding: Encoding, { calls }: History): (a: number, b: number) => Lit {
  const { circuit, analysis, order } = encoding;
  const isTelling = (event: Event): boolean =>
    event.order !== undefined && isWrite(event) && event.cell !== undefined && order.contested.has(event.cell);
  const firsts = calls.map(({ begin, end }) => {
    const writes = analysis.events.filter((event) => begin.id < event.id && event.id < end.id && isTelling(event));
    const isEarlier = (at: number): Lit => circuit.any(writes.slice(0, at).map((write) => encoding.writes(write)));
    return writes.map((write, at) => ({ write, when: circuit.and(encoding.writes(write), -isEarlier(at)) }));
  });
  const isBefore = (a: Event, b: Event): Lit => (a.cell === b.cell ? encoding.before(a, b) : encoding.hb(a, b));
  return (a, b) =>
    calls[a].begin.thread === calls[b].begin.thread
      ? NO
      : circuit.any(
          firsts[a].flatMap((x) => firsts[b].map((y) => circuit.and(x.when, y.when, isBefore(x.write, y.write)))),
        );
}
