/** `async` functions, `await`, and the event loop around each thread. The runtime has the promises and the loop itself. */
import { FIRST_ARGUMENT, type Operand, RESULT, SELF } from "../../../core/index.js";
import { type Builder, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { hasModifier } from "../project/syntax.js";
import { AWAIT, splitAtAwaits } from "./continuations.js";
import { lowerExpression } from "./expressions.js";
import { closureOf, lowerFunctionBody } from "./functions.js";
import { callRuntime, runtimeValue } from "./members.js";

/** The global that says whether code that an entry point can reach may need an event loop. */
export const HAS_TASKS = "hasTasks";

export function isAsync(node: ts.Node): boolean {
  return hasModifier(node, ts.SyntaxKind.AsyncKeyword);
}

/** The body is a function of its own. It has the `this` of the outer one, and is called on that function itself. */
export function lowerAsyncFunction(outer: Builder, node: ts.FunctionLikeDeclaration): void {
  const { name, parameters: named, rest } = outer.fn;
  const parameters = named + (rest ? 1 : 0);
  outer.fn.library = true;
  const body = closureOf(outer, { name, node, parameters, arrow: true }, (fn) => {
    lowerFunctionBody(fn, node);
    splitAtAwaits(fn.lowering.functions, fn.fn);
  });
  const args = Array.from({ length: parameters }, (_, index) => FIRST_ARGUMENT + index);
  outer.copy(node, callRuntime(outer, node, "startAsync", [body, SELF, ...args]), RESULT);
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
