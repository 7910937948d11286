/**
 * A counter that is also reset, as a barrier's is. A read has a stored constant plus some of the additions that may come
 * before it. Symmetry puts most additions after an early twin's read, so that twin cannot be the last to arrive.
 */
import type { Cell, Event } from "../../events/index.js";
import { hull } from "../../terms/index.js";
import type { Analysis } from "../encode/analysis.js";
import { deltaOf, onlyWord } from "./sums.js";

const MAX_SPAN = 1000n;

/** Undefined if the cell has another kind of write, or the values are too many. */
export function countedValues(analysis: Analysis, read: Event, bits: number): Set<bigint> | undefined {
  const stored: bigint[] = [];
  let [fall, rise] = [0n, 0n];
  for (const write of analysis.writesOf(read.cell as Cell)) {
    const word = onlyWord(write.written);
    if (write.wild || word?.bits !== bits) return undefined;
    const delta = word.value === undefined ? deltaOf(analysis, write, false) : 0n;
    if (delta === undefined) return undefined;
    if (write === read || analysis.surelyBefore(read, write)) continue;
    if (word.value !== undefined) stored.push(word.value);
    else if (delta < 0n) fall += delta;
    else rise += delta;
  }
  if (stored.length === 0) return undefined;
  const [least, greatest] = hull(stored);
  const [low, high] = [least + fall, greatest + rise];
  const fits = [low, high].every((end) => BigInt.asIntN(bits, end) === end);
  if (!fits || high - low > MAX_SPAN) return undefined;
  return new Set(Array.from({ length: Number(high - low) + 1 }, (_, step) => low + BigInt(step)));
}
