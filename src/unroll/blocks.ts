/** Making blocks, and their frozen fields, which are set once and read without an event. */
import { remembered } from "../core/index.js";
import {
  type Block,
  type BlockKind,
  CHANNELS,
  choose,
  isAddress,
  just,
  POISON,
  PROTOTYPE,
  type Value,
} from "../events/index.js";
import { TRUE } from "../terms/index.js";
import { channelsOf, unknownValue } from "./channels.js";
import { holding } from "./memory.js";
import type { Round } from "./round.js";
import type { Thread } from "./thread.js";

export type Layout = Pick<Block, "name"> & Partial<Pick<Block, "fields" | "fn" | "width" | "size">>;

export function allocate(t: Thread, kind: BlockKind, layout: Layout, prototype?: Value): Block {
  const { round } = t;
  const { name, fields = [], fn, width, size = 0 } = layout;
  const place = round.knowledge.scopeName({ parent: t.scope, statement: t.statement, variant: 0 });
  const times = round.timesNamed.get(`${place} ${kind}`) ?? 0;
  round.timesNamed.set(`${place} ${kind}`, times + 1);
  const block = round.knowledge.block(`${place} ${kind} ${times}`, (id) => {
    return { id, kind, name, site: t.site, fields, fn, size, thread: t.id, guard: TRUE, frozen: new Map() };
  });
  if (kind !== "record") t.emit("alloc", { block });
  Object.assign(block, { width, size, thread: t.id, guard: t.guard, after: t.lastEvent, frozen: new Map() });
  round.knowledge.makers.set(block, t.name);
  round.made.set(block, t.state.path);
  if (!t.quiet) round.structure.blocks.push(block);
  for (const key of kind === "object" ? fields : Array.from({ length: size }, (_, index) => String(index))) {
    t.state.memory = holding(t.state.memory, { cell: round.knowledge.cell(block, key), value: just(POISON) });
  }
  if (prototype) freeze(t, block, PROTOTYPE, prototype);
  return block;
}

export function pointerTo(t: Thread, block: Block): Value {
  return just(t.round.knowledge.address(block));
}

export function markEscaped(round: Round, value: Value): void {
  for (const { atom } of value) if (isAddress(atom)) round.escaped.add(atom.block);
}

export function freeze(t: Thread, block: Block, key: string, value: Value): void {
  // A field that is set twice is set on two paths that exclude each other.
  const other = block.frozen.get(key);
  block.frozen.set(key, other ? choose(t.state.path.term, value, other) : value);
  t.round.knowledge.stored(block, key, value, true);
  markEscaped(t.round, value);
}

/** Undefined if the block has no such field. */
export function frozenField(t: Thread, block: Block, key: string): Value | undefined {
  const { round } = t;
  if (round.made.has(block) && (block.thread === t.id || block.frozen.has(key))) return block.frozen.get(key);
  const contents = round.knowledge.contentsOf(block, key, true);
  if (contents.size === 0) return undefined;
  if (round.made.has(block) && block.kind !== "record") round.borrowedWhileUnset.add(round.knowledge.cell(block, key));
  const borrow = () => ({ block, key, ...unknownValue(round.knowledge, contents) });
  return remembered(round.borrowed, `${block.id} ${key}`, borrow).value;
}

/** Ties each frozen field that was read ahead of its time to what it was then set to. */
export function repayBorrowed(round: Round): void {
  for (const [block, size] of round.borrowedSizes) round.knowledge.outdated ||= block.size !== size;
  for (const { block, key, channels } of round.borrowed.values()) {
    const value = round.made.has(block) ? block.frozen.get(key) : undefined;
    if (!value) continue;
    const actual = channelsOf(round.knowledge, value);
    for (const channel of CHANNELS) {
      const [variable, is] = [channels[channel], actual[channel]];
      if (variable?.operator === "variable" && is) round.structure.promises.push({ variable, when: block.guard, is });
    }
  }
}
