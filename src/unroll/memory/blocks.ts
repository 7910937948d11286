/** Making blocks, and their frozen fields, which are set once and read without an event. */
import { EXPOSED, INLINE, LENGTH, REMOVED, remembered } from "../../core/index.js";
import {
  type Block,
  type BlockKind,
  blocksOf,
  channelsIn,
  choose,
  identical,
  just,
  numberValue,
  POISON,
  PROTOTYPE,
  type Value,
} from "../../events/index.js";
import { and, any, FALSE, implies, not, or, type Term, TRUE } from "../../terms/index.js";
import { lookAtDefinition, noteDefinition } from "../annotations/viewpoint.js";
import { possibleOn } from "../control/path.js";
import { exposedKeys, exposeUnordered, isExposed, mostPushes, touchMark, touchMember } from "../objects/eventless.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { plainRead, write } from "./accesses.js";
import { channelsOf, unknownValue } from "./channels.js";
import { holding } from "./held.js";

export type Layout = Pick<Block, "name"> & Partial<Pick<Block, "fields" | "fn" | "width" | "size">>;

export function allocate(t: Thread, kind: BlockKind, layout: Layout, prototype?: Value): Block {
  const { round } = t;
  const { name, fields = [], fn, width, size = 0 } = layout;
  const place = round.knowledge.scopeName({ parent: t.scope, statement: t.statement, variant: 0 });
  // A block of bytes keeps its cells from round to round, and so must keep its size.
  const sort = `${place} ${kind} ${kind === "bytes" ? size : ""}`;
  const times = round.timesNamed.get(sort) ?? 0;
  round.timesNamed.set(sort, times + 1);
  const block = round.knowledge.block(place, `${sort} ${times}`, (id) => {
    return { id, kind, name, site: t.site, fields, fn, size, thread: t.id, guard: TRUE, frozen: new Map() };
  });
  const exposed = exposedKeys(round, block);
  if (kind !== "record" || exposed) t.emit("alloc", { block });
  Object.assign(block, { name, width, size, thread: t.id, guard: t.guard, after: t.lastEvent, frozen: new Map() });
  block.owner = undefined;
  round.knowledge.makers.set(block, t.name);
  round.made.set(block, t.state.path);
  round.eventless.publication.noteBirth(block, round.structure.events.length);
  if (t.quiet) round.viewpoints.own.add(block);
  else round.structure.blocks.push(block);
  for (const key of kind === "array" || kind === "raw" ? Array.from({ length: size }, (_, at) => String(at)) : fields) {
    t.state.memory = holding(t.state.memory, { cell: round.knowledge.cell(block, key), value: just(POISON) });
  }
  if (prototype) freeze(t, block, PROTOTYPE, prototype);
  for (const key of exposed ?? []) expose(t, block, key);
  return block;
}

function expose(t: Thread, block: Block, key: string): void {
  const { knowledge } = t.round;
  block.frozen.set(EXPOSED + key, just(true));
  const cell = knowledge.cell(block, key);
  if (block.kind !== "array") t.state.memory = holding(t.state.memory, { cell, value: just(cell.initial) });
  if (block.kind !== "array" || key !== LENGTH) return;
  const length = block.size;
  block.size += mostPushes(t.round, block);
  write(t, cell, numberValue(length));
  for (let index = length; index < block.size; index++) write(t, knowledge.cell(block, String(index)), just(REMOVED));
}

export function pointerTo(t: Thread, block: Block): Value {
  return just(t.round.knowledge.address(block));
}

export function markEscaped(round: Round, value: Value): void {
  for (const block of blocksOf(value)) round.escaped.add(block);
}

export function freeze(t: Thread, block: Block, key: string, value: Value): void {
  // A field that is set twice is set on two paths that exclude each other.
  const other = block.frozen.get(key);
  block.frozen.set(key, other ? choose(t.state.path.term, value, other) : value);
  t.round.knowledge.stored(block, key, value, true);
  markEscaped(t.round, value);
  t.keep(value, block);
  t.round.eventless.publication.link(t.id, block, value);
}

