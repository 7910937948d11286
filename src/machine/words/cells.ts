/** Where the cells of a block of bytes lie. A replay is told, and any other run learns them and starts again if it must. */
import { ATOMIC_CLASH, endOf, Partition, remembered, type Span, spanOf } from "../../core/index.js";
import type { Execution } from "../../events/index.js";
import type { Heap } from "../interpret/heap.js";
import { unsupported } from "../interpret/values.js";

export interface Cells {
  /** Those that a new block's image is written to. Without them, the block keeps its image. */
  first(block: number): Span[] | undefined;
  /** Those that an access overlaps. */
  at(heap: Heap, block: number, span: Span, isAtomic: boolean): Span[];
}

export function listedCells({ blocks }: Execution, reject: (does: string) => never): Cells {
  const partitions = new Map<number, Partition>();
  const of = (block: number): Partition =>
    remembered(partitions, block, () => new Partition(blocks[block].storage?.cells.map(spanOf)));
  return {
    first: (block) => of(block).all,
    at(_heap, block, span, isAtomic) {
      const cells = of(block).overlapping(span);
      const [start, end] = [cells[0]?.offset ?? Infinity, endOf(cells.at(-1) ?? span)];
      const covers = start <= span.offset && endOf(span) <= end;
      const isWhole = cells.every((cell, at) => at === 0 || endOf(cells[at - 1]) === cell.offset);
      const fits = !isAtomic || (cells.length === 1 && cells[0].size === span.size);
      return covers && isWhole && fits
        ? cells
        : reject(`accesses bytes of ${blocks[block].name} that are not its locations`);
    },
  };
}

const RECUT = Symbol("recut");

/** Runs `work` until no access cuts a cell anew. Blocks of one `origin` share their cells. */
export function withLearntCells<T>(work: (cells: Cells) => T): T {
  const partitions = new Map<string | undefined, Partition>();
  const cells: Cells = {
    first: () => undefined,
    at(heap, block, span, isAtomic) {
      const partition = remembered(partitions, heap.at(block).origin, () => new Partition());
      const admission = partition.admit(span, isAtomic);
      if (admission === "recut") throw RECUT;
      return admission === "clash" ? unsupported(ATOMIC_CLASH) : partition.overlapping(span);
    },
  };
  for (;;) {
    try {
      return work(cells);
    } catch (thrown) {
      if (thrown !== RECUT) throw thrown;
    }
  }
}
