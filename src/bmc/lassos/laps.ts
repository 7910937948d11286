/** What makes a lap fit to be repeated for ever, whichever way it is found. */
import { type Event, identical, type Lap, numberValue, type Value } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";

/** A lap, and when its thread ends with it and can repeat it. */
export interface Circling {
  lap: Lap;
  when: Lit;
}

export function eventsOf({ analysis }: Encoding, { after, last }: Lap): Event[] {
  const { events } = analysis.structure.threads[last.thread];
  return events.filter((event) => after.id < event.id && event.id <= last.id && analysis.mayHappen(event));
}

function chooses(encoding: Encoding, event: Event, value: number): Lit {
  const isChosen = encoding.holds(identical(event.read as Value, numberValue(value)));
  return encoding.circuit.and(encoding.happens(event), isChosen);
}

/** When the event is a spurious failure or wake-up. */
export function isSpurious(encoding: Encoding, event: Event): Lit {
  if (event.spurious) return encoding.circuit.and(encoding.happens(event), encoding.holds(event.spurious));
  return event.chance?.spurious === undefined ? NO : chooses(encoding, event, event.chance.spurious);
}

/** When the event is the early end of a timed wait. */
export function expires(encoding: Encoding, event: Event): Lit {
  return event.chance?.expires ? chooses(encoding, event, 1) : NO;
}

/** The end of Rust's `thread::scope` joins its threads, though it does so by a loop. */
export function isJoin({ loop }: Lap): boolean {
  return /^std::thread::(?:scoped::)?scope$/.test(loop.within ?? "");
}
