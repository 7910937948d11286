/** The operations of `core/base/bytes.ts`, and plain accesses of byte memory. */
import {
  accessFault,
  type ByteOp,
  endOf,
  intersection,
  MAX_BLOCK_BYTES,
  MAX_MOVED_BYTES,
  makerFault,
  OVERLAPPING_MOVE,
  overlaps,
  Partition,
  POINTER_BITS,
  type Region,
  releaseFault,
  type Span,
  spanKey,
} from "../../core/index.js";
import { type Block, chooseAmong, literalValue, numberValue, type Value } from "../../events/index.js";
import { and, constant, not, truth } from "../../terms/index.js";
import { emitFree } from "../objects/raw.js";
import { NOTHING, STOPPED, type Thread } from "../thread.js";
import { forEachTarget, usePointer, useWord } from "../uses.js";
import { casesOf, tooManyValues } from "../words/candidates.js";
import { asWord } from "../words/forms.js";
import { concat } from "../words/integers.js";
import { compared } from "../words/plain.js";
import { plainRead, write } from "./accesses.js";
import { allocate, pointerTo } from "./blocks.js";
import { assembled, cellsOf, type Filled, imageValue } from "./byte-cells.js";
import { notePart } from "./byte-parts.js";
import { BIRTH, holding } from "./held.js";
import { withoutRunaways } from "./runaways.js";

function forEachLength(t: Thread, value: Value, most: number, what: string, run: (size: number) => Value): Value {
  const word = useWord(t, value, POINTER_BITS);
  const fits = compared("below", word, constant(POINTER_BITS, most + 1));
  t.stop(not(fits), "unsupported", `${what} is more than ${most} bytes.`, { undecided: true });
  const { cases, otherwise } = casesOf(t, word, 0n, BigInt(most));
  tooManyValues(t, and(fits, otherwise), what);
  if (cases.length === 0) throw STOPPED;
  return t.fork(cases.map(({ value: size, when }) => ({ when, run: () => run(Number(size)) })));
}

export function reserve(t: Thread, op: ByteOp & { kind: "reserve" }, sizes: Value): Value {
  const { name, region, maker, align, layout, image } = op;
  const { knowledge } = t.round;
  return forEachLength(t, sizes, MAX_BLOCK_BYTES, "The size of this block", (size) => {
    const block = allocate(t, "bytes", { name, size });
    block.storage ??= { region, maker, align, layout, image, cells: new Partition() };
    t.state.memory = holding(t.state.memory, { cell: knowledge.cell(block, BIRTH) });
    if (image === undefined) return pointerTo(t, block);
    for (const span of block.storage.cells.all) write(t, knowledge.cell(block, spanKey(span)), imageValue(image, span));
    return pointerTo(t, block);
  });
}

function forEachStart(t: Thread, pointer: Value, region: Region, run: (block: Block) => Value): Value {
  return forEachTarget(t, usePointer(t, pointer, isBytes, "data"), ({ block, offset }) => {
    const fault = releaseFault(block.name, block.storage?.region, offset, region);
    t.stop(truth(fault !== undefined), "invalid-access", fault);
    return run(block);
  });
}

export function release(t: Thread, { region, maker }: ByteOp & { kind: "release" }, pointer: Value): Value {
  return forEachStart(t, pointer, region, (block) => {
    const fault = makerFault(block.name, block.storage?.maker, maker);
    t.stop(truth(fault !== undefined), "invalid-access", fault);
    emitFree(t, block, "free");
    return NOTHING;
  });
}

export function sizeOf(t: Thread, pointer: Value): Value {
  return forEachStart(t, pointer, "heap", ({ size }) => literalValue(BigInt(size)));
}

export function ordinal(t: Thread, pointer: Value): Value {
  const arms = usePointer(t, pointer, () => true, "anything").map(({ atom, when }) => ({
    when,
    value: numberValue(t.round.knowledge.ordinalOf(atom)),
  }));
  return t.emit("choice", { operation: "ordinal", read: chooseAmong(arms) }).read as Value;
}

function isBytes({ kind }: Block): boolean {
  return kind === "bytes";
}

export function forEachSpan(
  t: Thread,
  pointer: Value,
  size: number,
  writes: boolean,
  run: (block: Block, span: Span) => Value | undefined,
): Value {
  return forEachTarget(t, usePointer(t, pointer, isBytes, "data"), ({ block, offset }) => {
    const fault = accessFault(block.name, block.size, block.storage?.region, { offset, size }, writes);
    t.stop(truth(fault !== undefined), "invalid-access", fault);
    return run(block, { offset, size });
  });
}

function readCells(t: Thread, block: Block, span: Span): Filled[] {
  return cellsOf(t, block, span).map((placed) => {
    notePart(t, placed, span, false);
    return { span: placed.span, value: plainRead(t, placed.cell) };
  });
}

/** `bytesOf` gives the new bytes of any part of `span`. */
function writeCells(t: Thread, block: Block, span: Span, bytesOf: (part: Span) => Value): undefined {
  for (const { span: whole, cell } of cellsOf(t, block, span)) {
    notePart(t, { span: whole, cell }, span, true);
    const part = intersection(whole, span);
    let value = bytesOf(part);
    if (part.size < whole.size) {
      const old = [{ span: whole, value: plainRead(t, cell) }];
      const before = { offset: whole.offset, size: part.offset - whole.offset };
      const after = { offset: endOf(part), size: endOf(whole) - endOf(part) };
      const kept = (side: Span): Filled[] => (side.size > 0 ? [{ span: side, value: assembled(t, old, side) }] : []);
      value = assembled(t, [...kept(before), { span: part, value }, ...kept(after)], whole);
    }
    write(t, cell, withoutRunaways(t, cell, value));
  }
}

export function readBytes(t: Thread, pointer: Value, size: number): Value {
  return forEachSpan(t, pointer, size, false, (block, span) => assembled(t, readCells(t, block, span), span));
}

export function writeBytes(t: Thread, pointer: Value, size: number, given: Value, isFirst: boolean): Value {
  const value = asWord(t, given, 8 * size);
  return forEachSpan(t, pointer, size, !isFirst, (block, span) =>
    writeCells(t, block, span, (part) => assembled(t, [{ span, value }], part)),
  );
}

function forEachCount(t: Thread, sizes: Value, run: (size: number) => Value): Value {
  return forEachLength(t, sizes, MAX_MOVED_BYTES, "The length of this copy or fill", (size) =>
    size === 0 ? NOTHING : run(size),
  );
}

export function move(t: Thread, mayOverlap: boolean, to: Value, from: Value, sizes: Value): Value {
  return forEachCount(t, sizes, (size) =>
    forEachSpan(t, from, size, false, (source, read) => {
      const parts = readCells(t, source, read);
      return forEachSpan(t, to, size, true, (target, written) => {
        const distance = read.offset - written.offset;
        const isClash = !mayOverlap && source === target && distance !== 0 && overlaps(read, written);
        t.stop(truth(isClash), "invalid-access", OVERLAPPING_MOVE);
        return writeCells(t, target, written, (part) =>
          assembled(t, parts, { ...part, offset: part.offset + distance }),
        );
      });
    }),
  );
}

export function fill(t: Thread, to: Value, byte: Value, sizes: Value): Value {
  const repeated = ({ size }: Span): Value => concat(t, Array(size).fill({ value: byte, bits: 8 }));
  return forEachCount(t, sizes, (size) =>
    forEachSpan(t, to, size, true, (block, span) => writeCells(t, block, span, repeated)),
  );
}
