/**
 * What declared types say. Narrowing is wrong where another thread writes, so an answer from here may refuse a
 * program or pick a form that core checks again, but never stands in for a value.
 */

import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";

/** The members of the node's type as a union, each type parameter replaced by its constraint. */
export function alternativesOf(fn: Builder, node: ts.Node): ts.Type[] {
  const { checker, project } = fn.lowering;
  if (project.isScript(node)) return [checker.getAnyType()];
  const declared = checker.getTypeAtLocation(node);
  const type = checker.getBaseConstraintOfType(declared) ?? declared;
  return type.isUnion() ? type.types : [type];
}

export function isAlways(fn: Builder, node: ts.Node, flags: ts.TypeFlags): boolean {
  return alternativesOf(fn, node).every((type) => type.flags & flags);
}

export function mayBe(fn: Builder, node: ts.Node, flags: ts.TypeFlags): boolean {
  return alternativesOf(fn, node).some((type) => type.flags & (flags | ts.TypeFlags.Any | ts.TypeFlags.Unknown));
}

/** Undefined where the type allows both an array and something else. */
export function isArray(fn: Builder, node: ts.Node): boolean | undefined {
  const { checker } = fn.lowering;
  const answers = alternativesOf(fn, node).map((type) => {
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return undefined;
    return checker.isArrayLikeType(type);
  });
  return answers.every((answer) => answer === answers[0]) ? answers[0] : undefined;
}
