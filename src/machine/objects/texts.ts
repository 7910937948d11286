/** Functions of texts, and the tests that use no value. */
import { computeText, isOpaqueText, type Literal, type TextFunction, THROWN } from "../../core/index.js";
import { type Datum, isPointer } from "../../events/index.js";
import type { Heap } from "../interpret/heap.js";
import { isPoison, unsupported, use } from "../interpret/values.js";

export function isAny(heap: Heap, what: "poison" | "opaque" | "thrown", data: Datum[]): boolean {
  if (what === "thrown") return data.some((datum) => isPointer(datum) && heap.at(datum.block).name === THROWN);
  return data.some(what === "poison" ? isPoison : isOpaqueText);
}

export function text(name: TextFunction, data: Datum[]): Datum {
  if (name === "key" && typeof data[0] !== "string") return data[0];
  const literalOf = (datum: Datum): Literal =>
    isOpaqueText(datum) || !isPointer(use(datum)) ? (datum as Literal) : unsupported("A text or a number is needed.");
  return computeText(name, data.map(literalOf));
}