/** Freezes a field of a block that the program already holds, so that other paths and threads may find it unset. */
export function freezeHere(t: Thread, block: Block, key: string, value: Value, byFreeze = false): void {
  const { round } = t;
  const before = round.made.has(block) ? block.frozen.get(key) : undefined;
  const changes = before ? t.fold(not(identical(before, value))) : TRUE;
  if (!t.quiet) round.lateFreezes.push({ block, when: and(t.state.path.term, changes) });
  const isMark = key === PROTOTYPE;
  if (!isMark || changes !== FALSE) noteDefinition(t, block, key);
  if (isMark) touchMark(t, block, value);
  else touchMember(t, block, key, { changed: 0, freezes: byFreeze });
  if (isMark && (changes === FALSE || !round.made.has(block))) return;
  const isCertain = implies(round.made.get(block)?.term ?? TRUE, t.state.path.term);
  if (!isCertain && !block.frozen.has(key)) freeze(t, block, key, just(POISON));
  freeze(t, block, key, value);
  if (t.guard !== block.guard) noteUnreached(round, block, key, and(t.state.path.term, not(t.running)));
  if (!isMark && isExposed(round, block, key)) write(t, round.knowledge.cell(block, key), value);
}

/** Where `when` holds the field's value is never computed, and may be one that nothing can equal, as `x` is `x + 1`. */
export function noteUnreached({ unreached }: Round, block: Block, key: string, when: Term): void {
  const place = `${block.id} ${key}`;
  unreached.set(place, or(unreached.get(place) ?? FALSE, when));
}

/** Gives a test of when the thread has since changed a frozen field of a block that there is now. */
export function watchFreezes(t: Thread): () => Term {
  const { lateFreezes, structure } = t.round;
  const [freezes, blocks] = [lateFreezes.length, structure.blocks.length];
  return () => {
    const fresh = new Set(structure.blocks.slice(blocks));
    return any(lateFreezes.slice(freezes).map(({ block, when }) => (fresh.has(block) ? FALSE : t.fold(when))));
  };
}

/** A block's own frozen field, or poison. */
export function readFrozen(t: Thread, block: Block, key: string): Value {
  // What a closure captures is set as it is made.
  if (block.fn !== undefined && /^\d/.test(key)) return frozenField(t, block, key) ?? just(POISON);
  touchMember(t, block, key, { foresees: foresees(t, block, key) });
  if (isExposed(t.round, block, key)) return plainRead(t, t.round.knowledge.cell(block, key));
  return possibleOn(t.state.path, frozenField(t, block, key) ?? just(POISON));
}

/** Whether `frozenField` must go by what an earlier round found, as the block's maker may have more to do. */
export function foresees(t: Thread, block: Block, key: string): boolean {
  const { round } = t;
  if (!round.made.has(block)) return true;
  if (block.thread === t.id) return false;
  const value = block.frozen.get(key);
  // These two are set with no record of the change, though threads that can reach the block may have started.
  if (!value && (block.runs !== undefined || key === INLINE)) return true;
  // The maker may yet set it, which nothing records while the block is private. Any later change is recorded.
  const isOpen = !value || value.some(({ atom }) => atom === POISON) || (key === PROTOTYPE && block.kind === "array");
  return isOpen && !round.eventless.publication.isPublished(round, block);
}

/** Undefined if the block has no such field. */
export function frozenField(t: Thread, block: Block, key: string): Value | undefined {
  const { round } = t;
  if (t.quiet) lookAtDefinition(t, block, key);
  if (key === "value" && round.exchanges.has(block)) round.inspected.add(block);
  if (!foresees(t, block, key)) return block.frozen.get(key);
  const contents = round.knowledge.contentsOf(block, key, true);
  if (contents.size === 0) return undefined;
  const borrow = () => ({ block, key, ...unknownValue(round.knowledge, contents) });
  return remembered(round.borrowed, `${block.id} ${key}`, borrow).value;
}

/** Ties each frozen field that was read ahead of its time to what it was then set to, if it came to that. */
export function repayBorrowed(round: Round): void {
  exposeUnordered(round);
  for (const [block, size] of round.borrowedSizes) round.knowledge.outdated ||= block.size !== size;
  for (const [place, { block, key, channels }] of round.borrowed) {
    const value = round.made.has(block) ? block.frozen.get(key) : undefined;
    if (!value) continue;
    const actual = channelsOf(round.knowledge, value);
    const when = and(block.guard, not(round.unreached.get(place) ?? FALSE));
    for (const [channel, variable] of channelsIn(channels)) {
      const is = actual[channel];
      if (variable.operator === "variable" && is) round.structure.promises.push({ variable, when, is });
    }
  }
  // A replay shows a thread what is listed for another's block, which must not be a mark that comes later.
  for (const [array, mark] of round.eventless.firstMarks) {
    if (mark) array.frozen.set(PROTOTYPE, mark);
    else array.frozen.delete(PROTOTYPE);
  }
}
