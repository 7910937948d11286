/**
 * Lengths. A length is `block.size`, unless it is exposed. Then it is a plain cell, the block has room for every push,
 * and an element that is not there holds `REMOVED`, so that using one element does not race with pushing another.
 */
import { LENGTH, REMOVED } from "../../core/index.js";
import { type Address, type Block, type Cell, just, numberValue, type Value } from "../../events/index.js";
import { any, constant, equal, FALSE, implies, not } from "../../terms/index.js";
import { lengthInView, noteResize } from "../annotations/viewpoint.js";
import { LIMITS, LimitReached } from "../limits.js";
import { plainRead, write } from "../memory/accesses.js";
import { mayBeWrittenByAnother } from "../memory/beyond.js";
import { allocate, pointerTo } from "../memory/blocks.js";
import { NOTHING, type Thread } from "../thread.js";
import { dereference, forEachTarget, pointsTo, useNumber, without } from "../uses.js";
import { exposeMember, foreseenSize, isExposed, touchMember } from "./eventless.js";
import { isLoose, setOwn } from "./inline.js";
import { getMember } from "./objects.js";

const MAKE_IT_FULL = "Make the array with its full length, and keep the count in a variable.";

export function hasLengthCell(t: Thread, block: Block): boolean {
  return block.kind === "array" && isExposed(t.round, block, LENGTH);
}

function cellOf(t: Thread, block: Block, key: number | string): Cell {
  return t.round.knowledge.cell(block, String(key));
}

/** How many elements there may be. With `index`, the caller only needs to know whether that one is among them. */
export function roomOf(t: Thread, block: Block, index: number = Number.POSITIVE_INFINITY): number {
  if (t.quiet && t.round.made.has(block)) return hasLengthCell(t, block) ? block.size : lengthInView(t, block, index);
  const foreseen = foreseenSize(t, block);
  touchMember(t, block, LENGTH, { relied: index, foresees: foreseen !== undefined });
  if (foreseen !== undefined) t.round.borrowedSizes.set(block, foreseen);
  return foreseen ?? block.size;
}

/** Under C20 a length may lead to the very `push` or `pop` that gives it. The search past obstacles looks for that. */
function doubtLength(t: Thread, block: Block): void {
  const { round } = t;
  const { survey, forDerived, pastObstacles } = round.settings;
  if (t.quiet || !survey || forDerived || !mayBeWrittenByAnother(t, cellOf(t, block, LENGTH))) return;
  round.doubtedLength ??= t.site;
  if (pastObstacles) round.deferred.push(() => exposeMember(round, block, LENGTH));
}

/** Runs once for each length that the array may have. */
export function forEachLength(t: Thread, block: Block, run: (length: number) => Value, spare = 0): Value {
  const room = roomOf(t, block);
  doubtLength(t, block);
  if (!hasLengthCell(t, block)) return run(room);
  const word = useNumber(t, plainRead(t, cellOf(t, block, LENGTH)));
  if (word.value !== undefined) return run(Number(word.value));
  const arms = Array.from({ length: room - spare + 1 }, (_, length) => ({
    when: t.fold(equal(word, constant(32, length))),
    run: () => run(length),
  })).filter(({ when }) => when !== FALSE);
  const message = "This array's length comes from a cycle of races.";
  t.stop(not(any(arms.map(({ when }) => when))), "unsupported", message, { help: MAKE_IT_FULL });
  return t.fork(arms);
}

/** Reads an element of an array whose length is a cell, and stops if it is not there. */
export function readPresent(t: Thread, block: Block, key: string): Value {
  const element = plainRead(t, cellOf(t, block, key));
  return without(t, element, (atom) => atom === REMOVED, "invalid-access", "The index is outside the array.");
}

export function push(t: Thread, array: Value, value: Value): Value {
  return forEachTarget(t, dereference(t, array, pointsTo("array"), "an array"), ({ block }) => {
    requireCertain(t, block, "push");
    if (block.size >= LIMITS.blockSize) throw new LimitReached(`a block of more than ${LIMITS.blockSize} locations`);
    const { pushes } = t.round.eventless;
    pushes.set(block, (pushes.get(block) ?? 0) + 1);
    t.round.resized++;
    if (hasLengthCell(t, block)) return pushExposed(t, block, value);
    doubtLength(t, block);
    touchMember(t, block, LENGTH, { changed: roomOf(t, block) });
    noteResize(t, block, block.size);
    setOwn(t, block, String(block.size++), value);
    return numberValue(block.size);
  });
}

function pushExposed(t: Thread, block: Block, value: Value): Value {
  if (value.some(({ atom }) => isLoose(t, atom))) {
    t.refuse("What lies inside an array cannot be pushed onto one whose length threads share.", MAKE_IT_FULL);
  }
  const append = (length: number): Value => {
    write(t, cellOf(t, block, length), value);
    write(t, cellOf(t, block, LENGTH), numberValue(length + 1));
    return numberValue(length + 1);
  };
  return forEachLength(t, block, append, 1);
}

export function pop(t: Thread, array: Value): Value {
  return forEachTarget(t, dereference(t, array, pointsTo("array"), "an array"), ({ block }) => {
    const exposed = hasLengthCell(t, block);
    if (exposed || roomOf(t, block) > 0) requireCertain(t, block, "pop");
    return forEachLength(t, block, (length) => {
      if (length === 0) return NOTHING;
      const last = length - 1;
      const element = getMember(t, block, String(last), NOTHING);
      t.round.resized++;
      touchMember(t, block, LENGTH, { changed: last });
      if (!exposed) noteResize(t, block, last);
      setOwn(t, block, String(last), just(REMOVED));
      if (exposed) write(t, cellOf(t, block, LENGTH), numberValue(last));
      else block.size--;
      return element;
    });
  });
}

function requireCertain(t: Thread, block: Block, operation: string): void {
  const made = t.round.made.get(block);
  if (made && implies(made.term, t.state.path.term)) return;
  t.refuse(
    `Whether this ${operation} runs is decided at run time, but an array's length must be known at compile time.`,
    MAKE_IT_FULL,
  );
}

export function arrayOf(t: Thread, name: string, elements: readonly Value[]): Value {
  const block = allocate(t, "array", { name, size: elements.length });
  for (const [index, element] of elements.entries()) write(t, cellOf(t, block, index), element);
  return pointerTo(t, block);
}

export function withElements(t: Thread, { block }: Address, run: (elements: Value[]) => Value): Value {
  return forEachLength(t, block, (length) =>
    run(Array.from({ length }, (_, index) => getMember(t, block, String(index), NOTHING))),
  );
}

/** For an annotation, which sees one length. */
export function elementsOf(t: Thread, array: Address): Value[] {
  const lists: Value[][] = [];
  withElements(t, array, (elements) => {
    lists.push(elements);
    return NOTHING;
  });
  return lists.length === 1 ? lists[0] : t.refuse("This array's length must be known at compile time.", MAKE_IT_FULL);
}
