/** `async` functions, generators, and the event loop around each thread. The runtime has the promises and the loop itself. */

import { FIRST_ARGUMENT, type Operand, RESULT, SELF } from "../../../core/index.js";
import { Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { isPlainData } from "../host/effects.js";
import { hasModifier } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import { AWAIT, splitAtAwaits } from "./continuations.js";
import { lowerExpression } from "./expressions.js";
import { closureOf, lowerFunctionBody } from "./functions.js";
import { callRuntime, runtimeValue } from "./members.js";

/** The global that says whether code that an entry point can reach may need an event loop. */
export const HAS_TASKS = "hasTasks";

export function isAsync(node: ts.Node): boolean {
  return hasModifier(node, ts.SyntaxKind.AsyncKeyword);
}

/**
 * An `async` function or a generator hands its body to the runtime, as a function of no arguments. The body has the
 * `this` of the outer function, and is called on that function itself.
 */
export function lowerSuspending(outer: Builder, node: ts.FunctionLikeDeclaration): void {
  const { name, parameters: named, rest } = outer.fn;
  const parameters = named + (rest ? 1 : 0);
  outer.fn.library = true;
  const body = closureOf(outer, { name, node, parameters, arrow: true }, (fn) => {
    lowerFunctionBody(fn, node);
    splitAtAwaits(fn.lowering.functions, fn.fn);
  });
  const captured = [body, SELF, ...Array.from({ length: parameters }, (_, index) => FIRST_ARGUMENT + index)];
  const starter = new Builder(outer.lowering, { name, node, library: true }, outer);
  const [callee, self, ...args] = captured.map((_, index) => starter.frozen(node, SELF, String(index)));
  starter.copy(node, starter.call(node, callee, self, args), RESULT);
  const start = outer.step(node, { kind: "closure", fn: starter.id }, captured);
  const result = isAsync(node)
    ? callRuntime(outer, node, "startAsync", [start])
    : callRuntime(outer, node, "newGenerator", [start, constant(hasFinally(node))]);
  outer.copy(node, result, RESULT);
}

function hasFinally(node: ts.Node): boolean {
  return (ts.isTryStatement(node) && !!node.finallyBlock) || !!ts.forEachChild(node, hasFinally);
}

/** Only a script's. Its parameters are bound at its first `next`, so they must do nothing. */
export function isPlainGenerator({ lowering }: Builder, node: ts.FunctionLikeDeclaration): boolean {
  const isPlain = node.parameters.every(
    ({ name, initializer }) => ts.isIdentifier(name) && (!initializer || isPlainData(initializer)),
  );
  return !!node.asteriskToken && isPlain && !isAsync(node) && lowering.project.isScript(node);
}

export function lowerYield(fn: Builder, node: ts.YieldExpression): Operand {
  const owner = ts.findAncestor(node, ts.isFunctionLike) as ts.FunctionLikeDeclaration | undefined;
  if (node.asteriskToken || !owner || !isPlainGenerator(fn, owner)) return refuseForm(fn, node);
  const value = node.expression ? lowerExpression(fn, node.expression) : UNDEFINED;
  return callRuntime(fn, node, "sentIn", [fn.step(node, AWAIT, [value, runtimeValue(fn, node, "Suspension")])]);
}

export function lowerAwait(fn: Builder, node: ts.AwaitExpression): Operand {
  const owner = ts.findAncestor(node, ts.isFunctionLike);
  if (!owner || !isAsync(owner))
    return fn.refuse(node, "`await` at the top level is not supported.", "Make `main` an `async` function.");
  const value = lowerExpression(fn, node.expression);
  const at = closureOf(fn, { name: "await", node, parameters: 1 }, (inner) =>
    inner.call(node, FIRST_ARGUMENT, UNDEFINED, []),
  );
  const promise = callRuntime(fn, node, "awaiting", [value, at]);
  const outcome = fn.step(node, AWAIT, [promise, runtimeValue(fn, node, "Suspension")]);
  return callRuntime(fn, node, "resumed", [outcome]);
}

export function lowerSpawn(fn: Builder, node: ts.Node, [body = UNDEFINED]: Operand[]): Operand {
  const withLoop = (): Operand => callRuntime(fn, node, "withEventLoop", [body]);
  const { hasTasks } = fn.lowering.project.features;
  return fn.step(node, { kind: "spawn" }, [
    hasTasks ? fn.choose(node, fn.global(node, HAS_TASKS), withLoop, () => body) : body,
  ]);
}
