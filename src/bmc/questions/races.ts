import { groupBy } from "../../core/index.js";
import { concurrent, type Event, isWrite } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { YES } from "../circuit/circuit.js";
import type { Analysis } from "../encode/analysis.js";
import { Encoding } from "../encode/encoding.js";
import type { View } from "../view.js";
import { accessText, type Finding, type Question, sentence } from "./finding.js";

export const races: Question = { about: "races", kinds: ["race"], findings };

/** `beginAtomic` and `endAtomic` conflict like plain writes. */
export function switchesMode({ operation }: Event): boolean {
  return operation === "beginAtomic" || operation === "endAtomic";
}

const writesPlainly = (event: Event): boolean => event.kind === "alloc" || switchesMode(event);

const mayWrite = (event: Event): boolean => isWrite(event) || writesPlainly(event);

/** The pairs that race unless happens-before orders them. */
export function* conflictsIn({ accesses, events: all }: Analysis): Iterable<[Event, Event]> {
  const notes = groupBy(all, (event) => (switchesMode(event) ? event.cell : undefined));
  for (const [cell, events] of accesses) {
    // A first value stands for the allocation, as it comes after it.
    const alloc = cell.initialisedBy ? undefined : cell.block.after;
    const own = [...(alloc ? [alloc] : []), ...events, ...(notes.get(cell) ?? [])].filter(
      (event) => !event.speculative,
    );
    const threads = [...groupBy(own, (event) => event.thread).values()];
    for (const [index, mine] of threads.entries()) {
      for (const theirs of threads.slice(index + 1)) yield* between(mine, theirs);
    }
  }
}

function* between(mine: Event[], theirs: Event[]): Iterable<[Event, Event]> {
  const writers = theirs.filter(mayWrite);
  for (const a of mine) {
    for (const b of mayWrite(a) ? theirs : writers) if (!(a.order && b.order) && concurrent(a, b)) yield [a, b];
  }
}

export function raceBetween(view: View, a: Event, b: Event): Lit {
  const changes = (event: Event): Lit => (writesPlainly(event) ? YES : view.writes(event));
  const conflict = [a, b].some((event) => mayWrite(event) && event.kind !== "update")
    ? YES
    : view.circuit.or(changes(a), changes(b));
  return view.circuit.and(view.happens(a), view.happens(b), conflict, -view.settles(a, b), -view.settles(b, a));
}

function* findings(view: View): Iterable<Finding> {
  for (const [a, b] of conflictsIn(view.analysis)) {
    if (view instanceof Encoding && view.locks.exclude(a, b)) continue;
    yield {
      kind: "race",
      events: [a, b],
      when: raceBetween(view, a, b),
      message: (witness) => sentence(`${accessText(witness, a)} races with ${accessText(witness, b)}`),
    };
  }
}
