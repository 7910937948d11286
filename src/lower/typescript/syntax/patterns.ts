/** Destructuring. A declaration's patterns and an assignment's have different syntax, and one meaning. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { callPrelude } from "../builtins/intrinsics.js";
import { ts } from "../compiler.js";
import { skippable } from "../host/skipping.js";
import { truthOf, unlessOpaque } from "../host/values.js";
import { isVar } from "../project/syntax.js";
import { asList, checkIterable } from "./arrays.js";
import { keyOf, knownKey, lowerKey } from "./constants.js";
import { lowerExpression } from "./expressions.js";
import { refuseIf } from "./guards.js";
import { callRuntime, readMember } from "./members.js";
import { lowerObjectRest } from "./objects.js";
import { strictlyEqual } from "./operators.js";
import { builtinMemberOf, LENGTHS, placeOf, refuseBuiltinMember } from "./places.js";
import { initializeVariable } from "./variables.js";

type Pattern = ts.BindingPattern | ts.ArrayLiteralExpression | ts.ObjectLiteralExpression;
export type Target = ts.BindingName | ts.Expression;

interface Part {
  node: ts.Node;
  target: Target;
  key?: ts.PropertyName;
  fallback?: ts.Expression;
  rest?: boolean;
}

export function isPattern(node: ts.Node): node is Pattern {
  return isArrayPattern(node) || ts.isObjectBindingPattern(node) || ts.isObjectLiteralExpression(node);
}

function isArrayPattern(node: ts.Node): node is ts.ArrayBindingPattern | ts.ArrayLiteralExpression {
  return ts.isArrayBindingPattern(node) || ts.isArrayLiteralExpression(node);
}

/** Gives a name its first value, assigns a place, or takes the value apart. `typed` has the value's type. */
export function bind(fn: Builder, target: Target, value: () => Operand, typed: ts.Node = target): void {
  if (isPattern(target)) {
    assignPattern(fn, target, value(), typed);
    return;
  }
  const { parent } = target;
  const declares = ts.isVariableDeclaration(parent) || ts.isParameter(parent) || ts.isBindingElement(parent);
  if (declares && !isVar(parent)) initializeVariable(fn, target, fn.lowering.usage.variableOf(parent), value());
  else placeOf(fn, target).write(value());
}

export function withDefault(fn: Builder, value: Operand, fallback: ts.Expression | undefined): Operand {
  if (!fallback) return value;
  const isMissing = (): Operand => truthOf(fn, fallback, strictlyEqual(fn, fallback, value, UNDEFINED));
  return skippable(fn, fallback, [fallback], () =>
    fn.choose(
      fallback,
      isMissing(),
      () => lowerExpression(fn, fallback),
      () => value,
    ),
  );
}

export function assignPattern(fn: Builder, pattern: Pattern, given: Operand, typed: ts.Node): void {
  const isArray = isArrayPattern(pattern);
  const elements = (): Operand => {
    const parts = childrenOf(pattern);
    const list = asList(fn, typed, given, parts.some((each) => partOf(each).rest) ? undefined : parts.length);
    checkIterable(fn, typed, list);
    return list;
  };
  const source = isArray ? unlessOpaque(fn, pattern, [given], () => given, elements) : given;
  if (!isArray && childrenOf(pattern).every((element) => partOf(element).rest)) {
    refuseIf(fn, pattern, fn.isNullish(pattern, source), "Null and undefined cannot be taken apart.", "Test for them.");
  }
  const taken: string[] = [];
  (ts.isObjectLiteralExpression(pattern) ? pattern.properties : pattern.elements).forEach((element, index) => {
    if (ts.isOmittedExpression(element)) return;
    const part = partOf(element);
    const key = isArray || !part.key || part.rest ? undefined : lowerPartKey(fn, part.key, typed, taken);
    const read = (): Operand => {
      if (key !== undefined) return readMember(fn, part.node, source, key);
      if (!isArray) return lowerObjectRest(fn, part.node, { value: source, typed }, taken);
      return unlessOpaque(
        fn,
        pattern,
        [source],
        () => callRuntime(fn, pattern, "hostMember", [source]),
        () =>
          part.rest
            ? callPrelude(fn, part.node, "slice", [source, constant(index)], part.target.getText())
            : elementOrUndefined(fn, part.node, source, constant(index)),
      );
    };
    bind(fn, part.target, () => withDefault(fn, read(), part.fallback));
  });
}

function lowerPartKey(fn: Builder, name: ts.PropertyName, typed: ts.Node, taken: string[]): Operand {
  const { checker } = fn.lowering;
  const hasRest = [...childrenOf(name.parent.parent)].some((element) => partOf(element).rest);
  if (ts.isComputedPropertyName(name) && !hasRest && knownKey(fn.lowering, name) === undefined) {
    return lowerKey(fn, name.expression);
  }
  const key = keyOf(fn, name);
  taken.push(key);
  if (fn.lowering.project.isScript(name)) return constant(key);
  const member = checker.getPropertyOfType(checker.getApparentType(checker.getTypeAtLocation(typed)), key);
  const builtin = builtinMemberOf(fn, member?.declarations ?? []);
  return builtin && !LENGTHS.includes(builtin) ? refuseBuiltinMember(fn, name, builtin) : constant(key);
}

function childrenOf(pattern: ts.Node): readonly ts.Node[] {
  return ts.isObjectLiteralExpression(pattern) ? pattern.properties : (pattern as ts.BindingPattern).elements;
}

/** A pattern may be longer than its array. */
function elementOrUndefined(fn: Builder, node: ts.Node, array: Operand, index: Operand): Operand {
  return fn.choose(
    node,
    fn.binary(node, "less", index, readMember(fn, node, array, "length")),
    () => readMember(fn, node, array, index),
    () => UNDEFINED,
  );
}

function partOf(node: ts.Node): Part {
  if (ts.isBindingElement(node)) {
    const key = node.propertyName ?? (ts.isIdentifier(node.name) ? node.name : undefined);
    return { node, target: node.name, key, fallback: node.initializer, rest: node.dotDotDotToken !== undefined };
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { node, target: node.expression, rest: true };
  if (ts.isPropertyAssignment(node)) return { ...partOf(node.initializer), node, key: node.name };
  if (ts.isShorthandPropertyAssignment(node)) {
    return { node, target: node.name, key: node.name, fallback: node.objectAssignmentInitializer };
  }
  if (ts.isBinaryExpression(node)) return { node, target: node.left, fallback: node.right };
  return { node, target: node as ts.Expression };
}
