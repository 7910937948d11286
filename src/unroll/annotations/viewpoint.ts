/**
 * An annotation's function sees memory as it is at the annotation, its *viewpoint*, however much later
 * it is run. That is one value only if every write is ordered with the viewpoint, so any other read is refused.
 */
import { type Diagnostic, remembered, type Site, siteText } from "../../core/index.js";
import { type Cell, concurrent, type Event } from "../../events/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { type Quietly, quietlyAt } from "./quietly.js";

export class Viewpoints {
  readonly of = new Map<Thread, Event>();
  /** Where each cell is read from each viewpoint. */
  readonly cells = new Map<Cell, Map<Event, Site>>();
  refusal?: Diagnostic;
}

/** `quietlyAt`, with the thread's last event as the viewpoint. */
export function viewFrom(t: Thread): Quietly {
  const [quietly, from] = [quietlyAt(t), t.lastEvent];
  const { of } = t.round.viewpoints;
  return (work) =>
    quietly((quiet) => {
      of.set(quiet, from);
      try {
        return work(quiet);
      } finally {
        of.delete(quiet);
      }
    });
}

export function lookAtCell(t: Thread, cell: Cell): void {
  const from = t.round.viewpoints.of.get(t);
  if (from) remembered(t.round.viewpoints.cells, cell, () => new Map()).set(from, t.site);
}

/** A function that merely stopped here would count as false, and break its annotation. */
export function refuseOpenRead(t: Thread): never {
  const [message, help] = [
    "An annotation's function must not read shared memory.",
    "Compute from its arguments alone.",
  ];
  t.round.viewpoints.refusal ??= { site: t.site, message, help };
  return t.refuse(message, help);
}

export function reviewViewpoints({ viewpoints, writes }: Round): Diagnostic | undefined {
  for (const [cell, looks] of viewpoints.cells) {
    for (const [from, site] of looks) {
      const write = writes.get(cell)?.find((event) => concurrent(event, from));
      if (write) return sharedRead(site, write);
    }
  }
  return viewpoints.refusal;
}

function sharedRead(site: Site, change: Event): Diagnostic {
  return {
    site,
    message: `An annotation's function must not read shared memory, and another thread changes this at ${siteText(change.site)}.`,
    help: "Read it into a constant before the annotation.",
  };
}
