/** From a symbolic word that is no plain integer to the pieces that an execution lists. */
import { RECORD_ALIGNMENT } from "../core/index.js";
import type { Piece } from "./execution.js";
import type { Block } from "./structure.js";
import type { Pattern } from "./value.js";

/** How many low bits of a pointer into the block are those of its offset. */
export function offsetBitsOf({ storage }: Block): number {
  return Math.log2(storage?.align ?? RECORD_ALIGNMENT);
}

/** `idOf` gives undefined for a block that the execution lacks, whose address is then poison. */
export function piecesOf(pattern: Pattern, word: bigint, idOf: (block: Block) => number | undefined): Piece[] {
  const pieces: Piece[] = [];
  const addInteger = (bits: number, value: bigint): void => {
    const last = pieces.at(-1);
    if (last?.kind !== "integer") pieces.push({ kind: "integer", bits, value });
    else Object.assign(last, { bits: last.bits + bits, value: last.value | (value << BigInt(last.bits)) });
  };
  for (let at = 0; at < pattern.bits; ) {
    const part = pattern.parts.find((each) => each.at === at);
    if (part) {
      const { block, offset } = part.address;
      const low = Math.max(offsetBitsOf(block) - part.from, 0);
      const tag = offset & (2 ** low - 1);
      if (low > 0) addInteger(low, BigInt(tag));
      const [id, bits] = [idOf(block), part.bits - low];
      if (id === undefined) pieces.push({ kind: "poison", bits });
      else pieces.push({ kind: "address", bits, block: id, offset: offset - tag, from: part.from + low });
      at += part.bits;
      continue;
    }
    const has = (mask: bigint): boolean => ((mask >> BigInt(at)) & 1n) === 1n;
    const kind = has(pattern.poison) ? "poison" : has(pattern.opaque) ? "opaque" : undefined;
    if (!kind) addInteger(1, BigInt(has(word)));
    else if (pieces.at(-1)?.kind === kind) (pieces.at(-1) as Piece).bits++;
    else pieces.push({ kind, bits: 1 });
    at++;
  }
  return pieces;
}
