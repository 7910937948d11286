/** What a thread knows each cell to hold: a persistent trie, so that a branch copies nothing and a merge skips what is shared. */
import type { Cell, Value } from "../../events/index.js";

export interface Held {
  readonly cell: Cell;
  /** Absent when joined threads disagree about the last write. */
  readonly value?: Value;
}

/** A block of bytes gains cells as it goes, so one entry with this key stands for its allocation. */
export const BIRTH = "0:0";

type Trie = readonly (Trie | Held | undefined)[];
export type Memory = Trie | undefined;

const LEVEL_BITS = 4;
const TOP_SHIFT = 20;
const slot = (cell: Cell, shift: number): number => (cell.id >> shift) & ((1 << LEVEL_BITS) - 1);

export function heldIn(memory: Memory, cell: Cell): Held | undefined {
  let node = memory;
  for (let shift = TOP_SHIFT; node && shift > 0; shift -= LEVEL_BITS) node = node[slot(cell, shift)] as Memory;
  return node?.[slot(cell, 0)] as Held | undefined;
}

export function holding(memory: Memory, held: Held, shift: number = TOP_SHIFT): Trie {
  const copy = memory ? [...memory] : [];
  const index = slot(held.cell, shift);
  copy[index] = shift === 0 ? held : holding(copy[index] as Memory, held, shift - LEVEL_BITS);
  return copy;
}

type Resolve = (cell: Cell, a: Held | undefined, b: Held | undefined) => Held | undefined;

/** Calls `resolve` for each cell on which the two differ. */
export function mergeMemory(a: Memory, b: Memory, resolve: Resolve, shift: number = TOP_SHIFT): Memory {
  if (a === b) return a;
  return Array.from({ length: Math.max(a?.length ?? 0, b?.length ?? 0) }, (_, index) => {
    if (shift > 0) return mergeMemory(a?.[index] as Memory, b?.[index] as Memory, resolve, shift - LEVEL_BITS);
    const [left, right] = [a?.[index], b?.[index]] as (Held | undefined)[];
    return left === right ? left : resolve(((left ?? right) as Held).cell, left, right);
  });
}
