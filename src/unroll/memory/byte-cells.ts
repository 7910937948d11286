/**
 * The cells of a block of bytes. They are learnt from its accesses: one that cuts a cell anew has the round run again,
 * and meanwhile the new cells take their values from the old.
 */
import {
  ATOMIC_CLASH,
  imageAt,
  intersection,
  overlaps,
  Partition,
  remembered,
  type Span,
  spanKey,
} from "../../core/index.js";
import { type Block, type Cell, just, literalValue, POISON, type Value, wordValue } from "../../events/index.js";
import { variable } from "../../terms/index.js";
import type { Thread } from "../thread.js";
import { concat, slice } from "../words/integers.js";
import { heldIn, type Memory } from "./held.js";

export interface Placed {
  span: Span;
  cell: Cell;
}

type Inheritance = (t: Thread, memory: Memory) => Value;

export interface Filled {
  span: Span;
  value: Value;
}

/** The cells that an access overlaps. */
export function cellsOf(t: Thread, block: Block, span: Span, isAtomic = false): Placed[] {
  const { knowledge, quietCells, lateCells } = t.round;
  const { cells: own, image } = block.storage as NonNullable<Block["storage"]>;
  const copy = (): Partition => new Partition(own.all.map((cell) => ({ ...cell })));
  const partition = t.quiet ? remembered(quietCells, block, copy) : own;
  const placed = (each: Span): Placed => ({ span: each, cell: knowledge.cell(block, spanKey(each)) });
  const old = partition.overlapping(span);
  const admission = partition.admit(span, isAtomic);
  if (admission === "clash") t.refuse(ATOMIC_CLASH, "Give all atomic accesses of a variable its own size.");
  if (admission === "recut" || (admission === "added" && image !== undefined)) {
    knowledge.outdated ||= !t.quiet;
    const former = old.map(placed).map((each) => ({ ...each, inherits: lateCells.get(each.cell) }));
    const made = [span, ...old].flatMap((each) => partition.overlapping(each)).filter((each) => !old.includes(each));
    for (const { span: part, cell } of [...new Set(made)].map(placed)) {
      lateCells.set(cell, inherited(block, part, former));
      if (t.quiet) continue;
      cell.initialisedBy ??= block.after;
      knowledge.stored(block, cell.key, t.unwritten(cell));
    }
  }
  return partition.overlapping(span).map(placed);
}

/** How to tell the value of a new cell. Where the thread cannot know it, the round is lost anyway and any will do. */
function inherited(block: Block, span: Span, former: (Placed & { inherits?: Inheritance })[]): Inheritance {
  const image = block.storage?.image;
  const firstValue = (part: Span): Value => (image === undefined ? just(POISON) : imageValue(image, part));
  const sources = former.filter((each) => overlaps(each.span, span));
  const gaps = new Partition(sources.map((each) => each.span));
  gaps.admit(span, false);
  const blanks = gaps.overlapping(span).filter((part) => !sources.some((each) => overlaps(each.span, part)));
  return (t, memory) => {
    const known = sources.map(({ span: part, cell, inherits }) => {
      const held = heldIn(memory, cell);
      const isOwn = block.thread === t.id || image !== undefined;
      const unwritten = inherits?.(t, memory) ?? firstValue(part);
      return { span: part, value: (held ? held.value : isOwn && unwritten) || wordValue(variable(8 * part.size)) };
    });
    const first = blanks.map((part) => ({
      span: part,
      value: firstValue(part),
    }));
    return assembled(
      t,
      [...known, ...first].sort((a, b) => a.span.offset - b.span.offset),
      span,
    );
  };
}

export function imageValue(image: string, span: Span): Value {
  return literalValue(imageAt(image, span), 8 * span.size);
}

/** The bytes of `span`, out of parts that cover it in ascending order. */
export function assembled(t: Thread, parts: Filled[], span: Span): Value {
  const pieces = parts
    .filter((part) => overlaps(part.span, span))
    .map(({ span: whole, value }) => {
      const { offset, size } = intersection(whole, span);
      const bits = 8 * size;
      return { value: slice(t, { value, bits: 8 * whole.size }, 8 * (offset - whole.offset), bits), bits };
    });
  return concat(t, pieces);
}
