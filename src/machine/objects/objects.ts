/** Blocks, their fields and their prototypes. */
import { INLINE, isTaggedNull, LENGTH, REMOVED } from "../../core/index.js";
import { type Datum, isPatchwork, isPointer, type Place, PROTOTYPE } from "../../events/index.js";
import type { Heap, Shape } from "../interpret/heap.js";
import type { Context } from "../interpret/memory.js";
import { type Call, type Purpose, siteOf } from "../interpret/thread.js";
import {
  asNumber,
  asPointer,
  identical,
  invalidAccess,
  known,
  POISON,
  pointerTo,
  UNDEFINED,
  unsupported,
  use,
  type Value,
} from "../interpret/values.js";
import { hasLengthCell, isExposed, touch } from "./eventless.js";

type Found = { kind: "frozen" | "getter"; value: Value } | { kind: "cell"; place: Place };

/** Marks a block with an atomic that would lie inline if the block's maker had placed it. */
const HAS_STRAY = "[[stray]]";

export function makeBlock({ heap, memory, thread }: Context, shape: Shape, frozen: [string, Value][] = []): number {
  const id = memory.nextBlock();
  const listed = id < heap.count ? heap.at(id) : undefined;
  const made = { thread: thread.id, site: siteOf(thread), frozen: new Map(frozen), exposed: listed?.exposed };
  heap.put(id, { fields: [], size: 0, ...shape, ...made });
  heap.link(id, [...made.frozen.values()]);
  if (shape.kind !== "record" || made.exposed) memory.allocate(id);
  if (listed && hasLengthCell(heap, id)) {
    const length = heap.at(id).size;
    heap.edit(id).size = listed.size;
    memory.write({ block: id, key: LENGTH }, known(length));
    for (let index = length; index < listed.size; index++)
      memory.write({ block: id, key: String(index) }, known(REMOVED));
  }
  return id;
}

export function makeInstance(context: Context, shape: Shape, prototype: Value): Value {
  const inherits = use(prototype.datum) !== undefined && prototype.datum !== null;
  if (inherits) asPointer(prototype.datum);
  return pointerTo(makeBlock(context, shape, inherits ? [[PROTOTYPE, prototype]] : []));
}

export function makeCells(context: Context, kind: "array" | "raw", name: string, cells: Datum): Value {
  const size = asNumber(cells);
  if (size < 0) invalidAccess("A length is negative.");
  return pointerTo(makeBlock(context, { kind, name, size }));
}

export function makeLane(context: Context, [buffer, cells, , zero, name]: readonly Value[]): Value {
  const { heap, memory } = context;
  const lane = makeCells(context, "raw", String(name.datum), cells.datum);
  const { block } = asPointer(lane.datum);
  for (let index = 0; index < heap.at(block).size; index++) memory.write({ block, key: String(index) }, zero);
  // A buffer's size is the number of its lanes.
  if (heap.edit(asPointer(buffer.datum).block).size++ > 0) memory.leavesUnchecked?.("whether typed arrays overlap");
  return lane;
}

export function makeArrayOf(context: Context, name: string, elements: readonly Value[]): Value {
  const block = makeBlock(context, { kind: "array", name, size: elements.length });
  for (const [index, element] of elements.entries()) initialise(context, { block, key: String(index) }, element);
  return pointerTo(block);
}

/** A function or a thread, which machine code names by a word. */
export function asRecord(heap: Heap, datum: Datum): number {
  const isWord = typeof use(datum) === "bigint" || isPatchwork(datum);
  if (isWord || heap.at(asPointer(datum).block).kind === "bytes")
    invalidAccess("This is no pointer to a function or a thread.");
  return asPointer(datum).block;
}

export function callOf(heap: Heap, self: Value, receiver: Value, args: readonly Value[], purpose?: Purpose): Call {
  const { fn } = heap.at(asRecord(heap, self.datum));
  return fn === undefined ? unsupported("Only a function can be called.") : { fn, self, receiver, args, purpose };
}

export function get(context: Context, target: Value, name: Datum, receiver: Value): Value | Call {
  const { heap, memory } = context;
  if (typeof target.datum === "string" && !isTaggedNull(target.datum) && name === LENGTH)
    return known(target.datum.length);
  const { block } = asPointer(target.datum);
  const key = keyOf(name);
  const { kind } = heap.at(block);
  if (kind === "array" && key === LENGTH) return known(lengthOf(context, block));
  if (hasLengthCell(heap, block)) return readPresent(context, ownCell(heap, block, key));
  const found = find(context, block, key);
  if (found?.kind === "cell") return memory.read(found.place);
  if (found) return found.kind === "frozen" ? found.value : callOf(heap, found.value, receiver, []);
  return kind === "record" ? UNDEFINED : memory.read(ownCell(heap, block, key));
}

