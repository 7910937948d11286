/**
 * A cell that is a lock, whatever the code around it looks like. An update *takes* it where it replaces the first value by
 * another, and only a thread that has taken it may store to it or write that value again. So takings and releases
 * alternate in the cell's order, and each taking reads the last release.
 */
import { groupBy } from "../../core/index.js";
import { type Cell, choose, type Event, identical, precedes, type Value } from "../../events/index.js";
import { and, any, FALSE, not, or, type Term, TRUE } from "../../terms/index.js";
import type { Analysis } from "../encode/analysis.js";

/** Whether the premise is seen to imply the conclusion, by what one thread does alone. */
export type Prover = (thread: number, premise: Term, conclusion: Term) => boolean;

/** A thread's state after one of its writes: when it holds the lock, and what it has written last. */
interface Tenure {
  after: Event;
  holds: Term;
  wrote: Value;
}

export interface Lock {
  cell: Cell;
  free: Value;
  tenures: Map<number, Tenure[]>;
  /** Nobody else writes it while it is held. */
  isExclusive: boolean;
  /** If the cell's last value is not `free`, this holds. */
  isLeftHeld: Term;
}

export function tenureAt({ tenures }: Lock, { thread, id }: Event): Tenure | undefined {
  return tenures.get(thread)?.findLast(({ after }) => after.id < id);
}

export function lockOf(analysis: Analysis, cell: Cell, entails: Prover): Lock | undefined {
  const all = analysis.writesOf(cell);
  if (!all.some(({ kind }) => kind === "update") || analysis.ghostsOf(cell).length > 0) return undefined;
  const { start, writes, hasEnd } = contestedWrites(all, cell);
  const byThread = groupBy(writes, ({ thread }) => thread);
  if (!start || byThread.size < 2 || writes.some(({ order }) => !order)) return undefined;
  const { acquiring, releasing } = analysis.model.synchronisation;
  const free = start.written as Value;
  const tenures: Lock["tenures"] = new Map();
  let isExclusive = !hasEnd;
  let hasKnownHolder = !hasEnd && (start === cell.initialisedBy || start.guard === TRUE);
  for (const [thread, own] of byThread) {
    const states: Tenure[] = [];
    // Guards still speak of the writes that are known never to happen, so a holder is described with those too.
    const isListed = (event: Event): boolean =>
      own.includes(event) || (event.cell === cell && event.kind === "update" && !analysis.mayHappen(event));
    for (const write of analysis.structure.threads[thread].events.filter(isListed)) {
      const { holds: held = FALSE, wrote = free } = states.at(-1) ?? {};
      const written = write.written as Value;
      const writes = and(write.guard, write.writes ?? TRUE);
      const frees = and(writes, identical(written, free));
      const isUpdate = write.kind === "update";
      if (!entails(thread, isUpdate ? frees : writes, held)) return undefined;
      if (!releasing(write) && !entails(thread, frees, FALSE)) return undefined;
      const takes = isUpdate ? and(writes, identical(write.read as Value, free)) : FALSE;
      isExclusive &&= entails(thread, writes, or(held, takes));
      // A taking that does not acquire makes no holder, so the lock is never released after it.
      hasKnownHolder &&= acquiring(write) || entails(thread, takes, FALSE);
      const holds = and(or(held, acquiring(write) ? takes : FALSE), not(frees));
      states.push({ after: write, holds, wrote: choose(writes, written, wrote) });
    }
    tenures.set(thread, states);
  }
  const atEnds = [...tenures.values()].map((states) => states[states.length - 1].holds);
  return { cell, free, tenures, isExclusive, isLeftHeld: hasKnownHolder ? any(atEnds) : TRUE };
}

/** Leaves out the stores that come before all other writes, of which `start` is the last, and plain writes after all others. */
function contestedWrites(all: readonly Event[], cell: Cell): { start?: Event; writes: Event[]; hasEnd: boolean } {
  const { initialisedBy } = cell;
  const writes = all.toSorted((a, b) => Number(b === initialisedBy) - Number(a === initialisedBy));
  const isFirst = (write: Event): boolean =>
    write === initialisedBy || writes.every((other) => other === write || precedes(write, other));
  const isLast = (write: Event): boolean =>
    !write.order && writes.every((other) => other === write || precedes(other, write));
  let start: Event | undefined;
  while (writes[0]?.kind === "write" && isFirst(writes[0])) start = writes.shift();
  const count = writes.length;
  while (writes.length > 0 && isLast(writes[writes.length - 1])) writes.pop();
  return { start, writes, hasEnd: writes.length < count };
}
