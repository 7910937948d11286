/** The operations of `core/base/bytes.ts`, and plain accesses of byte memory. */
import {
  accessFault,
  type ByteOp,
  imageAt,
  intersection,
  MAX_BLOCK_BYTES,
  MAX_MOVED_BYTES,
  makerFault,
  NO_POINTER,
  OPAQUE_USE,
  OVERLAPPING_MOVE,
  overlaps,
  POINTER_BITS,
  type Region,
  releaseFault,
  type Span,
  siteText,
  spanKey,
} from "../../core/index.js";
import { type Datum, isPatchwork, isPointer, type Pointer } from "../../events/index.js";
import type { Heap } from "../interpret/heap.js";
import type { Context } from "../interpret/memory.js";
import { siteOf } from "../interpret/thread.js";
import { invalidAccess, known, pointerTo, UNDEFINED, unsupported, use, type Value } from "../interpret/values.js";
import { makeBlock } from "../objects/objects.js";
import { bitsOf, hasPartialAddress, isInteger, wordOf } from "./bits.js";
import { asInteger, concat, integer, slice } from "./integers.js";

export interface Target {
  block: number;
  span: Span;
}

interface Filled extends Value {
  span: Span;
}

/** A use of a word, which may hold whole addresses. */
export function useWord(heap: Heap, datum: Datum): Datum {
  const used = use(datum);
  return isPatchwork(used) && hasPartialAddress(heap, bitsOf(used)) ? unsupported(OPAQUE_USE) : used;
}

function asBytes(heap: Heap, datum: Datum): Pointer {
  const pointer = useWord(heap, datum);
  if (!isPointer(pointer)) invalidAccess(NO_POINTER);
  return heap.at(pointer.block).kind === "bytes" ? pointer : invalidAccess("This is no pointer to data.");
}

export function targetOf(heap: Heap, pointer: Datum, size: number, writes: boolean): Target {
  const { block, offset } = asBytes(heap, pointer);
  const { name, size: room, storage } = heap.at(block);
  const fault = accessFault(name, room, storage?.region, { offset, size }, writes);
  return fault ? invalidAccess(fault) : { block, span: { offset, size } };
}

function startOf(heap: Heap, pointer: Datum, region: Region): number {
  const { block, offset } = asBytes(heap, pointer);
  const fault = releaseFault(heap.at(block).name, heap.at(block).storage?.region, offset, region);
  return fault ? invalidAccess(fault) : block;
}

function release({ heap, memory }: Context, { region, maker }: ByteOp & { kind: "release" }, pointer: Datum): Value {
  const block = startOf(heap, pointer, region);
  const fault = makerFault(heap.at(block).name, heap.at(block).storage?.maker, maker);
  if (fault) return invalidAccess(fault);
  memory.free(block);
  return UNDEFINED;
}

function asLength(datum: Datum, most: number): number {
  const size = asInteger(datum);
  return size < 0n || size > most ? unsupported(`A size is more than ${most} bytes.`) : Number(size);
}

function assembled(heap: Heap, parts: Filled[], span: Span): Value {
  const sources = parts.filter((part) => overlaps(part.span, span));
  const cuts = sources.map((part) => intersection(part.span, span));
  const words = sources.map(({ span: whole, datum }, at) =>
    slice(heap, datum, 8 * whole.size, 8 * (cuts[at].offset - whole.offset), 8 * cuts[at].size),
  );
  const widths = cuts.map(({ size }) => 8 * size);
  return { datum: concat(heap, words, widths), runtime: sources.some(({ runtime }) => runtime) };
}

function readCells({ heap, memory }: Context, { block, span }: Target): Filled[] {
  const cells = memory.cells.at(heap, block, span, false);
  return cells.map((cell) => ({ ...memory.read({ block, key: spanKey(cell) }), span: cell }));
}

