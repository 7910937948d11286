/** Names for the blocks that no variable is given as they are made, such as the objects that `map` returns. */
import { groupBy, remembered } from "../core/index.js";
import { callTitle } from "./calls.js";
import {
  type Allocation,
  containerOf,
  type Datum,
  type Execution,
  isPointer,
  type Occurrence,
  type Place,
  pathText,
  placeText,
} from "./execution.js";

const NAMELESS = /^(?:object|array|atomic|raw|block)(?:#\d+)?$/;
/** What any other function of a library allocates is its own, and kept in fields that the user does not know. */
const ALLOCATORS = /(?:alloc|memalign|^_Zn[wa]\w*|operator new.*|\bBox\b.*::\w+|box_new\w*|make_unique)$/;
const NAMED_BY_CLASS = /^[A-Z][a-z]\w*(?:#\d+)?$/;

/** A block is called after the place that holds it for good, or else after the line that makes it: `object@12`. */
export function nameAnonymousBlocks(execution: Execution): void {
  const { blocks, events } = execution;
  const isAnonymous = ({ name, kind, owner, storage }: Allocation): boolean =>
    kind !== "record" && owner === undefined && (NAMELESS.test(name) || (!storage && NAMED_BY_CLASS.test(name)));
  const pending = new Set([...blocks.keys()].filter((id) => isAnonymous(blocks[id])));
  const buffers = pointersInto(execution);
  if (pending.size + buffers.size === 0) return;
  const taken = new Set(blocks.map(({ name }) => name));
  const counts = new Map<string, number>();
  const rename = (id: number, wanted: string): void => {
    let name = wanted;
    while (taken.has(name)) name = `${wanted}#${counts.set(wanted, (counts.get(wanted) ?? 1) + 1).get(wanted)}`;
    taken.add(name);
    const old = blocks[id].name;
    for (const part of parts.get(id) ?? [])
      if (part.name.startsWith(old)) part.name = name + part.name.slice(old.length);
    blocks[id].name = name;
    pending.delete(id);
  };
  const parts = new Map<number, Allocation[]>();
  for (const block of blocks) if (block.owner !== undefined) remembered(parts, block.owner, () => []).push(block);

  const holders = lastingHolders(execution);
  const makers = new Map(events.flatMap(({ kind, block, within }) => (kind === "alloc" ? [[block, within]] : [])));
  const isNamed = ({ block }: Place): boolean =>
    !pending.has(blocks[block].owner ?? block) && !/^(?:temporary|argument)/.test(blocks[block].name);
  for (let before = 0; before !== pending.size + buffers.size; ) {
    before = pending.size + buffers.size;
    for (const [id, places] of buffers) {
      const owner = places.find((place) => isNamed(place) && containerOf(execution, place));
      const [{ storage, size }, container] = [blocks[id], owner && containerOf(execution, owner)];
      if (!storage || !owner || !container) continue;
      blocks[id].storage = { ...storage, layout: { kind: "array", element: container.element, size } };
      rename(id, `${pathText(blocks[owner.block].name, container.path)}[]`);
      buffers.delete(id);
    }
    for (const id of pending) {
      if (!ALLOCATORS.test(makers.get(id) ?? "alloc") && blocks[id].storage) continue;
      const names = (holders.get(id) ?? []).filter(isNamed).map((place) => placeText(execution, place));
      const name = names.find((each) => !each.includes("+") && each.length <= LONGEST);
      if (name) rename(id, blocks[id].storage ? `(*${name})` : name);
    }
  }
  for (const id of pending) {
    const [{ name, site }, maker] = [blocks[id], makers.get(id)];
    if (NAMELESS.test(name))
      rename(id, `${maker && !ALLOCATORS.test(maker) ? callTitle(maker) : name.replace(/#.*/, "")}@${site.line}`);
  }
}

/** For each heap block that a library makes, the places that hold a pointer to its start, the busiest first. */
function pointersInto({ blocks, events }: Execution): Map<number, Place[]> {
  const made = new Set(events.flatMap(({ kind, block, within }) => (kind === "alloc" && within ? (block ?? []) : [])));
  const targetOf = ({ place, read, written }: Occurrence): number | undefined => {
    const datum = written ?? read;
    const target = place && isPointer(datum) && datum.offset === 0 ? datum.block : -1;
    return made.has(target) && blocks[target].storage?.region === "heap" ? target : undefined;
  };
  const busiestFirst = (accesses: Occurrence[]): Place[] =>
    [...groupBy(accesses, ({ place }) => `${place?.block}:${place?.key}`).values()]
      .reverse()
      .sort((a, b) => b.length - a.length)
      .map(([{ place }]) => place as Place);
  return new Map([...groupBy(events, targetOf)].map(([id, accesses]) => [id, busiestFirst(accesses)]));
}

/** The nodes of a list would get ever longer names. */
const LONGEST = 32;

/** For each block, the plain cells that point to it and never to another. */
function lastingHolders({ blocks, events }: Execution): Map<number, Place[]> {
  const contents = new Map<string, { place: Place; targets: Set<number | undefined> }>();
  const note = (place: Place, datum: Datum, isAtomic: boolean): void => {
    const { targets } = remembered(contents, `${place.block}:${place.key}`, () => ({
      place,
      targets: new Set<number>(),
    }));
    if (isAtomic) targets.add(undefined);
    if (isPointer(datum)) targets.add(datum.offset === 0 ? datum.block : undefined);
  };
  for (const [block, { kind, frozen }] of blocks.entries()) {
    if (kind !== "object" && kind !== "array") continue;
    for (const [key, datum] of Object.entries(frozen)) if (/^[\w$]+$/.test(key)) note({ block, key }, datum, false);
  }
  for (const { place, written, order } of events) if (place) note(place, written, order !== undefined);
  const holders = new Map<number, Place[]>();
  for (const { place, targets } of contents.values()) {
    const [target] = targets;
    if (targets.size === 1 && target !== undefined) remembered(holders, target, () => []).push(place);
  }
  return holders;
}
