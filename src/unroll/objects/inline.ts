/**
 * Writing an object's own field, which is where a block comes to lie inline in another. A block's `owner` is the
 * outermost block that it lies in, as that is the only one around it that can be freed.
 */
import { INLINE, remembered } from "../../core/index.js";
import {
  type Address,
  type Atom,
  type Block,
  type Cell,
  type Event,
  isAddress,
  just,
  type Option,
  precedes,
  type Value,
} from "../../events/index.js";
import { and, FALSE, implies, not, or, TRUE } from "../../terms/index.js";
import { requireOwn } from "../annotations/viewpoint.js";
import { write } from "../memory/accesses.js";
import { freeze, freezeHere, frozenField } from "../memory/blocks.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { dereference, forEachTarget, pointsTo } from "../uses.js";
import { mayBeFreed } from "./raw.js";

const FIRST_VALUE = "Write `inline(…)` as the field's initialiser.";

export function markInline(t: Thread, object: Value, isNew: boolean): Value {
  const { inline, eventless } = t.round;
  const targets = dereference(t, object, pointsTo("object", "array", "atomic", "raw"), "an object or an array");
  return forEachTarget(t, targets, (target) => {
    const { block, offset, tag } = target;
    const isFresh = isNew ? block.thread === t.id : eventless.publication.isUnheld(t, block);
    if (!isFresh || offset !== 0 || tag !== 0 || block.owner || block.frozen.has(INLINE)) {
      t.refuse("Only a fresh object, which nothing else holds, can lie inline.", "Make the object inside `inline(…)`.");
    }
    if (t.quiet) requireOwn(t, block);
    freeze(t, block, INLINE, just(true));
    inline.set(block, Number.POSITIVE_INFINITY);
    if (!t.quiet) eventless.unplaced.set(block, { id: t.lastEvent.id, path: t.state.path.term, site: t.site });
    return just(target);
  });
}

/** Whether it points to a block that is to lie inline, and that no earlier step has placed. */
export function isLoose({ round }: Thread, atom: Atom): atom is Address {
  return isAddress(atom) && (round.inline.get(atom.block) ?? -1) >= round.steps;
}

/** A plain `new Atomic` that finds no place is a block of its own, but `inline` is never ignored. */
export function refuseMisplaced(t: Thread, key: string, value: Value): void {
  const misplaced = value.flatMap(({ atom }) => (isLoose(t, atom) && atom.block.frozen.has(INLINE) ? atom.block : []));
  if (misplaced.length === 0) return;
  for (const block of misplaced) t.round.eventless.unplaced.delete(block);
  t.refuse(
    `What lies inline must be the first value of "${key}" on every path, in an object that this thread has made.`,
    FIRST_VALUE,
  );
}

/** Runs a step that may place `value`. A part has one owner in all executions, so those that leave it out are refused. */
export function placing(t: Thread, value: Value, step: () => Value): Value {
  const loose = value.filter(({ atom }) => isLoose(t, atom));
  const result = step();
  for (const { atom, when } of loose) {
    const placed = t.round.eventless.placed.get((atom as Address).block);
    if (!placed || implies(t.state.path.term, placed)) continue;
    const message = "Whether this is a first value, and so lies inside its object, is decided at run time.";
    t.stop(and(when, not(placed)), "unsupported", message, { help: "Make it in each branch." });
  }
  return result;
}

/** A first value that cannot be placed, as in another thread's block, is wrong only once that block is freed. */
function refuseStray(t: Thread, cell: Cell): void {
  const { round, lastEvent, guard } = t;
  const { block, key } = cell;
  const step = round.knowledge.scopeName(t.position);
  if (round.knowledge.knows("first", step, cell.id) && mayBeFreed(t, block)) {
    t.refuse(
      `This atomic may be the first value of "${key}", and so be freed with its object, but cannot be placed in it here.`,
      "Give the field its first value where the object is made.",
    );
  }
  const isLater = (event: Event): boolean => precedes(lastEvent, event);
  const isSure = (event: Event): boolean =>
    implies(guard, event.guard) || (event.thread === block.thread && event.path === round.made.get(block)?.term);
  round.deferred.push(() => {
    const isWritten = round.writes.get(cell)?.some((event) => !isLater(event) && isSure(event));
    if (round.made.has(block) && !isWritten) round.knowledge.learn("first", step, cell.id);
  });
}