export function set(context: Context, target: Value, name: Datum, value: Value): Value | Call {
  const { heap } = context;
  const { block } = asPointer(target.datum);
  const key = keyOf(name);
  if (hasLengthCell(heap, block)) readPresent(context, ownCell(heap, block, key));
  if (!heap.at(block).fields.includes(key)) {
    for (const holder of chain(heap, block)) {
      const setter = frozenField(context, { block: holder, key: `set ${key}` });
      if (setter) refuseMisplaced(heap, value);
      if (setter) return callOf(heap, setter, target, [value]);
    }
  }
  if (frozenField(context, { block, key })) unsupported(`${heap.placeText({ block, key })} cannot be reassigned.`);
  initialise(context, ownCell(heap, block, key), value);
  return UNDEFINED;
}

export function freeze(context: Context, place: Place, value: Value): void {
  const { heap, memory } = context;
  // An array's mark never lies in a cell, and setting it again changes nothing.
  const isMark = place.key === PROTOTYPE;
  if (isMark && identical(value.datum, heap.at(place.block).frozen.get(PROTOTYPE)?.datum)) return;
  touch(context, place, true);
  if (!isMark && isExposed(heap, place)) memory.write(place, value);
  heap.edit(place.block).frozen.set(place.key, value);
  heap.link(place.block, [value]);
}

export function readFrozen(context: Context, place: Place): Value {
  return isExposed(context.heap, place) ? context.memory.read(place) : (frozenField(context, place) ?? known(POISON));
}

export function markInline({ heap, memory, thread }: Context, object: Value, isNew: boolean): Value {
  const { block, offset, tag } = asPointer(object.datum);
  const { kind, frozen, owner, thread: maker } = heap.at(block);
  if (kind === "record") unsupported("Only an object or an array can lie inline.");
  // A replay does not run its threads in an order that shows who holds what.
  const isFresh = maker === thread.id && (isNew || !memory.touch || heap.isUnheld(block));
  if (!isFresh || offset !== 0 || tag !== 0 || owner !== undefined || frozen.has(INLINE)) {
    unsupported("Only a fresh object, which nothing else holds, can lie inline.");
  }
  heap.edit(block).frozen.set(INLINE, known(true));
  heap.edit(block).inline = true;
  return object;
}

export function push(context: Context, array: Datum, value: Value): Value {
  const block = asArray(context.heap, array);
  const index = lengthOf(context, block);
  touch(context, { block, key: LENGTH }, true);
  initialise(context, { block, key: String(index) }, value);
  resize(context, block, index + 1);
  return known(index + 1);
}

export function pop(context: Context, array: Datum): Value {
  const { heap, memory } = context;
  const block = asArray(heap, array);
  const last = lengthOf(context, block) - 1;
  if (last < 0) return UNDEFINED;
  const place = { block, key: String(last) };
  const element = elementAt(context, place);
  if (heap.at(block).frozen.has(place.key)) unsupported(`${heap.placeText(place)} lies inside its array.`);
  memory.write(place, known(REMOVED));
  touch(context, { block, key: LENGTH }, true);
  resize(context, block, last);
  return element;
}

export function elementsOf(context: Context, array: Datum): Value[] {
  const block = asArray(context.heap, array);
  const length = lengthOf(context, block);
  return Array.from({ length }, (_, index) => elementAt(context, { block, key: String(index) }));
}

export function has(context: Context, target: Datum, name: Datum): boolean {
  const { heap } = context;
  const { block } = asPointer(target);
  const key = keyOf(name);
  if (heap.at(block).kind === "array") {
    if (!/^(?:0|[1-9]\d*)$/.test(key) && typeof name !== "number") return key === LENGTH;
    return Number(key) < lengthOf(context, block) && Number(key) >= 0;
  }
  const found = find(context, block, key);
  // A key that the object has gained is judged by its value, and an execution's cell for it is no field.
  return found?.kind === "cell" ? heap.at(found.place.block).fields.includes(key) : found !== undefined;
}

export function inherits(heap: Heap, value: Datum, prototype: Datum): boolean {
  use(value);
  const { block } = asPointer(prototype);
  return isPointer(value) && chain(heap, value.block).includes(block, 1);
}

/** Frees a block through a pointer to its start. `cells`, if given, must be its size. */
export function free({ heap, memory }: Context, target: Datum, cells?: number): void {
  const { block, offset } = asPointer(target);
  const { kind, name, size } = heap.at(block);
  if (kind === "record") unsupported("Only what lies in memory can be freed.");
  if (offset !== 0) invalidAccess(`The pointer is not to the start of ${name}.`);
  if (heap.at(block).frozen.has(INLINE)) invalidAccess(`${name} lies inline, and is freed only with its owner.`);
  if (cells !== undefined && cells !== size) invalidAccess(`${name} has ${size} locations, not ${cells}.`);
  if (memory.touch && heap.extent(block).some((part) => heap.at(part).frozen.has(HAS_STRAY)))
    unsupported(`Another thread than its maker has given ${name} an atomic as a first value.`);
  memory.free(block);
}

