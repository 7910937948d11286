/** Sizes, alignments and offsets in bytes, by the rules of LLVM's data layout. A type with no size counts as empty. */
import type { DataLayout, StructType, Type } from "./syntax.js";

interface Shape {
  size: number;
  align: number;
  offsets: number[];
}

const shapes = new WeakMap<StructType, { layout: DataLayout; shape: Shape }>();

function roundUp(size: number, align: number): number {
  return Math.ceil(size / align) * align;
}

function powerOfTwoFrom(size: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(size, 1)));
}

function shapeOf(layout: DataLayout, type: StructType): Shape {
  const known = shapes.get(type);
  if (known?.layout === layout) return known.shape;
  let end = 0;
  let align = 1;
  const offsets = type.fields.map((field) => {
    const own = type.packed ? 1 : alignOf(layout, field);
    const offset = roundUp(end, own);
    align = Math.max(align, own);
    end = offset + sizeOf(layout, field);
    return offset;
  });
  const shape = { size: roundUp(end, align), align, offsets };
  shapes.set(type, { layout, shape });
  return shape;
}

/** The width of an integer, float, pointer or vector, and 0 for any other type. */
export function bitsOf(type: Type): number {
  if (type.kind === "int" || type.kind === "float") return type.bits;
  if (type.kind === "vector") return type.length * bitsOf(type.element);
  return type.kind === "pointer" ? 64 : 0;
}

/** How many bytes a load or store touches: 3 for `i24`. */
export function storeSizeOf(layout: DataLayout, type: Type): number {
  if (type.kind === "struct") return shapeOf(layout, type).size;
  if (type.kind === "array") return type.length * sizeOf(layout, type.element);
  return Math.ceil(bitsOf(type) / 8);
}

/** C's `sizeof`, and the stride in an array: 4 for `i24`. */
export function sizeOf(layout: DataLayout, type: Type): number {
  const stored = storeSizeOf(layout, type);
  return type.kind === "array" ? stored : roundUp(stored, alignOf(layout, type));
}

export function alignOf(layout: DataLayout, type: Type): number {
  switch (type.kind) {
    case "int": {
      const widths = [...layout.integers.keys()];
      const wider = widths.filter((width) => width >= type.bits);
      return layout.integers.get(wider.length > 0 ? Math.min(...wider) : Math.max(...widths)) ?? 1;
    }
    case "float":
      return layout.floats.get(type.bits) ?? powerOfTwoFrom(storeSizeOf(layout, type));
    case "vector":
      return layout.vectors.get(bitsOf(type)) ?? powerOfTwoFrom(storeSizeOf(layout, type));
    case "pointer":
      return layout.pointer;
    case "array":
      return alignOf(layout, type.element);
    case "struct":
      return type.packed ? 1 : Math.max(layout.aggregate, shapeOf(layout, type).align);
    case "void":
    case "function":
    case "opaque":
      return 1;
  }
}

export function fieldOffset(layout: DataLayout, type: StructType, index: number): number {
  return shapeOf(layout, type).offsets[index];
}
