/**
 * Asking only for the first race. An access's *anchor* is the nearest acquire before it. Where both anchors of a race
 * are on one cell, the race is charged to the later. Some charged anchor is the earliest, so nothing is lost, and the
 * solver gains an induction hypothesis: all that came before was free of races. That is what makes locks tractable.
 */
import { groupBy, remembered } from "../../core/index.js";
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import type { Finding } from "./finding.js";

/** One of these can be made true exactly if some finding is so. */
export function earliestRaces(encoding: Encoding, findings: readonly Finding[]): Lit[] {
  const { circuit } = encoding;
  const anchors = anchorsOf(encoding);
  const charges = new Map<Event, Lit[]>();
  const uncharged: Lit[] = [];
  const charge = (anchor: Event, when: Lit): unknown => remembered(charges, anchor, () => []).push(when);
  for (const { events, when } of findings) {
    if (when === NO) continue;
    const [a, b] = events.map((event) => anchors.get(event));
    if (a && b && a.cell === b.cell && a !== b) {
      charge(a, circuit.and(when, encoding.before(b, a)));
      charge(b, circuit.and(when, encoding.before(a, b)));
    } else if (a && b) uncharged.push(when);
    else if (a || b) charge((a ?? b) as Event, when);
    else uncharged.push(when);
  }
  const bad = new Map([...charges].map(([anchor, whens]) => [anchor, circuit.any(whens)]));
  return [circuit.any(uncharged), ...earliestOf(encoding, bad)];
}

/** For each ranking, the ways in which one of `stops` is the first to happen. */
export function firstStops(encoding: Encoding, stops: readonly Event[]): Lit[][] {
  return encoding.uses("first-stop") ? encoding.rankings.for(stops).map((ranking) => ranking.firstsAmong(stops)) : [];
}

/** For each access, a literal that makes it the first bad one of its cell. */
export function earliestOf(encoding: Encoding, bad: ReadonlyMap<Event, Lit>): Lit[] {
  const { circuit } = encoding;
  return [...groupBy(bad.keys(), (anchor) => anchor.cell).values()].flatMap((rivals) =>
    rivals.map((anchor) => {
      const first = circuit.fresh();
      circuit.clause(-first, bad.get(anchor) as Lit);
      for (const rival of rivals) circuit.clause(-first, -encoding.before(rival, anchor), -(bad.get(rival) as Lit));
      return first;
    }),
  );
}

function anchorsOf({ analysis, order }: Encoding): Map<Event, Event> {
  const anchors = new Map<Event, Event>();
  const latest = new Map<number, Event>();
  for (const event of analysis.events) {
    const anchor = latest.get(event.thread);
    if (anchor) anchors.set(event, anchor);
    const isAnchor =
      event.reading && event.cell && order.contested.has(event.cell) && analysis.model.synchronisation.acquiring(event);
    if (isAnchor) latest.set(event.thread, event);
  }
  return anchors;
}