/** The block, and all that lies inline in it. */
export function extentOf({ eventless }: Round, block: Block): Set<Block> {
  const extent = new Set([block]);
  for (const holder of extent) for (const { part } of eventless.parts.get(holder) ?? []) extent.add(part);
  return extent;
}

export function setOwn(t: Thread, block: Block, key: string, value: Value): Value {
  const { round } = t;
  const cell = round.knowledge.cell(block, key);
  const parts = value.flatMap(({ atom }) => (isLoose(t, atom) ? atom.block : []));
  const inline = parts.length === value.length;
  const earlier = round.made.has(block) ? block.frozen.get(key) : frozenField(t, block, key);
  // An exposed field that is placed on another path has that path's write.
  const writes = earlier ? [] : (round.writes.get(cell) ?? []);
  const isFirst = block.thread === t.id && round.made.has(block) && writes.length === 0;
  // After `c ? new Atomic(0) : null` the field is a plain cell, and yet the atomic dies with the block.
  const embeds = inline && isFirst;
  const elsewhere = ({ atom }: Option): boolean =>
    !isAddress(atom) || t.fold(round.made.get(atom.block)?.term ?? TRUE) === FALSE;
  if (!embeds) refuseMisplaced(t, key, value);
  for (const part of parts) round.eventless.unplaced.delete(part);
  if (earlier && !(embeds && earlier.every(elsewhere))) {
    t.refuse(
      `"${key}" lies inside its object and cannot be reassigned.`,
      "Change what it holds: use store or write, or assign its fields.",
    );
  }
  if (inline && block.thread === t.id && writes.length > 0 && !writes.some((event) => implies(t.guard, event.guard))) {
    t.refuse(
      `Whether this atomic is the first value of "${key}" is decided at run time.`,
      "Give the field a first value on every path.",
    );
  }
  const isStray = inline ? block.thread !== t.id : parts.length > 0 && !isFirst;
  if (isStray && !t.quiet) refuseStray(t, cell);
  const owner = block.owner ?? block;
  if (parts.includes(owner)) t.refuse("An object cannot lie inside itself.", "Leave out `inline`.");
  if (parts.some((part) => (part.owner ?? owner) !== owner)) {
    t.refuse("Which object this lies in is decided at run time.", "Make it in each branch.");
  }
  for (const part of parts) round.inline.set(part, round.steps);
  if (embeds && !t.quiet) {
    const isPrivate = round.eventless.publication.isPrivate(t, block);
    round.eventless.placings.push({ block, key, after: t.lastEvent, isPrivate });
  }
  if (!embeds) write(t, cell, value);
  else freezeHere(t, block, key, value);
  for (const part of isFirst ? parts : []) {
    remembered(round.eventless.parts, block, () => []).push({ key, part });
    round.eventless.placed.set(part, or(round.eventless.placed.get(part) ?? FALSE, t.state.path.term));
    adopt(t, block, key, part);
  }
  return NOTHING;
}

function adopt(t: Thread, holder: Block, key: string, part: Block): void {
  part.owner = holder.owner ?? holder;
  // A trace names a part after its owner's field, and a part of a part has none.
  Object.assign(part, { name: holder.kind === "array" ? `${holder.name}[${key}]` : `${holder.name}.${key}` });
  for (const inner of t.round.eventless.parts.get(part) ?? []) adopt(t, part, inner.key, inner.part);
}
