/** The `target datalayout` line. */
import type { DataLayout } from "./syntax.js";

const sameAsSize = (widths: number[]): Map<number, number> => new Map(widths.map((bits) => [bits, bits / 8]));

/** A sentence in place of a layout says why the target cannot be checked. */
export function dataLayoutOf(text: string): DataLayout | string {
  const layout: DataLayout = {
    integers: new Map([[1, 1], ...sameAsSize([8, 16, 32]), [64, text === "" ? 8 : 4]]),
    floats: sameAsSize([16, 32, 64, 128]),
    vectors: sameAsSize([64, 128]),
    pointer: 8,
    aggregate: 1,
  };
  for (const item of text.split("-")) {
    if (item === "E") return "The target is big-endian, and wmbmc checks little-endian code.";
    const pointer = /^p0?:(\d+)/.exec(item);
    if (pointer && pointer[1] !== "64")
      return `The target's pointers have ${pointer[1]} bits, and wmbmc checks code with 64.`;
    const [, sort, bits, align] = /^([ifv])(\d{1,4}):(8|16|32|64|128|256|512|1024)\b/.exec(item) ?? [];
    if (sort)
      layout[sort === "i" ? "integers" : sort === "f" ? "floats" : "vectors"].set(Number(bits), Number(align) / 8);
  }
  return layout;
}