/** `bytesOf` gives the new bytes of any part of the target. */
function writeCells({ heap, memory }: Context, { block, span }: Target, bytesOf: (part: Span) => Value): Value {
  for (const cell of memory.cells.at(heap, block, span, false)) {
    const [place, part] = [{ block, key: spanKey(cell) }, intersection(cell, span)];
    if (part.size === cell.size) {
      memory.write(place, bytesOf(part));
      continue;
    }
    const [old, fresh] = [
      { ...memory.read(place), span: cell },
      { ...bytesOf(part), span: part },
    ];
    const bytes = Array.from({ length: cell.size }, (_, at) => {
      const byte = { offset: cell.offset + at, size: 1 };
      return { ...assembled(heap, [overlaps(byte, part) ? fresh : old], byte), span: byte };
    });
    memory.write(place, assembled(heap, bytes, cell));
  }
  return UNDEFINED;
}

export function readBytes(context: Context, pointer: Datum, size: number): Value {
  const target = targetOf(context.heap, pointer, size, false);
  return assembled(context.heap, readCells(context, target), target.span);
}

export function writeBytes(context: Context, pointer: Datum, size: number, value: Value, isFirst: boolean): Value {
  const target = targetOf(context.heap, pointer, size, !isFirst);
  return writeCells(context, target, (part) => assembled(context.heap, [{ ...value, span: target.span }], part));
}

export function performOnBytes(context: Context, op: ByteOp, [a, b, c]: readonly Value[]): Value {
  const { heap } = context;
  switch (op.kind) {
    case "reserve":
      return reserve(context, op, asLength(a.datum, MAX_BLOCK_BYTES));
    case "release":
      return release(context, op, a.datum);
    case "sizeOf":
      return known(BigInt(heap.at(startOf(heap, a.datum, "heap")).size));
    case "element":
      return known(element(heap, op, a.datum, asInteger(b.datum)));
    case "move": {
      const size = asLength(c.datum, MAX_MOVED_BYTES);
      if (size === 0) return UNDEFINED;
      const source = targetOf(heap, b.datum, size, false);
      const parts = readCells(context, source);
      const target = targetOf(heap, a.datum, size, true);
      const distance = source.span.offset - target.span.offset;
      if (!op.mayOverlap && source.block === target.block && distance !== 0 && Math.abs(distance) < size)
        invalidAccess(OVERLAPPING_MOVE);
      return writeCells(context, target, (part) => assembled(heap, parts, { ...part, offset: part.offset + distance }));
    }
    case "fill": {
      const size = asLength(c.datum, MAX_MOVED_BYTES);
      if (size === 0) return UNDEFINED;
      return writeCells(context, targetOf(heap, a.datum, size, true), (part) => ({
        ...b,
        datum: concat(heap, Array(part.size).fill(b.datum), Array(part.size).fill(8)),
      }));
    }
  }
}

function reserve(context: Context, op: ByteOp & { kind: "reserve" }, size: number): Value {
  const { heap, memory, thread } = context;
  const { name, region, maker, align, layout, image } = op;
  const places = thread.frames.map(({ fn, scopes }) => `${fn.name} ${scopes.map(({ next }) => next)}`);
  const origin = `${size} ${siteText(siteOf(thread))} ${places.join("/")}`;
  const block = makeBlock(context, { kind: "bytes", name, size, origin, storage: { region, maker, align, layout } });
  if (image === undefined) return pointerTo(block);
  const cells = memory.cells.first(block);
  if (!cells) heap.edit(block).image = image;
  for (const cell of cells ?? [])
    memory.write({ block, key: spanKey(cell) }, known(wordOf(imageAt(image, cell), 8 * cell.size)));
  return pointerTo(block);
}

function element(heap: Heap, { stride, count }: ByteOp & { kind: "element" }, pointer: Datum, index: bigint): Datum {
  if (count !== undefined && (index < 0n || index > count)) invalidAccess("The index is outside its array.");
  if (stride === 0) return pointer;
  const distance = index * BigInt(stride);
  if (isInteger(pointer)) return wordOf(BigInt(pointer) + distance, POINTER_BITS);
  // No bit of the result can be told, as with a product.
  if (!isPointer(pointer)) return integer(heap, { operator: "mul", bits: POINTER_BITS }, pointer, 1n);
  const { name, size } = heap.at(pointer.block);
  const offset = BigInt(pointer.offset) + distance;
  return offset < 0n || offset > size
    ? invalidAccess(`The index leads outside ${name}.`)
    : { ...pointer, offset: Number(offset) };
}
