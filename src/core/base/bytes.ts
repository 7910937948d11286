/**
 * Byte memory, little-endian. A block of bytes is divided into *cells*, and an access is one event for each cell that it
 * overlaps, in ascending order. An atomic access is exactly one cell; one that is not aligned to its size, or that overlaps
 * another atomic access of other bytes, is unsupported. All other cells end where any access does, and at each multiple
 * of 8. A plain write of a part of an atomic's cell reads the cell, and then writes it.
 *
 * An engine finds the cells as it goes, and an execution lists them. Going through an integer, null included, through a
 * pointer to what is no block of bytes, or outside the block is `invalid-access`, as is writing a `constant`.
 */
import type { Layout } from "./layouts.js";

export type Region = "heap" | "stack" | "static" | "constant";

/** The form of C++'s `new` that a heap block comes from. A block from `malloc` has none. */
export type Maker = "new" | "new[]";

/** The largest block, and the most bytes that one `move` or `fill` may touch. Beyond them the verdict is unknown. */
export const MAX_BLOCK_BYTES = 2 ** 30;
export const MAX_MOVED_BYTES = 2 ** 16;

export const NO_POINTER = "Null, or an integer that is no pointer, is dereferenced.";

/** A local is always freed, so a leak check of one would pass whatever the program does. */
export const LOCAL_CANNOT_LEAK = [
  "This leak check is of a local variable, which cannot leak.",
  "Pass a pointer into the heap block, and not to the variable that owns it.",
] as const;

export interface Storage {
  region: Region;
  maker?: Maker;
  /** A power of two. */
  align: number;
  /** For naming cells. It repeats if the block is larger. */
  layout?: Layout;
}

export type ByteOp =
  /**
   * (size) Allocates. The size has 64 bits, and must have few values. Without an `image` the bytes are poison. With one,
   * they are its pairs of hexadecimal digits and then zeros, and each cell is written plainly after the allocation.
   */
  | ({ kind: "reserve"; name: string; image?: string } & Storage)
  /** (pointer) `free`, but `invalid-access` unless the pointer is the start of a block of this region and maker. */
  | { kind: "release"; region: Region; maker?: Maker }
  /** (pointer) The size of a block, in 64 bits. The pointer is checked as by a `release` from the heap, whatever its maker. */
  | { kind: "sizeOf" }
  /**
   * (pointer, index) The pointer plus `stride` times the signed 64-bit index. It is `invalid-access` if the result lies
   * before the block or after its end, or the index is not from 0 to `count`. An integer in place of the pointer gives an
   * integer. To add a constant, which may leave the block, use `integer`.
   */
  | { kind: "element"; stride: number; count?: number }
  /** (to, from, size) Reads every cell, then writes. A partial overlap is `invalid-access` unless it `mayOverlap`. */
  | { kind: "move"; mayOverlap?: boolean }
  /** (to, byte, size) Like `move`, it does nothing with a size of 0, whatever the pointers are. */
  | { kind: "fill" };

export interface Span {
  offset: number;
  size: number;
}

/** A cell's key. */
export function spanKey({ offset, size }: Span): string {
  return `${offset}:${size}`;
}

export function spanOf(key: string): Span {
  const [offset, size] = key.split(":").map(Number);
  return { offset, size };
}

export const OVERLAPPING_MOVE = "The source and the target of this copy overlap.";

/** Why `span` of a block cannot be accessed, if it cannot. */
export function accessFault(
  name: string,
  size: number,
  region: Region | undefined,
  span: Span,
  writes: boolean,
): string | undefined {
  const bytes =
    span.size === 1 ? `Byte ${span.offset} is` : `Bytes ${span.offset} to ${span.offset + span.size - 1} are`;
  if (span.offset < 0 || span.offset + span.size > size) return `${bytes} outside ${name}, which has ${size}.`;
  return writes && region === "constant" ? `${name} is a constant, and cannot be written.` : undefined;
}

/** Why a pointer to `offset` in a block of `region` cannot be released from `wanted`, if it cannot. */
export function releaseFault(
  name: string,
  region: Region | undefined,
  offset: number,
  wanted: Region,
): string | undefined {
  if (region !== wanted) return `${name} is not on the ${wanted}, and cannot be freed.`;
  return offset === 0 ? undefined : `The pointer is ${offset} bytes from the start of ${name}, and cannot be freed.`;
}

/** Why a block that `made` gave cannot be released as one of `wanted`, if it cannot. */
export function makerFault(name: string, made: Maker | undefined, wanted: Maker | undefined): string | undefined {
  const ending = (maker: Maker | undefined): string => maker?.replace("new", "delete") ?? "free";
  if (made === wanted) return undefined;
  return `${name} comes from ${made ?? "malloc"}, so it needs ${ending(made)} and not ${ending(wanted)}.`;
}
