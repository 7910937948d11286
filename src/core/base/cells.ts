/** How a block of bytes is divided into cells, by the rule in `bytes.ts`, as its accesses become known. */
import type { Span } from "./bytes.js";

/** A plain cell never crosses a multiple of this. */
const CELL_BYTES = 8;

export interface ByteCell extends Span {
  isAtomic?: boolean;
}

/** What an access did: it found its cells, `added` some where there were none, or `recut` others. */
export type Admission = "found" | "added" | "recut" | "clash";

export const ATOMIC_CLASH = "These bytes are also accessed as an atomic of another size, or at another offset.";

export const MISALIGNED = "This atomic access is not aligned to its size.";

export class Partition {
  /** `all` is in ascending order. Bytes that nothing accesses are in no cell. */
  constructor(readonly all: ByteCell[] = []) {}

  overlapping(span: Span): ByteCell[] {
    return this.all.slice(...this.rangeOf(span));
  }

  /** Makes cells for an access. After a `clash` nothing has changed. */
  admit(span: Span, isAtomic: boolean): Admission {
    const [first, last] = this.rangeOf(span);
    const old = this.all.slice(first, last);
    if (old.length === 1 && old[0].offset === span.offset && old[0].size === span.size) {
      old[0].isAtomic ||= isAtomic;
      return "found";
    }
    if (isAtomic && old.some((cell) => cell.isAtomic)) return "clash";
    const pieces = old.flatMap((cell) => (cell.isAtomic ? cell : cutAt(cell, [span.offset, endOf(span)])));
    const cells = isAtomic
      ? [...pieces.filter((piece) => !overlaps(piece, span)), { ...span, isAtomic }]
      : [...pieces, ...gapsIn(span, old)];
    const after = this.all.splice(first).slice(old.length);
    for (const cell of [...cells.sort((a, b) => a.offset - b.offset), ...after]) this.all.push(cell);
    if (pieces.length > old.length || (isAtomic && old.length > 0)) return "recut";
    return cells.length > old.length ? "added" : "found";
  }

  private rangeOf(span: Span): [first: number, last: number] {
    let [first, limit] = [0, this.all.length];
    while (first < limit) {
      const middle = (first + limit) >> 1;
      if (endOf(this.all[middle]) <= span.offset) first = middle + 1;
      else limit = middle;
    }
    let last = first;
    while (last < this.all.length && this.all[last].offset < endOf(span)) last++;
    return [first, last];
  }
}

export function endOf({ offset, size }: Span): number {
  return offset + size;
}

export function overlaps(a: Span, b: Span): boolean {
  return a.offset < endOf(b) && b.offset < endOf(a);
}

export function intersection(a: Span, b: Span): Span {
  const offset = Math.max(a.offset, b.offset);
  return { offset, size: Math.min(endOf(a), endOf(b)) - offset };
}

/** What the bytes of an image hold, without a sign. */
export function imageAt(image: string, { offset, size }: Span): bigint {
  const pairs = image.slice(2 * offset, 2 * (offset + size)).match(/../g) ?? [];
  return BigInt(`0x0${pairs.reverse().join("")}`);
}

function cutAt(span: Span, points: number[]): Span[] {
  const starts = [span.offset, ...points.filter((point) => span.offset < point && point < endOf(span))];
  return starts.map((offset, at) => ({ offset, size: (starts[at + 1] ?? endOf(span)) - offset }));
}

function gapsIn(span: Span, cells: Span[]): Span[] {
  const gaps: Span[] = [];
  let offset = span.offset;
  for (const next of [...cells, { offset: endOf(span), size: 0 }]) {
    while (offset < next.offset) {
      const size = Math.min(next.offset - offset, CELL_BYTES - (offset % CELL_BYTES));
      gaps.push({ offset, size });
      offset += size;
    }
    offset = endOf(next);
  }
  return gaps;
}
