/**
 * `throw`, `catch` and `finally`. An exception is a `THROWN` record that each caller passes on, and is only made if
 * something on the stack will take it. Otherwise the `throw` fails where it stands, like `assert(false)`.
 */
import { FIRST_ARGUMENT, type Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { mayDropException, unwrap } from "../project/syntax.js";
import { lowerExpression, messageParts } from "./expressions.js";
import { closureOf } from "./functions.js";
import { callRuntime, runtimeValue } from "./members.js";
import { bind } from "./patterns.js";
import { refuseRedeclaredException } from "./script-scopes.js";
import { enclosedBy, inScope, lowerStatement } from "./statements.js";

/** What a region with a `catch` mentions. */
export const CATCH = "(catch)";

/** Each `finally` is copied to each exit, so those inside one another multiply. */
const MAX_FINALLY_DEPTH = 6;

function finallyDepth(node: ts.Node): number {
  const block = ts.findAncestor(
    node,
    (each) => !!each.parent && ts.isTryStatement(each.parent) && each.parent.finallyBlock === each,
  );
  return block ? 1 + finallyDepth(block.parent) : 0;
}

export function lowerTry(fn: Builder, node: ts.TryStatement): void {
  const { tryBlock, catchClause, finallyBlock } = node;
  const attempt = (): void => (catchClause ? lowerCatch(fn, tryBlock, catchClause) : lowerStatement(fn, tryBlock));
  if (!finallyBlock) {
    attempt();
  } else if (finallyDepth(finallyBlock) > MAX_FINALLY_DEPTH) {
    const message = `\`finally\` blocks can be nested at most ${MAX_FINALLY_DEPTH} deep.`;
    fn.refuse(node, message, "Move the inner ones into a function.");
  } else {
    // All the calls inside share one copy of the block. Code that is being skipped runs none.
    const drops = mayDropException(node) && fn.lowering.project.features.catches;
    if (mayDropException(node)) fn.region.mentions.add(CATCH);
    const throwOn = (thrown: Operand): void => {
      const fail = (): void => {
        fn.emitCleanups(fn.enclosures.length - 1);
        fn.call(node, fn.frozen(node, thrown, "fail"), UNDEFINED, [fn.frozen(node, thrown, "value")]);
      };
      if (drops) ifCaught(fn, node, () => {}, fail);
      fn.unwind(node, thrown);
    };
    const passOn = (thrown: Operand): void => {
      fn.branch(node, fn.unwindsBy(node, thrown, "error"), () => throwOn(thrown));
      if (drops) giveUpIfDoubted(fn, node, thrown);
      fn.unwind(node, thrown, false);
    };
    enclosedBy(fn, { kind: "cleanup", emit: () => lowerStatement(fn, finallyBlock) }, () =>
      fn.lowering.unwinds ? fn.handling(node, drops ? { catches: "catch" } : {}, attempt, passOn) : attempt(),
    );
  }
}

function giveUpIfDoubted(fn: Builder, node: ts.Node, thrown: Operand): void {
  const giveUp = (): Operand => callRuntime(fn, node, "giveUp", [fn.frozen(node, thrown, "value")]);
  if (fn.lowering.project.scripts.byPath.size > 0) fn.branch(node, fn.unwindsBy(node, thrown, "doubt"), giveUp);
}

/** The runtime's own `catch` makes a rejection, and binds an outcome. */
function lowerCatch(fn: Builder, tryBlock: ts.Block, node: ts.CatchClause): void {
  const isRuntime = fn.lowering.project.isBuiltin(node);
  fn.region.mentions.add(CATCH);
  if (!fn.lowering.project.features.catches)
    fn.refuseIfRun(node, "Only a computed name leads to this `catch`.", "Call its method by name.");
  const caught = (thrown: Operand): void => {
    const value = fn.frozen(node, thrown, "value");
    giveUpIfDoubted(fn, node, thrown);
    if (fn.lowering.project.scripts.byPath.size > 0)
      fn.branch(node, fn.unwindsBy(node, thrown, "skip"), () => fn.unwind(node, thrown));
    const outcome = (): Operand => callRuntime(fn, node, "rejection", [value, fn.frozen(node, thrown, "fail")]);
    refuseRedeclaredException(fn, node);
    inScope(fn, node, () => {
      if (node.variableDeclaration) bind(fn, node.variableDeclaration.name, isRuntime ? outcome : () => value);
      lowerStatement(fn, node.block);
    });
  };
  fn.handling(node, { catches: isRuntime ? "promise" : "catch" }, () => lowerStatement(fn, tryBlock), caught);
}

/** `caught()` if something would catch an exception here, and otherwise `uncaught()`. */
export function ifCaught(fn: Builder, node: ts.Node, caught: () => unknown, uncaught?: () => unknown): void {
  if (fn.lowering.project.features.catches) fn.branch(node, fn.nearest(node, "catches"), caught, uncaught);
  else uncaught?.();
}

export function lowerThrow(fn: Builder, node: ts.ThrowStatement): void {
  const thrown = unwrap(node.expression);
  const isMade = ts.isNewExpression(thrown) || (ts.isCallExpression(thrown) && namesError(fn, thrown.expression));
  if (!isMade || fn.lowering.checker.getTypeAtLocation(thrown).getProperty("stack") === undefined) {
    if (fn.lowering.project.features.catches) throwValue(fn, node, lowerExpression(fn, thrown));
    else fn.effect(node, { kind: "assert" }, [constant(false), ...messageParts(fn, thrown)]);
    return;
  }
  // A failure only needs the arguments of `new SomeError(…)`, for its message.
  const fail = (): void => {
    const parts = (thrown.arguments ?? []).flatMap((each) => [constant(" "), ...messageParts(fn, each)]);
    fn.effect(node, { kind: "assert" }, [constant(false), ...parts.slice(1)]);
  };
  const raise = (): Operand => fn.refusingOnlyIfRun(() => throwValue(fn, node, lowerExpression(fn, thrown)));
  ifCaught(fn, node, raise, fail);
}

/** JavaScript's errors can be made without `new`. */
export function namesError({ lowering: { names, project } }: Builder, callee: ts.Expression): boolean {
  const declaration = names.declarationOf(callee);
  const modelled = declaration && project.isBuiltin(declaration) ? names.modelPathOf(declaration) : undefined;
  return /^\w*Error$/.test(modelled ?? names.builtinOf(callee) ?? "");
}

/** The exception keeps a function that fails at this place, in case it becomes a rejection that nothing handles. */
export function throwValue(fn: Builder, node: ts.Node, value: Operand): Operand {
  ifCaught(
    fn,
    node,
    () => raiseAt(fn, node, value),
    () => failAt(fn, node, value),
  );
  return UNDEFINED;
}

function failAt(fn: Builder, node: ts.Node, value: Operand): Operand {
  return fn.effect(node, { kind: "assert" }, [constant(false), callRuntime(fn, node, "shown", [value])]);
}

function raiseAt(fn: Builder, node: ts.Node, value: Operand): void {
  const fail = closureOf(fn, { name: "throw", node, parameters: 1 }, (inner) => failAt(inner, node, FIRST_ARGUMENT));
  fn.raise(node, constant("error"), value, fail);
}

/** An error that the runtime throws in `emit` is reported at `node`, should it become a rejection that nothing handles. */
export function placingErrors(fn: Builder, node: ts.Node, emit: () => Operand): Operand {
  const { features, isBuiltin } = fn.lowering.project;
  if (!features.hasTasks || isBuiltin(node)) return emit();
  const result = fn.register();
  const place = (thrown: Operand): void => {
    const hasNoPlace = fn.binary(node, "equal", fn.frozen(node, thrown, "fail"), runtimeValue(fn, node, "failWith"));
    fn.branch(node, hasNoPlace, () => raiseAt(fn, node, fn.frozen(node, thrown, "value")));
    fn.unwind(node, thrown);
  };
  fn.handling(node, {}, () => fn.copy(node, emit(), result), place);
  return result;
}

/** The runtime's `assert(condition, "TypeError: …")` throws that error if something would catch it. */
export function lowerRuntimeCheck(fn: Builder, node: ts.Node, condition: Operand, message: string): Operand {
  const [, type, text] = /^(\w*Error): (.*)$/.exec(message) ?? [];
  const fail = (): Operand => fn.effect(node, { kind: "assert" }, [condition, constant(message)]);
  const raise = (): Operand => callRuntime(fn, node, "throwError", [runtimeValue(fn, node, type), constant(text)]);
  if (type && fn.lowering.project.runtime) ifCaught(fn, node, () => fn.branch(node, condition, undefined, raise), fail);
  else fail();
  return UNDEFINED;
}

/** In a script, going through null or undefined is an exception if something would catch it. */
export function throwIfNullish(fn: Builder, node: ts.Node, value: Operand): void {
  const check = (): Operand => callRuntime(fn, node, "requireObject", [value]);
  if (fn.lowering.project.isScript(node)) ifCaught(fn, node, () => placingErrors(fn, node, check));
}