export function indexed(heap: Heap, block: number, index: number): Place {
  const { name, size } = heap.at(block);
  if (index < 0 || index >= size) invalidAccess(`Index ${index} is outside ${name}, whose length is ${size}.`);
  return { block, key: String(index) };
}

/** Writes a cell, unless this is where a block comes to lie inline. */
function initialise(context: Context, place: Place, value: Value): void {
  const { heap, memory, thread } = context;
  const part = isPointer(value.datum) && heap.at(value.datum.block).inline ? value.datum.block : undefined;
  // An execution that keeps the field in a cell has a write either way.
  if (
    part === undefined ||
    isExposed(heap, place) ||
    heap.at(place.block).thread !== thread.id ||
    memory.isWritten(place)
  ) {
    if (!isExposed(heap, place)) refuseMisplaced(heap, value);
    if (part !== undefined && memory.touch && !memory.isWritten(place))
      heap.edit(place.block).frozen.set(HAS_STRAY, known(true));
    memory.write(place, value);
    heap.link(place.block, [value]);
  } else {
    if (heap.extent(part).includes(place.block)) unsupported("An object cannot lie inside itself.");
    // It is made inside its owner, which must not be freed before. A replay leaves that to the model.
    if (memory.touch) memory.read(place);
    freeze(context, place, value);
    heap.edit(part).owner = place.block;
  }
  if (part !== undefined) heap.edit(part).inline = false;
}

/** A plain `new Atomic` that finds no place is a block of its own, but `inline` is never ignored. */
function refuseMisplaced(heap: Heap, { datum }: Value): void {
  if (!isPointer(datum) || !heap.at(datum.block).inline || !heap.at(datum.block).frozen.has(INLINE)) return;
  unsupported("What lies inline must be the first value of a field, in an object that this thread has made.");
}

function find(context: Context, block: number, key: string): Found | undefined {
  const { heap } = context;
  for (const holder of chain(heap, block)) {
    const place = { block: holder, key };
    if (isExposed(heap, place)) return { kind: "cell", place };
    const value = frozenField(context, place);
    if (value) return { kind: "frozen", value };
    const getter = frozenField(context, { block: holder, key: `get ${key}` });
    if (getter) return { kind: "getter", value: getter };
    if (heap.at(holder).fields.includes(key)) return { kind: "cell", place };
  }
  return undefined;
}

/** The block, then its prototypes. */
function chain(heap: Heap, block: number): number[] {
  const holders = [block];
  for (const holder of holders) {
    const prototype = heap.at(holder).frozen.get(PROTOTYPE)?.datum;
    if (isPointer(prototype) && !holders.includes(prototype.block)) holders.push(prototype.block);
  }
  return holders;
}

function ownCell(heap: Heap, block: number, key: string): Place {
  const { kind, name } = heap.at(block);
  if (kind === "object") return { block, key };
  if (kind === "array" && /^-?\d+$/.test(key)) return indexed(heap, block, Number(key));
  return unsupported(`${name} has no location "${key}".`);
}

function keyOf(name: Datum): string {
  const key = use(name);
  return typeof key === "string" || typeof key === "number" ? String(key) : unsupported("A key is a text or a number.");
}

function asArray(heap: Heap, datum: Datum): number {
  const { block } = asPointer(datum);
  return heap.at(block).kind === "array" ? block : unsupported("An array is needed here.");
}

function lengthOf(context: Context, block: number): number {
  const place = { block, key: LENGTH };
  touch(context, place, false);
  return hasLengthCell(context.heap, block) ? asNumber(context.memory.read(place).datum) : context.heap.at(block).size;
}

function resize({ heap, memory }: Context, block: number, length: number): void {
  if (hasLengthCell(heap, block)) memory.write({ block, key: LENGTH }, known(length));
  else heap.edit(block).size = length;
}

function elementAt(context: Context, place: Place): Value {
  if (hasLengthCell(context.heap, place.block)) return readPresent(context, place);
  return (!isExposed(context.heap, place) && frozenField(context, place)) || context.memory.read(place);
}

function readPresent({ heap, memory }: Context, place: Place): Value {
  const element = memory.read(place);
  return element.datum === REMOVED ? invalidAccess(`${heap.placeText(place)} is outside its array.`) : element;
}

function frozenField(context: Context, place: Place): Value | undefined {
  touch(context, place, false);
  return context.heap.at(place.block).frozen.get(place.key);
}
