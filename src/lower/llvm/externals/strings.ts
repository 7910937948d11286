/** `<string.h>`, byte by byte. A loop over bytes that only run time knows counts against the bound. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, literalOf, NULL, word } from "../builder.js";
import type { Call } from "../model.js";
import { argument, each, int, type Models, result, size, unless } from "./calls.js";
import { reserve } from "./heap.js";

/** Runs `visit` on 0, 1, … below `limit`, until it gives true. Gives the index at which it ended. */
export function scan(b: Builder, limit: Operand | undefined, visit: (index: Operand) => Operand): Operand {
  const index = b.copy(size(0));
  const isWithin = limit === undefined ? undefined : (): Operand => b.compare("below", POINTER_BITS, index, limit);
  b.loop(isWithin, (label) => {
    b.branch(visit(index), () => b.exit(label));
    b.copy(b.integer("add", POINTER_BITS, index, size(1)), index);
  });
  return index;
}

export function at(b: Builder, pointer: Operand, index: Operand): Operand {
  return b.step({ kind: "element", stride: 1 }, [pointer, index]);
}

export function length(b: Builder, string: Operand, limit?: Operand): Operand {
  return scan(b, limit, (index) => b.isZero(b.read(at(b, string, index), 1), 8));
}

const MAX_UNROLLED_BYTES = 256;

/** Reads bytes and uses none of them. It has no loop, so it never counts against the bound. */
export function readAll(b: Builder, start: Operand, count: Operand): void {
  const known = literalOf(count);
  if (known !== undefined && known >= 0n && known <= MAX_UNROLLED_BYTES) {
    for (let offset = 0; offset < known; offset += 8)
      b.read(b.offset(start, offset), Math.min(8, Number(known) - offset));
    return;
  }
  const copy = b.step({ kind: "reserve", region: "stack", name: "buffer", align: 1 }, [count]);
  b.effect({ kind: "release", region: "stack" }, [move(b, copy, start, count)]);
}

/** Reads the string that an argument points to, and gives its length. A literal needs no reading. */
export function readString(call: Call, index: number, limit?: Operand): Operand {
  const literal = call.args[index]?.text;
  return literal === undefined ? length(call.b, argument(call, index), limit) : size(Buffer.byteLength(literal));
}

function compare(call: Call, limit: Operand | undefined, stopsAtZero: boolean): Operand[] {
  const { b } = call;
  const [ends, difference] = [[argument(call, 0), argument(call, 1)], b.copy(int(0))];
  scan(b, limit, (index) => {
    const [left, right] = ends.map((end) => b.resize(b.read(at(b, end, index), 1), 8, 32));
    b.copy(b.integer("sub", 32, left, right), difference);
    const differs = b.not(b.isZero(difference, 32));
    return stopsAtZero ? b.or(differs, b.isZero(left, 32)) : differs;
  });
  return result(call, difference);
}

function find(call: Call, limit: Operand | undefined): Operand {
  const { b } = call;
  const [start, wanted, found] = [argument(call, 0), argument(call, 1, 8), b.copy(NULL)];
  scan(b, limit, (index) => {
    const place = at(b, start, index);
    const byte = b.read(place, 1);
    const matches = b.compare("equal", 8, byte, wanted);
    b.copy(b.select(POINTER_BITS, matches, place, NULL), found);
    return limit === undefined ? b.or(matches, b.isZero(byte, 8)) : matches;
  });
  return found;
}

function move(b: Builder, to: Operand, from: Operand, count: Operand, mayOverlap = false): Operand {
  b.effect({ kind: "move", mayOverlap }, [to, from, count]);
  return to;
}

function withEnd(b: Builder, string: Operand): Operand {
  return b.integer("add", POINTER_BITS, length(b, string), size(1));
}

export const STRINGS: Models = {
  ...each("memcpy memmove", (call) =>
    move(call.b, argument(call, 0), argument(call, 1), argument(call, 2), call.name === "memmove"),
  ),
  memset(call) {
    call.b.effect({ kind: "fill" }, [argument(call, 0), argument(call, 1, 8), argument(call, 2)]);
    return argument(call, 0);
  },
  ...each("bzero explicit_bzero", (call) =>
    call.b.effect({ kind: "fill" }, [argument(call, 0), word(0, 8), argument(call, 1)]),
  ),
  ...each("memcmp bcmp", (call) => {
    // It may read on past the first difference.
    for (const end of [0, 1]) readAll(call.b, argument(call, end), argument(call, 2));
    return compare(call, argument(call, 2), false);
  }),
  memchr: (call) => find(call, argument(call, 2)),
  strlen: (call) => result(call, length(call.b, argument(call, 0)), POINTER_BITS),
  strnlen: (call) => length(call.b, argument(call, 0), argument(call, 1)),
  strcmp: (call) => compare(call, undefined, true),
  strncmp: (call) => compare(call, argument(call, 2), true),
  strchr: (call) => find(call, undefined),
  strcpy: (call) => move(call.b, argument(call, 0), argument(call, 1), withEnd(call.b, argument(call, 1))),
  strcat(call) {
    const [{ b }, to, from] = [call, argument(call, 0), argument(call, 1)];
    move(b, at(b, to, length(b, to)), from, withEnd(b, from));
    return to;
  },
  strncpy(call) {
    const [{ b }, to, from, room] = [call, argument(call, 0), argument(call, 1), argument(call, 2)];
    const count = length(b, from, room);
    const rest = b.integer("sub", POINTER_BITS, room, count);
    unless(b, b.isZero(rest, POINTER_BITS), () => b.effect({ kind: "fill" }, [at(b, to, count), word(0, 8), rest]));
    return move(b, to, from, count);
  },
  strdup(call) {
    const count = withEnd(call.b, argument(call, 0));
    return move(call.b, reserve(call, count), argument(call, 0), count);
  },
};
