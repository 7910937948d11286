/**
 * Atomics that nobody contends for are read like settled plain cells. Folding on a guess could hide the very writes that
 * disprove it, so beside other threads one folds only after rounds that took every branch have found no rival write.
 */
import { type Cell, choose, concurrent, type Event, POISON, type Value } from "../../events/index.js";
import { TRUE } from "../../terms/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { mayCloseCycle } from "./beyond.js";
import { heldIn } from "./held.js";

export function settledAtomic(t: Thread, cell: Cell): Value | undefined {
  const { round } = t;
  if (t.quiet || !round.uses("settled-atomics") || !round.made.has(cell.block)) return undefined;
  const held = heldIn(t.state.memory, cell);
  const value = held ? held.value : t.unwritten(cell);
  // Where the value is not known anyway, a read of its own tells the encoder more.
  if (value?.length !== 1 || (value[0].word?.newest ?? 0) > 0 || value[0].atom === POISON) return undefined;
  if (t.isAlone) return value;
  const at = { ...t.lastEvent, id: round.structure.events.length, clock: t.clock };
  round.knownAtomics.push({ cell, at, reader: t.name });
  const isUnrivalled = round.knowledge.foldsAtomics && !round.knowledge.knows("rivalled", cell.id, t.name);
  return isUnrivalled && !mayCloseCycle(t, cell) ? value : undefined;
}

/** What the cell holds after an update, if it was settled. The next branch may tell whether it has written. */
export function heldAfter(t: Thread, { cell, reading, read, writes = TRUE }: Event, written: Value): Value | undefined {
  if (reading) return undefined;
  if (writes.value === undefined) t.exchanged = cell;
  return choose(writes, written, read as Value);
}

export function reviewAtomics({ knownAtomics, writes, knowledge }: Round): void {
  for (const { cell, at, reader } of knownAtomics) {
    if (writes.get(cell)?.some((write) => concurrent(write, at))) knowledge.learn("rivalled", cell.id, reader);
  }
}

/** After a round that is not outdated: whether another would fold more. */
export function beginFolding({ knownAtomics, knowledge }: Round): boolean {
  if (knowledge.foldsAtomics) return false;
  knowledge.foldsAtomics = knownAtomics.some(({ cell, reader }) => !knowledge.knows("rivalled", cell.id, reader));
  return knowledge.foldsAtomics;
}
