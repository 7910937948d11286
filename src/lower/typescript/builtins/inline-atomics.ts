import type { Operand } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import { asValue, isAccess, isAssignment, isFunctionValue, unwrap } from "../project/syntax.js";
import { builtinMemberOf } from "../syntax/places.js";

/** `inline(object)`, whose argument has been evaluated. */
export function lowerInline(fn: Builder, node: ts.Node, object: Operand): Operand {
  if (!ts.isCallExpression(node) || node.arguments.some(ts.isSpreadElement)) {
    return fn.refuse(node, "`inline` can only be called, with one object.", "Wrap the call in an arrow function.");
  }
  if (!liesInBlock(fn, node)) {
    const help = "Write it as an initialiser, in a literal, or as what a callback of `Array.from` or `map` returns.";
    return fn.refuse(node, "What lies inline must be the first value of a field or element.", help);
  }
  const sources = node.arguments.flatMap(alternativesIn);
  const stale = sources.find((source) => !allocates(source) && !ts.isCallExpression(source));
  if (stale) return fn.refuse(stale, "Only a fresh object can lie inline.", "Make the object inside `inline(…)`.");
  return fn.step(node, { kind: "inline", isNew: sources.every(allocates) }, [object]);
}

function alternativesIn(expression: ts.Expression): ts.Expression[] {
  const node = unwrap(expression);
  return ts.isConditionalExpression(node) ? [node.whenTrue, node.whenFalse].flatMap(alternativesIn) : [node];
}

function allocates(node: ts.Expression): boolean {
  return ts.isNewExpression(node) || ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node);
}

/** Whether this `new Atomic` or `inline` is written as the value of a field or element, so that it may lie in that block. */
export function liesInBlock(fn: Builder, node: ts.Expression): boolean {
  const value = asValue(node);
  const { parent } = value;
  if (ts.isPropertyDeclaration(parent) || ts.isPropertyAssignment(parent) || ts.isArrayLiteralExpression(parent)) {
    return true;
  }
  if (ts.isParameter(parent)) return ts.isParameterPropertyDeclaration(parent, parent.parent);
  if (isAssignment(parent)) return isAccess(unwrap(parent.left)) && !fn.lowering.names.meaningOf(parent.left);
  if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) {
    const callback = ts.findAncestor(parent, ts.isFunctionLike);
    return (
      !!callback && isFunctionValue(callback) && ["Array.from", "Array.map"].includes(takerOf(fn, asValue(callback)))
    );
  }
  return ["Array.push", "Array.of"].includes(takerOf(fn, value));
}

/** The built-in to which `argument` is passed. */
function takerOf(fn: Builder, argument: ts.Node): string {
  const call = argument.parent;
  if (!ts.isCallExpression(call) || call.expression === argument) return "";
  const { names } = fn.lowering;
  return (
    names.builtinOf(call.expression) ?? builtinMemberOf(fn, names.memberDeclarations(unwrap(call.expression))) ?? ""
  );
}
