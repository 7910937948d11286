/**
 * An annotation's function sees memory as it is at the annotation, its *viewpoint*, however much later
 * it is run. That is one value only if every write is ordered with the viewpoint, so any other read is refused.
 */
import { type Diagnostic, remembered, type Site, siteText } from "../../core/index.js";
import { type Block, type Cell, concurrent, type Event, precedes } from "../../events/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { type Quietly, quietlyAt } from "./quietly.js";

export class Viewpoints {
  readonly of = new Map<Thread, Event>();
  /** Where each cell is read from each viewpoint. */
  readonly cells = new Map<Cell, Map<Event, Site>>();
  /** Each change of an array's length: the event before it, the old length, and the index that comes or goes. */
  readonly resizes = new Map<Block, { after: Event; size: number; index: number }[]>();
  /** The blocks that annotations' functions make for themselves. */
  readonly own = new Set<Block>();
  /** The true size of each of the program's arrays that the function under way has resized. */
  readonly sizes = new Map<Block, number>();
  refusal?: Diagnostic;
}

/** `quietlyAt`, with the thread's last event as the viewpoint. */
export function viewFrom(t: Thread): Quietly {
  const [quietly, from] = [quietlyAt(t), t.lastEvent];
  const { of, sizes } = t.round.viewpoints;
  return (work) =>
    quietly((quiet) => {
      of.set(quiet, from);
      try {
        return work(quiet);
      } finally {
        of.delete(quiet);
        for (const [block, size] of sizes) block.size = size;
        sizes.clear();
      }
    });
}

export function lookAtCell(t: Thread, cell: Cell): void {
  const from = t.round.viewpoints.of.get(t);
  if (!from) return;
  remembered(t.round.viewpoints.cells, cell, () => new Map()).set(from, t.site);
  if (t.round.viewpoints.own.has(cell.block) || (cell.block.after?.id ?? 0) <= from.id) return;
  t.refuse("An annotation's function must not read what is made after the annotation.", "Assert it where it is used.");
}

export function noteResize(t: Thread, block: Block, index: number): void {
  const { own, sizes, resizes } = t.round.viewpoints;
  if (t.quiet && !own.has(block)) remembered(sizes, block, () => block.size);
  if (t.quiet) return;
  remembered(resizes, block, () => []).push({ after: t.lastEvent, size: block.size, index });
}

/** The length at the viewpoint, as far as it bears on the elements up to `relied`. */
export function lengthInView(t: Thread, block: Block, relied: number): number {
  const { of, resizes } = t.round.viewpoints;
  const from = of.get(t);
  if (!from) return block.size;
  const changes = resizes.get(block) ?? [];
  const isOrdered = (after: Event): boolean =>
    after.thread === from.thread || after.id < (from.clock[after.thread] ?? -1) || precedes(from, after);
  if (changes.some(({ after, index }) => index <= relied && !isOrdered(after))) refuseOpenRead(t);
  return changes.find(({ after }) => after.id >= from.id)?.size ?? block.size;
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
