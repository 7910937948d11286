import type { Label, Operand, Register } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import { truthOf } from "../host/values.js";
import { isAccess, unwrap } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import { arrayOf, checkIterable, mayNeedCursor } from "./arrays.js";
import { lowerExpression } from "./expressions.js";
import { callRuntime, readMember } from "./members.js";
import { bind } from "./patterns.js";
import { builtinMemberOf } from "./places.js";
import { declare, enclosedBy, inScope, lowerDeclarations, lowerStatement } from "./statements.js";
import { renewCells } from "./variables.js";

export function lowerLoop(fn: Builder, node: ts.IterationStatement): void {
  if (ts.isWhileStatement(node)) fn.loop(node, conditionOf(fn, node.expression), (leave) => lowerTurn(fn, node, leave));
  else if (ts.isDoStatement(node)) lowerDoWhile(fn, node);
  else if (ts.isForStatement(node)) inScope(fn, node, () => lowerFor(fn, node));
  else if (ts.isForOfStatement(node)) lowerForOf(fn, node);
  else if (ts.isForInStatement(node)) lowerForIn(fn, node);
  else refuseForm(fn, node);
}

function conditionOf(fn: Builder, node: ts.Expression | undefined): { node: ts.Node; emit(): Operand } | undefined {
  if (!node || unwrap(node).kind === ts.SyntaxKind.TrueKeyword) return undefined;
  return { node, emit: () => truthOf(fn, node, lowerExpression(fn, node)) };
}

function lowerTurn(
  fn: Builder,
  statement: ts.IterationStatement,
  leave: Label,
  emit = (): void => lowerStatement(fn, statement.statement),
): void {
  fn.block(statement, (next) => enclosedBy(fn, { kind: "target", statement, leave, next }, emit));
}

function lowerDoWhile(fn: Builder, node: ts.DoStatement): void {
  const condition = conditionOf(fn, node.expression);
  fn.loop(node, undefined, (leave) => {
    lowerTurn(fn, node, leave);
    if (condition) fn.exitUnless(condition.node, condition.emit(), leave);
  });
}

function lowerFor(fn: Builder, node: ts.ForStatement): void {
  const { initializer, incrementor } = node;
  if (initializer && ts.isVariableDeclarationList(initializer)) {
    lowerDeclarations(fn, initializer);
    // A closure made by the initialiser keeps cells that no turn uses.
    if (holdsFunction(initializer)) renewCells(fn, node);
  } else if (initializer) lowerExpression(fn, initializer);
  fn.loop(node, conditionOf(fn, node.condition), (leave) => {
    lowerTurn(fn, node, leave);
    renewCells(fn, node);
    if (incrementor) lowerExpression(fn, incrementor);
  });
}

function holdsFunction(node: ts.Node): boolean {
  return ts.isFunctionLike(node) || ts.isClassLike(node) || (ts.forEachChild(node, holdsFunction) ?? false);
}

function lowerForOf(fn: Builder, node: ts.ForOfStatement): void {
  if (node.awaitModifier) refuseForm(fn, node.awaitModifier);
  const { source, view } = viewOf(fn, node.expression);
  const site = node.expression;
  const value = lowerExpression(fn, source);
  const cursor = mayNeedCursor(fn, source) ? callRuntime(fn, site, "cursorOf", [value]) : undefined;
  const byCursor = (method: string, byIndex: () => Operand): Operand =>
    cursor === undefined
      ? byIndex()
      : fn.choose(site, cursor, () => fn.call(site, fn.get(site, cursor, constant(method)), cursor, []), byIndex);
  const array = cursor === undefined ? value : callRuntime(fn, site, "indexed", [value]);
  if (cursor === undefined) checkIterable(fn, source, array);
  else fn.branch(site, cursor, undefined, () => checkIterable(fn, source, array));
  const index = fn.copy(site, constant(0));
  const hasMore = (): Operand =>
    byCursor("($advance)", () => fn.binary(site, "less", index, readMember(fn, site, array, "length")));
  const current = (): Operand => {
    if (view === "Array.keys") return fn.copy(site, index);
    const element = byCursor("($current)", () => readMember(fn, site, array, index));
    return view === "Array.entries" ? arrayOf(fn, site, [index, element]) : element;
  };
  lowerCounted(fn, node, index, hasMore, () => lowerVisit(fn, node, current()));
}

/** The keys are listed first. One that has been deleted since is passed over. */
function lowerForIn(fn: Builder, node: ts.ForInStatement): void {
  const site = node.expression;
  const object = lowerExpression(fn, site);
  const keys = callRuntime(fn, site, "allKeys", [object]);
  const index = fn.copy(site, constant(0));
  const hasMore = (): Operand => fn.binary(site, "less", index, fn.get(site, keys, constant("length")));
  lowerCounted(fn, node, index, hasMore, () => {
    const key = fn.get(site, keys, index);
    fn.branch(site, callRuntime(fn, site, "isStillThere", [object, key]), () => lowerVisit(fn, node, key));
  });
}

function lowerCounted(
  fn: Builder,
  node: ts.ForInOrOfStatement,
  index: Register,
  hasMore: () => Operand,
  emit: () => void,
): void {
  const site = node.expression;
  fn.loop(node, { node: site, emit: hasMore }, (leave) => {
    lowerTurn(fn, node, leave, () => inScope(fn, node, emit));
    fn.step(site, { kind: "binary", operator: "add" }, [index, constant(1)], index);
  });
}

function lowerVisit(fn: Builder, { initializer, statement }: ts.ForInOrOfStatement, value: Operand): void {
  if (ts.isVariableDeclarationList(initializer)) declare(fn, initializer.declarations[0], value);
  else bind(fn, initializer, () => value);
  lowerStatement(fn, statement);
}

/** `array.entries()`, `keys()` and `values()` read each element in its own turn. */
function viewOf(fn: Builder, expression: ts.Expression): { source: ts.Expression; view?: string } {
  const node = unwrap(expression);
  if (ts.isCallExpression(node) && isAccess(node.expression) && !ts.isOptionalChain(node)) {
    const view = builtinMemberOf(fn, fn.lowering.names.memberDeclarations(node.expression));
    if (view && /^Array\.(keys|values|entries)$/.test(view)) return { source: node.expression.expression, view };
  }
  return { source: expression };
}
