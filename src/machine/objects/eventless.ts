/** Lengths and frozen fields. They have no events, but race as plain cells do once their block is published. */
import { LENGTH } from "../../core/index.js";
import type { Place } from "../../events/index.js";
import { stateName } from "../explore/races.js";
import { noteEffect } from "../interpret/bound.js";
import { type Heap, placeKey } from "../interpret/heap.js";
import type { Context } from "../interpret/memory.js";

export function touch(context: Context, place: Place, changes: boolean): void {
  const { heap, memory } = context;
  if (!memory.touch) return;
  if (heap.at(place.block).published) memory.touch(stateName(placeKey(place), heap.placeText(place)), changes);
  else if (changes) noteEffect(context, "changes", place.block);
}

export function touchGlobal({ memory }: Context, global: number, changes: boolean): void {
  memory.touch?.(stateName(`global ${global}`, "a top-level binding"), changes);
}

/** Whether the execution that is being replayed keeps an array's length in a cell, and `REMOVED` past its end. */
export function hasLengthCell(heap: Heap, block: number): boolean {
  const { kind, exposed } = heap.at(block);
  return kind === "array" && exposed !== undefined && exposed.includes(LENGTH);
}

/** Whether it keeps a frozen field in a cell. */
export function isExposed(heap: Heap, { block, key }: Place): boolean {
  return heap.at(block).exposed?.includes(key) === true || hasLengthCell(heap, block);
}
