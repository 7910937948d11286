/**
 * An annotation's function sees memory as it is at the annotation, its *viewpoint*, however much later
 * it is run. That is one value only if every write is ordered with the viewpoint, so any other read is refused.
 */
import { type Diagnostic, remembered, type Site, siteText } from "../../core/index.js";
import { type Block, type Cell, concurrent, type Event, precedes } from "../../events/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { type Quietly, quietlyAt } from "./quietly.js";

/** A frozen field of a block or, with no block, a top-level binding. */
function placeOf(block: Block | undefined, key: string | number): string {
  return `${block?.id} ${key}`;
}

interface Definition {
  after: Event;
  site: Site;
  /** No other thread could reach the block yet. */
  isPrivate: boolean;
}

interface Look {
  site: Site;
  /** The thread that made the annotation. */
  author: number;
  /** How many of the place's definitions had been unrolled. */
  seen: number;
}

export class Viewpoints {
  readonly of = new Map<Thread, Event>();
  /** Where each cell is read from each viewpoint. */
  readonly cells = new Map<Cell, Map<Event, Site>>();
  /** Each change of an array's length: the event before it, the old length, and the index that comes or goes. */
  readonly resizes = new Map<Block, { after: Event; size: number; index: number }[]>();
  /** Each setting of a top-level binding, or of a frozen field of a block that was there already. */
  readonly definitions = new Map<string, Definition[]>();
  /** Where each of those is read from each viewpoint. */
  readonly looks = new Map<string, Map<Event, Look>>();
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

export function noteDefinition(t: Thread, block: Block | undefined, key: string | number): void {
  const { viewpoints, eventless } = t.round;
  if (t.quiet) {
    if (block) requireOwn(t, block);
    return;
  }
  const isPrivate = block !== undefined && eventless.publication.isPrivate(t, block);
  const definition = { after: t.lastEvent, site: t.site, isPrivate };
  remembered(viewpoints.definitions, placeOf(block, key), () => []).push(definition);
}

/** A frozen field cannot be taken back, so the program and other annotations would see it. */
export function requireOwn(t: Thread, block: Block): void {
  if (t.round.viewpoints.own.has(block)) return;
  const message = "An annotation's function must not add a member to, freeze or inline an object of the program.";
  refuseAnnotation(t, message, "Work on an object that the function makes.");
}

export function lookAtDefinition(t: Thread, block: Block | undefined, key: string | number): void {
  const { of, looks, definitions } = t.round.viewpoints;
  const from = of.get(t);
  if (!from) return;
  const place = placeOf(block, key);
  const seen = definitions.get(place)?.length ?? 0;
  remembered(looks, place, () => new Map()).set(from, { site: t.site, author: t.id, seen });
}

/** A look is given every definition unrolled so far, so just those must come before its viewpoint. */
function isMisjudged({ after, isPrivate }: Definition, index: number, from: Event, { author, seen }: Look): boolean {
  // Whoever is handed the block is handed its fields with it.
  if (isPrivate && after.thread !== from.thread && after.thread !== author) return false;
  if (index >= seen) return after !== from && !precedes(from, after);
  return after.id >= (after.thread === from.thread ? from.id : (from.clock[after.thread] ?? -1));
}

export function noteResize(t: Thread, block: Block, index: number): void {
  const { own, sizes, resizes } = t.round.viewpoints;
  if (!t.quiet) remembered(resizes, block, () => []).push({ after: t.lastEvent, size: block.size, index });
  else if (!own.has(block) && !sizes.has(block)) {
    const length = lengthInView(t, block, Number.POSITIVE_INFINITY);
    sizes.set(block, block.size);
    block.size = length;
  }
}

/** The length at the viewpoint, as far as it bears on the elements up to `relied`. */
export function lengthInView(t: Thread, block: Block, relied: number): number {
  const { of, resizes, sizes } = t.round.viewpoints;
  const from = of.get(t);
  if (!from || sizes.has(block)) return block.size;
  const changes = resizes.get(block) ?? [];
  const isOrdered = (after: Event): boolean =>
    after.thread === from.thread || after.id < (from.clock[after.thread] ?? -1) || precedes(from, after);
  if (changes.some(({ after, index }) => index <= relied && !isOrdered(after))) refuseOpenRead(t);
  return changes.find(({ after }) => after.id >= from.id)?.size ?? block.size;
}

export function refuseOpenRead(t: Thread): never {
  return refuseAnnotation(
    t,
    "An annotation's function must not read shared memory.",
    "Compute from its arguments alone.",
  );
}

/** A function that merely stopped here would count as false, and break its annotation. */
function refuseAnnotation(t: Thread, message: string, help: string): never {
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
  for (const [place, looks] of viewpoints.looks) {
    for (const [from, look] of looks) {
      const late = viewpoints.definitions.get(place)?.find((each, index) => isMisjudged(each, index, from, look));
      if (late) return lateRead(look.site, late);
    }
  }
  return viewpoints.refusal;
}

/** An annotation's function that is run late has done what `unroll` would have refused. */
export class RefusedLate extends Error {
  constructor(readonly refusal: Diagnostic) {
    super(refusal.message);
  }
}

/** Runs an annotation's code once the unrolling has been reviewed, and reviews what that adds. */
export function afterUnrolling<T>(round: Round, work: () => T): T {
  round.viewpoints.cells.clear();
  round.viewpoints.looks.clear();
  round.steps = 0;
  const result = work();
  const refusal = reviewViewpoints(round);
  if (refusal) throw new RefusedLate(refusal);
  return result;
}

function lateRead(site: Site, definition: Definition): Diagnostic {
  return {
    site,
    message: `An annotation's function must not read what may be set after the annotation, as this is at ${siteText(definition.site)}.`,
    help: "Set it before the annotation.",
  };
}

function sharedRead(site: Site, change: Event): Diagnostic {
  return {
    site,
    message: `An annotation's function must not read shared memory, and another thread changes this at ${siteText(change.site)}.`,
    help: "Read it into a constant before the annotation.",
  };
}
