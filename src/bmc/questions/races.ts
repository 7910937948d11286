import { groupBy } from "../../core/index.js";
import { concurrent, type Event, isWrite } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { YES } from "../circuit/circuit.js";
import type { View } from "../view.js";
import { accessText, type Finding, type Question, sentence } from "./finding.js";

export const races: Question = { about: "races", kinds: ["race"], findings };

/** `beginAtomic` and `endAtomic` conflict like plain writes. */
export function switchesMode({ operation }: Event): boolean {
  return operation === "beginAtomic" || operation === "endAtomic";
}

const writesPlainly = (event: Event): boolean => event.kind === "alloc" || switchesMode(event);

function* findings(view: View): Iterable<Finding> {
  const { accesses } = view.analysis;
  const notes = groupBy(view.analysis.events, (event) => (switchesMode(event) ? event.cell : undefined));
  for (const [cell, events] of accesses) {
    // A first value stands for the allocation, as it comes after it.
    const alloc = cell.initialisedBy ? undefined : cell.block.after;
    const all = [...(alloc ? [alloc] : []), ...events, ...(notes.get(cell) ?? [])].filter(
      (event) => !event.speculative,
    );
    const threads = [...groupBy(all, (event) => event.thread).values()];
    for (const [index, mine] of threads.entries()) {
      for (const theirs of threads.slice(index + 1)) yield* between(view, mine, theirs);
    }
  }
}

function* between(view: View, mine: Event[], theirs: Event[]): Iterable<Finding> {
  const mayWrite = (event: Event): boolean => isWrite(event) || writesPlainly(event);
  const writers = theirs.filter(mayWrite);
  const changes = (event: Event): Lit => (writesPlainly(event) ? YES : view.writes(event));
  for (const a of mine) {
    for (const b of mayWrite(a) ? theirs : writers) {
      if ((a.order && b.order) || !concurrent(a, b)) continue;
      const conflict = [a, b].some((event) => mayWrite(event) && event.kind !== "update")
        ? YES
        : view.circuit.or(changes(a), changes(b));
      yield {
        kind: "race",
        events: [a, b],
        when: view.circuit.and(view.happens(a), view.happens(b), conflict, -view.settles(a, b), -view.settles(b, a)),
        message: (witness) => sentence(`${accessText(witness, a)} races with ${accessText(witness, b)}`),
      };
    }
  }
}
