import type { Operand } from "../../../core/index.js";
import { type Builder, UNDEFINED } from "../builder.js";
import { lowerIntrinsicCall, lowerIntrinsicNew } from "../builtins/intrinsics.js";
import { lowerMethodCall } from "../builtins/methods.js";
import { ts } from "../compiler.js";
import { callHost, computedFrom, unlessOpaque } from "../host/values.js";
import { isAccess, unwrap } from "../project/syntax.js";
import { lowerArrayLiteral, lowerIterable } from "./arrays.js";
import { lowerInstance, lowerSuperCall } from "./classes.js";
import { namesError, placingErrors, throwIfNullish } from "./exceptions.js";
import { lowerExpression, shortCircuit } from "./expressions.js";

export type Invocation = ts.CallExpression | ts.NewExpression;

export interface Arguments {
  values: Operand[];
  /** The last value is an array of further ones. */
  spread?: boolean;
}

export function lowerCall(fn: Builder, node: ts.CallExpression): Operand {
  if (node.expression.kind === ts.SyntaxKind.SuperKeyword) return lowerSuperCall(fn, node);
  const callee = unwrap(node.expression);
  const builtin = fn.lowering.names.builtinOf(callee);
  if (builtin) return lowerIntrinsicCall(fn, node, builtin);
  if (isAccess(callee) && !fn.lowering.names.meaningOf(callee)) {
    if (!ts.isOptionalChain(callee) || ts.isOptionalChain(node.expression)) return lowerMethodCall(fn, node, callee);
    return fn.refuse(node, "An optional chain in parentheses cannot be called.", "Leave out the parentheses.");
  }
  if (namesError(fn, callee)) return lowerInstance(fn, node);
  const value = lowerExpression(fn, node.expression);
  shortCircuit(fn, node, value);
  const args = lowerArguments(fn, node);
  const declaration = fn.lowering.names.declarationOf(callee);
  const computes =
    declaration && /^(Math|Number|BigInt|Object\.is$)/.test(fn.lowering.names.modelPathOf(declaration) ?? "");
  const call = (): Operand => callWith(fn, node, value, UNDEFINED, args);
  return computes ? computedFrom(fn, node, args.values, call) : call();
}

export function lowerNew(fn: Builder, node: ts.NewExpression): Operand {
  const builtin = fn.lowering.names.builtinOf(node.expression);
  return builtin ? lowerIntrinsicNew(fn, node, builtin) : placingErrors(fn, node, () => lowerInstance(fn, node));
}

export function lowerArguments(fn: Builder, node: Invocation, from = 0): Arguments {
  const all = node.arguments?.slice(from) ?? [];
  const firstSpread = all.findIndex(ts.isSpreadElement);
  const values = (firstSpread < 0 ? all : all.slice(0, firstSpread)).map((each) => lowerExpression(fn, each));
  if (firstSpread < 0) return { values };
  const rest = all.slice(firstSpread);
  const [only] = rest;
  const isOneArray = rest.length === 1 && ts.isSpreadElement(only);
  values.push(isOneArray ? lowerIterable(fn, only.expression) : lowerArrayLiteral(fn, only, rest));
  return { values, spread: true };
}

export function callWith(fn: Builder, node: ts.Node, callee: Operand, self: Operand, args: Arguments): Operand {
  const call = (): Operand => {
    throwIfNullish(fn, node, callee);
    return placingErrors(fn, node, () => fn.call(node, callee, self, args.values, args.spread));
  };
  return unlessOpaque(fn, node, [callee], () => callHost(fn, node, callee, self, args), call);
}
