/** Array literals, and what may be iterated. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { markHoles } from "../builtins/holes.js";
import { callPrelude } from "../builtins/intrinsics.js";
import { ts } from "../compiler.js";
import { ITERATOR } from "../project/names.js";
import { givenName } from "../project/syntax.js";
import { isAlways, isArray } from "../project/types.js";
import { lowerExpression } from "./expressions.js";
import { has, refuseUnless } from "./guards.js";
import { callRuntime, hasLayout, isView } from "./members.js";

/** What a trace calls the block that `node` allocates. */
export function blockName(fn: Builder, node: ts.Node, otherwise: string): string {
  return fn.allocates ?? givenName(node) ?? otherwise;
}

export function newArray(fn: Builder, node: ts.Node, length: Operand): Operand {
  return fn.step(node, { kind: "array", name: blockName(fn, node, "array") }, [length]);
}

export function arrayOf(fn: Builder, node: ts.Node, values: Operand[], sites: readonly ts.Node[] = []): Operand {
  const array = newArray(fn, node, constant(values.length));
  values.forEach((value, index) => {
    fn.set(sites[index] ?? node, array, constant(index), value);
  });
  return array;
}

export function lowerArrayLiteral(fn: Builder, node: ts.Node, elements: readonly ts.Expression[]): Operand {
  const lowerElement = (element: ts.Expression): Operand =>
    ts.isOmittedExpression(element) ? UNDEFINED : lowerExpression(fn, element);
  const marked = (array: Operand): Operand =>
    elements.some(ts.isOmittedExpression) ? markHoles(fn, node, array) : array;
  if (!elements.some(ts.isSpreadElement)) return marked(arrayOf(fn, node, elements.map(lowerElement), elements));
  const array = newArray(fn, node, constant(0));
  for (const element of elements) {
    if (ts.isSpreadElement(element)) callPrelude(fn, element, "append", [array, lowerIterable(fn, element.expression)]);
    else fn.effect(element, { kind: "push" }, [array, lowerElement(element)]);
  }
  return marked(array);
}

export function lowerIterable(fn: Builder, node: ts.Expression): Operand {
  const value = asList(fn, node, lowerExpression(fn, node));
  checkIterable(fn, node, value);
  return value;
}

/** Whether the value may be a collection or a script's string, which the runtime iterates. */
export function mayNeedCursor(fn: Builder, typed: ts.Node): boolean {
  const { runtime, isBuiltin } = fn.lowering.project;
  return runtime !== undefined && !isBuiltin(typed) && !isArray(fn, typed);
}

/** An array of what is left in a collection or an iterator, and any other value itself. */
export function asList(fn: Builder, typed: ts.Node, value: Operand, many?: number): Operand {
  return mayNeedCursor(fn, typed) ? callRuntime(fn, typed, "listOf", [value, constant(many)]) : value;
}

const NOT_ITERABLE = [
  "Only an array, a Map or a Set can be iterated.",
  "Put the values in an array, or write the loop by hand.",
] as const;

/** Only arrays and typed arrays are iterated. Where the type leaves room for anything else, the value is tested. */
export function checkIterable(fn: Builder, typed: ts.Node, value: Operand): void {
  if (isAlways(fn, typed, ts.TypeFlags.StringLike)) fn.refuse(typed, ...NOT_ITERABLE);
  if (fn.lowering.project.isBuiltin(typed) || isArray(fn, typed)) return;
  fn.branch(typed, hasLayout(fn, typed, value, "array"), undefined, () =>
    refuseUnless(fn, typed, isView(fn, typed, value), ...NOT_ITERABLE),
  );
}

/** `Array.from` also takes an object that has a `length`, unless it has an iterator of the user's. */
export function checkArrayLike(fn: Builder, typed: ts.Node, value: Operand): void {
  if (isAlways(fn, typed, ts.TypeFlags.StringLike)) fn.refuse(typed, ...NOT_ITERABLE);
  if (!fn.lowering.usage.namesIterator || isArray(fn, typed)) return;
  fn.branch(typed, has(fn, typed, value, ITERATOR), () =>
    refuseUnless(fn, typed, isView(fn, typed, value), ...NOT_ITERABLE),
  );
}
