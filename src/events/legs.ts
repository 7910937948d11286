/** Which events of a thread lie on one way through its branches. */
import type { Event, Leg } from "./structure.js";

/**
 * For each of a thread's `events`, the most `counted` ones that any way to it has. So of two counted events that both
 * happen the later has the greater level, and two of one level exclude each other. A `barrier` counts as lying on every way.
 */
export function levelsOf(
  events: readonly Event[],
  counted: (event: Event) => boolean,
  barrier: (event: Event) => boolean,
): Map<Event, number> {
  const levels = new Map<Event, number>();
  const atEnds = new Map<Leg, number>();
  let [floor, top] = [0, 0];
  for (const event of events) {
    const leg = barrier(event) ? undefined : event.leg;
    const level = leg ? Math.max(floor, levelAtEnd(leg, atEnds)) : top;
    const next = level + Number(counted(event));
    levels.set(event, level);
    top = Math.max(top, next);
    if (leg) atEnds.set(leg, next);
    else floor = next;
  }
  return levels;
}

/** It uses no recursion, as a long loop makes a long way. */
function levelAtEnd(last: Leg, atEnds: Map<Leg, number>): number {
  for (const pending = [last]; !atEnds.has(last); ) {
    const leg = pending[pending.length - 1];
    const missing = leg.after.find((earlier) => !atEnds.has(earlier));
    if (missing) pending.push(missing);
    else atEnds.set(pending.pop() as Leg, Math.max(0, ...leg.after.map((earlier) => atEnds.get(earlier) as number)));
  }
  return atEnds.get(last) as number;
}

/** `last`, and all that lead to it. */
export function legsTo(last: Leg): Set<Leg> {
  const legs = new Set([last]);
  for (const { after } of legs) for (const earlier of after) legs.add(earlier);
  return legs;
}
