/** A word as a list of its bits, lowest first. That is slow and plain, and only words that are no integers need it. */
import { ADDRESS_BITS, POINTER_BITS, RECORD_ALIGNMENT } from "../../core/index.js";
import { type Datum, isPatchwork, isPointer, type Patchwork, type Piece, type Pointer } from "../../events/index.js";
import type { Heap } from "../interpret/heap.js";

export interface AddressBit {
  block: number;
  offset: number;
  index: number;
}

export type Bit = 0 | 1 | "poison" | "opaque" | AddressBit;

export function isAddressBit(bit: Bit): bit is AddressBit {
  return typeof bit === "object";
}

export function bitText(bit: Bit): string {
  return isAddressBit(bit) ? `${bit.block}+${bit.offset}.${bit.index}` : String(bit);
}

export function wordOf(value: bigint, bits: number): number | bigint {
  const signed = BigInt.asIntN(bits, value);
  return bits <= 32 ? Number(signed) : signed;
}

export function isInteger(datum: Datum): datum is number | bigint {
  return typeof datum === "number" || typeof datum === "bigint";
}

function integerBits(value: bigint, bits: number): Bit[] {
  return Array.from({ length: bits }, (_, index) => Number((value >> BigInt(index)) & 1n) as Bit);
}

export function bitsOf({ pieces }: Patchwork): Bit[] {
  return pieces.flatMap((piece) => {
    if (piece.kind === "integer") return integerBits(piece.value, piece.bits);
    return Array.from(
      { length: piece.bits },
      (_, at): Bit =>
        piece.kind === "address" ? { block: piece.block, offset: piece.offset, index: piece.from + at } : piece.kind,
    );
  });
}

function lowBitsOf(heap: Heap, block: number): number {
  return Math.log2(heap.at(block).storage?.align ?? RECORD_ALIGNMENT);
}

/** What is no word at all is poison, like an argument that was never given. */
export function explode(heap: Heap, datum: Datum, bits: number): Bit[] {
  if (isInteger(datum)) return integerBits(BigInt(datum), bits);
  if (isPatchwork(datum)) return bitsOf(datum);
  if (!isPointer(datum)) return Array(bits).fill("poison");
  const low = lowBitsOf(heap, datum.block);
  const offset = Math.floor(datum.offset / 2 ** low) * 2 ** low;
  return integerBits(BigInt(datum.offset - offset), POINTER_BITS).map((bit, index) =>
    low <= index && index < ADDRESS_BITS ? { block: datum.block, offset, index } : bit,
  );
}

export function valueOfBits(bits: Bit[]): bigint | undefined {
  return bits.every((bit) => bit === 0 || bit === 1) ? BigInt(`0b0${bits.toReversed().join("")}`) : undefined;
}

/** The pointer whose address lies from bit `at` up, if one does. */
export function pointerAt(heap: Heap, bits: Bit[], at: number): Pointer | undefined {
  const top = bits[at + ADDRESS_BITS - 1];
  if (at < 0 || top === undefined || !isAddressBit(top)) return undefined;
  const low = lowBitsOf(heap, top.block);
  const tag = valueOfBits(bits.slice(at, at + low));
  const isWhole = bits
    .slice(at + low, at + ADDRESS_BITS)
    .every((bit, step) => bitText(bit) === bitText({ ...top, index: low + step }));
  return isWhole && tag !== undefined ? { block: top.block, offset: top.offset + Number(tag), tag: 0 } : undefined;
}

export function hasPartialAddress(heap: Heap, bits: Bit[]): boolean {
  return bits.some((bit, at) => {
    if (!isAddressBit(bit)) return false;
    const whole = pointerAt(heap, bits, at - bit.index);
    return whole?.block !== bit.block;
  });
}

export function implode(heap: Heap, bits: Bit[]): Datum {
  const value = valueOfBits(bits);
  if (value !== undefined) return wordOf(value, bits.length);
  if (bits.every((bit) => bit === "poison")) return { poison: true };
  const isBare = bits.length === POINTER_BITS && valueOfBits(bits.slice(ADDRESS_BITS)) === 0n;
  return (isBare && pointerAt(heap, bits, 0)) || { pieces: bits.map(pieceOf) };
}

function pieceOf(bit: Bit): Piece {
  if (isAddressBit(bit)) return { kind: "address", bits: 1, block: bit.block, offset: bit.offset, from: bit.index };
  return typeof bit === "number" ? { kind: "integer", bits: 1, value: BigInt(bit) } : { kind: bit, bits: 1 };
}
