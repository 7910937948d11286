/**
 * Plain accesses of a part of an atomic's cell. Each is an event on the whole cell, so two of different bytes would
 * seem to race. They are refused unless spawns and joins order them.
 */
import { intersection, overlaps, type Span } from "../../core/index.js";
import type { Cell } from "../../events/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import type { Placed } from "./byte-cells.js";

interface PartAccess {
  thread: number;
  /** The thread's last event before it. */
  after: number;
  part: Span;
  writes: boolean;
}

const accesses = new WeakMap<Round, Map<Cell, PartAccess[]>>();

export function notePart(t: Thread, { span: whole, cell }: Placed, span: Span, writes: boolean): void {
  const part = intersection(whole, span);
  if (part.size === whole.size || t.quiet) return;
  const byCell = accesses.get(t.round) ?? new Map<Cell, PartAccess[]>();
  const earlier = byCell.get(cell) ?? [];
  const seemsToRace = (other: PartAccess): boolean =>
    other.thread !== t.id &&
    other.after >= (t.clock[other.thread] ?? -1) &&
    (writes || other.writes) &&
    !overlaps(other.part, part);
  if (earlier.some(seemsToRace))
    t.refuse("Two threads access different parts of one atomic plainly.", "Access the whole of it, atomically.");
  earlier.push({ thread: t.id, after: t.lastEvent.id, part, writes });
  accesses.set(t.round, byCell.set(cell, earlier));
}
