/**
 * Writes that prepare the next attempt, such as `node.next = top`. Another thread can tell such a write from the one that
 * replaces it only in an execution that has a violation with the latter too.
 */
import { type Cell, type Event, isAccess, isWrite } from "../../events/index.js";
import { and, any, not, Tautologies, type Term, TRUE } from "../../terms/index.js";
import type { Thread } from "../thread.js";
import { isRelease, isWatched } from "./omission.js";

export function isScratch(t: Thread, write: Event): boolean {
  const { settings, model, knowledge } = t.round;
  // Under C20 a racy read may cause itself, and would not with another value.
  if ((model.cycles === "any" && !settings.forDerived) || !t.round.uses("retries") || t.quiet) return false;
  const { id, block } = write.cell as Cell;
  // A write of an element may be a `push`.
  if (block.kind === "array") return false;
  if (isWatched(t, write) || knowledge.knows("accounted", id) || knowledge.knows("speculated", id)) return false;
  return !write.order || isFresh(t, write);
}

/** Whether the thread keeps the block to itself, or has released nothing since it made it, so that no other may touch it yet. */
export function isFresh(t: Thread, { cell }: Event): boolean {
  const { block } = cell as Cell;
  if (block.thread !== t.id || !t.round.made.has(block)) return false;
  if (!t.round.escaped.has(block) && !t.round.knowledge.knows("escapes", block.id)) return true;
  const since = t.events.slice(t.events.lastIndexOf(block.after as Event) + 1);
  const tautologies = new Tautologies();
  const releases = (event: Event): boolean =>
    (event.kind === "spawn" || isRelease(t.round, event)) && mayWrite(t, tautologies, event);
  // To read a release of the block itself, a thread needs the pointer first.
  return since.every(
    (event) => !releases(event) || (event.cell?.block === block && !t.round.knowledge.knows("loose", block.id)),
  );
}

/** A cell that a turn may write before it reads it or does anything else that others could notice. */
export interface Overwritten {
  /** When the turn does so. The state at its head decides that. */
  first: Term;
  /** When it does not write the cell at all. */
  untouched: Term;
}

export function overwrittenIn(
  t: Thread,
  turn: readonly Event[],
  isForeseen: (event: Event) => boolean,
): Map<Cell, Overwritten> {
  const [overwritten, touched] = [new Map<Cell, Overwritten>(), new Set<Cell | undefined>()];
  for (const event of turn) {
    const { kind, cell } = event;
    const isScratched = kind === "write" && isScratch(t, event);
    if (isScratched && !touched.has(cell) && isForeseen(event)) {
      const ways = turn.flatMap((other) => (other.cell === cell && isWrite(other) ? other.path : []));
      overwritten.set(cell as Cell, { first: event.path, untouched: not(any(ways)) });
    }
    if (isAccess(event)) touched.add(cell);
    // The function of an annotation reads cells without an event.
    if (isWrite(event) ? !isScratched : ["fence", "free", "spawn", "join", "note"].includes(kind)) break;
  }
  return overwritten;
}

/** The turn's writes of these cells. None, if it may write another: a thread could then look in between, in good order. */
export function scratchIn(t: Thread, turn: readonly Event[], cells: ReadonlySet<Cell>): Set<Event> {
  if (cells.size === 0) return new Set();
  const tautologies = new Tautologies();
  const writes = new Set<Event>();
  for (const event of turn) {
    if (!isWrite(event) || !mayWrite(t, tautologies, event)) continue;
    if (event.kind !== "write" || !cells.has(event.cell as Cell) || !isScratch(t, event)) return new Set();
    writes.add(event);
  }
  return writes;
}

/** Whether the event may have happened on the way here, and have been more than a failed exchange. */
function mayWrite(t: Thread, tautologies: Tautologies, { path, writes = TRUE }: Event): boolean {
  return !tautologies.has(not(and(t.state.path.term, path, writes)));
}
