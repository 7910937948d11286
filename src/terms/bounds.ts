/** The least and the greatest value of a word. It is coarser than a list of values, and still holds where that is too long. */
import type { Bits } from "./meaning.js";
import type { Term } from "./term.js";

export type Bounds = readonly [low: bigint, high: bigint];

export function anyWord(bits: Bits): Bounds {
  const half = 1n << BigInt(bits - 1);
  return bits === 1 ? [0n, 1n] : [-half, half - 1n];
}

export function hull(values: readonly bigint[]): Bounds {
  let [low, high] = [values[0], values[0]];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** Of a compound term, from those of its arguments. */
export function boundsOf({ operator, bits }: Term, [a, b, c]: readonly Bounds[]): Bounds {
  const all = anyWord(bits);
  const unlessWrapped = (bounds: Bounds): Bounds => (bounds[0] < all[0] || bounds[1] > all[1] ? all : bounds);
  switch (operator) {
    case "less":
      return [a[1] < b[0] ? 1n : 0n, a[0] < b[1] ? 1n : 0n];
    case "equal":
      return a[1] < b[0] || b[1] < a[0] ? [0n, 0n] : all;
    case "ite":
      return hull([...b, ...c]);
    case "resize":
      return unlessWrapped(a);
    case "add":
      return unlessWrapped([a[0] + b[0], a[1] + b[1]]);
    case "sub":
      return unlessWrapped([a[0] - b[1], a[1] - b[0]]);
    case "mul":
      return unlessWrapped(hull(a.flatMap((left) => b.map((right) => left * right))));
    default:
      return all;
  }
}
