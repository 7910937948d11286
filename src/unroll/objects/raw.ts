/** Pointer arithmetic, tags, and the end of a block's life. */
import { INLINE, isTaggedNull, TAGGED_NULLS } from "../../core/index.js";
import {
  type Address,
  type Block,
  isAddress,
  just,
  knownNumber,
  numberValue,
  UNSEEN,
  type Value,
} from "../../events/index.js";
import { and, constant, equal, not, truth } from "../../terms/index.js";
import { write } from "../memory/accesses.js";
import { allocate, frozenField, pointerTo } from "../memory/blocks.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import {
  dereference,
  forEachInteger,
  forEachOption,
  forEachSize,
  forEachTarget,
  pointsTo,
  unlessUnseen,
  useAs,
  useNumber,
} from "../uses.js";
import { intervalOf } from "./intervals.js";

const MAX_TAG = 7;
/** A pointer that is computed at run time is exact up to this many cells outside its block, and then only far outside. */
const MARGIN = 4;
const FAR_OUTSIDE = 2 ** 31 - 1;

export function lane(t: Thread, [buffer, cells, bytes, zero, [name]]: Value[]): Value {
  return forEachSize(t, cells, "A buffer's length", (size) => {
    const block = allocate(t, "raw", { name: String(name.atom), size });
    block.lane = { buffer: (buffer[0].atom as Address).block, bytes: knownNumber(bytes) as number };
    for (let index = 0; index < size; index++) write(t, t.round.knowledge.cell(block, String(index)), zero);
    return pointerTo(t, block);
  });
}

export function offset(t: Thread, pointer: Value, cells: Value, promised: Value[]): Value {
  const [least = -Infinity, limit = Infinity] = promised.map(knownNumber);
  const targets = dereference(t, pointer, pointsTo("raw"), "a pointer from alloc");
  const distance = useNumber(t, cells);
  return forEachTarget(t, targets, ({ block, offset: from, tag }) => {
    if (from === FAR_OUTSIDE) t.refuse("This pointer is far outside its block.", "Check the offset before adding it.");
    const margin = block.lane ? 0 : MARGIN;
    const moved = (by: number): Value => just(t.round.knowledge.address(block, (from + by) | 0, tag));
    if (distance.value !== undefined) return moved(Number(distance.value));
    const [low, high] = block.lane ? intervalOf(t, distance).map(Number) : [-Infinity, Infinity];
    return forEachInteger(
      t,
      distance,
      [Math.max(-from - margin, least, low), Math.min(sizeOf(t, block) - from + margin, limit - 1, high)],
      "The offset leaves its block.",
      moved,
      block.lane ? undefined : () => just(t.round.knowledge.address(block, FAR_OUTSIDE, tag)),
    );
  });
}

export function sizeOf(t: Thread, block: Block): number {
  if (!t.round.made.has(block)) t.round.borrowedSizes.set(block, block.size);
  return block.size;
}

export function withTag(t: Thread, pointer: Value, tag: Value): Value {
  return unlessUnseen(
    t,
    pointer,
    () => [just(UNSEEN)],
    (seen) => tagged(t, useTaggable(t, seen), tag),
  );
}

function tagged(t: Thread, pointers: Value, tag: Value): Value {
  return forEachInteger(t, useNumber(t, tag), [0, MAX_TAG], `A tag is from 0 to ${MAX_TAG}.`, (bits) =>
    forEachOption(t, pointers, ({ atom }) => {
      if (isAddress(atom)) return just(t.round.knowledge.address(atom.block, atom.offset, bits));
      return just(TAGGED_NULLS[bits]);
    }),
  );
}

export function tagOf(t: Thread, pointer: Value): Value {
  const anyTag = (): Value[] => Array.from({ length: MAX_TAG + 1 }, (_, tag) => numberValue(tag));
  return unlessUnseen(t, pointer, anyTag, (seen) =>
    forEachOption(t, useTaggable(t, seen), ({ atom }) =>
      numberValue(isAddress(atom) ? atom.tag : TAGGED_NULLS.indexOf(atom as string)),
    ),
  );
}

function useTaggable(t: Thread, value: Value): Value {
  return useAs(t, value, (atom) => isAddress(atom) || atom === null || isTaggedNull(atom), "a pointer or null");
}

export function free(t: Thread, pointer: Value): Value {
  const targets = dereference(t, pointer, pointsTo("object", "array", "atomic", "raw"), "an object, array or atomic");
  return forEachTarget(t, targets, (target) => release(t, target, "free"));
}

export function dealloc(t: Thread, cells: Value, pointer: Value): Value {
  const size = useNumber(t, cells);
  return forEachTarget(t, dereference(t, pointer, pointsTo("raw"), "a pointer from alloc"), (target) => {
    const actual = sizeOf(t, target.block);
    const fits = and(equal(size, constant(32, actual)), truth(target.offset === 0));
    t.stop(not(fits), "invalid-access", `dealloc needs the start of the block and its size, which is ${actual}.`);
    return release(t, target, "dealloc");
  });
}

function release(t: Thread, { block, offset: from }: Address, operation: string): undefined {
  t.stop(truth(from !== 0), "invalid-access", "Only the start of a block can be freed.");
  const isInline = frozenField(t, block, INLINE) !== undefined;
  t.stop(truth(isInline), "invalid-access", "This lies inline in another object, and is freed only with that.");
  emitFree(t, block, operation);
}

export function emitFree(t: Thread, block: Block, operation: string): void {
  t.emit("free", { block, operation });
  t.round.knowledge.learn("freed", block.id);
  if (!isMaker(t, block)) t.round.knowledge.learn("freedAway", block.id);
}

function isMaker({ round, name }: Thread, block: Block): boolean {
  return round.knowledge.makers.get(block) === name;
}

/** If not, each `free` of the block is ordered with all that this thread does. */
export function mayBeFreedByAnother(t: Thread, block: Block): boolean {
  return t.round.knowledge.knows(isMaker(t, block) ? "freedAway" : "freed", block.id);
}

export function mayBeFreed(t: Thread, block: Block): boolean {
  return t.round.knowledge.knows("freed", block.id);
}

/** A part is freed with its owner, which it may get only after other threads have used it. */
export function reviewOwners({ structure, knowledge }: Round): void {
  for (const { id, owner } of structure.blocks) {
    for (const fact of ["freed", "freedAway"] as const)
      if (owner && knowledge.knows(fact, owner.id)) knowledge.learn(fact, id);
  }
}
