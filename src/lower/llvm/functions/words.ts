/** A value of LLVM as the words that core holds it in: one for a scalar, and one for each scalar of an aggregate. */
import { MAX_BITS } from "../../../core/index.js";
import { bitsOf, type DataLayout, fieldOffset, sizeOf, type Type } from "../parse/index.js";

/** Thrown for what core cannot express. The instruction is then refused, if some execution gets there. */
export class Refusal {
  constructor(
    readonly message: string,
    readonly help?: string,
  ) {}
}

export interface Scalar {
  /** In bytes, from the start of the value in memory. */
  offset: number;
  bits: number;
}

const MAX_WORDS = 256;

export function scalarsOf(layout: DataLayout, type: Type, offset = 0): Scalar[] {
  if (type.kind === "void") return [];
  if (type.kind === "opaque" || type.kind === "function") throw new Refusal("A value of this type is not supported.");
  if (type.kind !== "struct" && type.kind !== "array" && type.kind !== "vector") {
    if (bitsOf(type) > MAX_BITS) throw new Refusal(`Integers of more than ${MAX_BITS} bits are not supported.`);
    return [{ offset, bits: bitsOf(type) }];
  }
  const count = type.kind === "struct" ? type.fields.length : type.length;
  if (type.kind === "vector" && bitsOf(type.element) % 8 !== 0) throw new Refusal("Vectors of bits are not supported.");
  const scalars: Scalar[] = [];
  for (let index = 0; index < count; index++) {
    const part = partOf(layout, type, index);
    if (scalars.push(...scalarsOf(layout, part.type, offset + part.offset)) > MAX_WORDS || count > MAX_WORDS)
      throw new Refusal(`A value of more than ${MAX_WORDS} words is not supported.`);
  }
  return scalars;
}

export function partOf(layout: DataLayout, type: Type, index: number): { type: Type; offset: number } {
  if (type.kind === "array" || type.kind === "vector")
    return { type: type.element, offset: index * sizeOf(layout, type.element) };
  if (type.kind !== "struct" || !type.fields[index]) throw new Refusal(`The type has no part ${index}.`);
  return { type: type.fields[index], offset: fieldOffset(layout, type, index) };
}

/** Which of a value's words lie in the part that `indices` name. */
export function wordsAt(layout: DataLayout, whole: Type, indices: number[]): [start: number, end: number] {
  let [type, start] = [whole, 0];
  for (const index of indices) {
    for (let earlier = 0; earlier < index; earlier++)
      start += scalarsOf(layout, partOf(layout, type, earlier).type).length;
    type = partOf(layout, type, index).type;
  }
  return [start, start + scalarsOf(layout, type).length];
}

/** How many bytes an access of a word touches. */
export function bytesFor(bits: number): number {
  return Math.ceil(bits / 8);
}

/** glibc ends a thread by unwinding it, and those ways are not lowered. */
export const NO_UNWINDING = [
  "pthread_exit is not supported where it would run a destructor or leave a noexcept function.",
  "Return from the thread's function.",
] as const;
