/** Which arrays of one element have another member after them. Only a last one may go on to the end of its block. */
import { type Computation, fieldOffset, type StructType, sizeOf, type Type, type Value } from "../parse/index.js";
import { constantOffset } from "./computations.js";
import type { Scope } from "./scope.js";
import { partOf } from "./words.js";

/** Bytes at the end of a struct may be its padding. */
export function isInnerField({ fields }: StructType, index: number): boolean {
  const isByte = (type: Type): boolean => type.kind === "int" && type.bits === 8;
  const [next, ...others] = fields.slice(index + 1);
  return others.length > 0 || (next !== undefined && !isByte(next.kind === "array" ? next.element : next));
}

/** Whether the pointer is known to be to an `array` that is an inner member of a struct. */
export function isInnerMember(scope: Scope, pointer: Value, array: Type, offset = 0): boolean {
  const { layout, linker } = scope;
  const isSame = (type: Type): boolean =>
    type.kind === "array" && type.length === 1 && sizeOf(layout, type) === sizeOf(layout, array);
  const liesIn = (type: Type, at: number): boolean => {
    if (type.kind === "array") return liesIn(type.element, at % (sizeOf(layout, type.element) || 1));
    if (type.kind !== "struct" || !type.name?.startsWith("struct.")) return false;
    const index = type.fields.findLastIndex((_, each) => fieldOffset(layout, type, each) <= at);
    if (index < 0) return false;
    const [field, rest] = [type.fields[index], at - fieldOffset(layout, type, index)];
    return rest === 0 && isSame(field) ? isInnerField(type, index) : liesIn(field, rest);
  };
  if (pointer.kind === "global") {
    const global = linker.module.global(pointer.name);
    return global?.kind === "variable" && liesIn(global.type, offset);
  }
  if (pointer.kind === "expression") {
    const { operation } = pointer;
    if (operation.kind !== "getelementptr") return false;
    const distance = constantOffset(layout, operation);
    return distance !== undefined && isInnerMember(scope, operation.base, array, offset + distance);
  }
  const made: Computation | undefined = pointer.kind === "local" ? scope.addresses.get(pointer.name) : undefined;
  if (made?.kind !== "getelementptr" || made.source.kind !== "struct" || made.indices.length !== 2) return false;
  const [, field] = made.indices;
  if (field.kind !== "int") return false;
  return (
    isSame(partOf(layout, made.source, Number(field.value)).type) && isInnerField(made.source, Number(field.value))
  );
}
