import { type Label, type Operand, RESULT, RETURN } from "../../../core/index.js";
import { type Builder, constant, type Enclosure, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { DISPOSE } from "../project/names.js";
import { isDeclared, isVar, unwrap } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import { lowerClass } from "./classes.js";
import { lowerEnumMember, lowerExpression, lowerNamedValue, messageParts } from "./expressions.js";
import { lowerFunction } from "./functions.js";
import { lowerLoop } from "./loops.js";
import { bind } from "./patterns.js";
import { refuseEscapingFunction } from "./script-scopes.js";
import { requireSuperCall } from "./super-calls.js";
import { declareVariables, initializeVariable } from "./variables.js";

const MAX_CASES = 1000;
/** Each `finally` is copied to each exit, so those inside one another multiply. */
const MAX_FINALLY_DEPTH = 6;

export function lowerStatement(fn: Builder, node: ts.Statement): void {
  if (isDeclared(node) || hasNoEffect(node)) return;
  fn.lowering.orders?.statement(fn, node, "before");
  if (ts.isExpressionStatement(node)) lowerExpression(fn, node.expression);
  else if (ts.isVariableStatement(node)) lowerDeclarations(fn, node.declarationList);
  else if (ts.isBlock(node)) lowerBlock(fn, node);
  else if (ts.isIfStatement(node)) lowerIf(fn, node);
  else if (ts.isIterationStatement(node, false)) lowerLoop(fn, node);
  else if (ts.isReturnStatement(node)) lowerReturn(fn, node);
  else if (ts.isBreakOrContinueStatement(node)) lowerJump(fn, node);
  else if (ts.isSwitchStatement(node)) lowerSwitch(fn, node);
  else if (ts.isLabeledStatement(node)) breakable(fn, node, () => lowerStatement(fn, node.statement));
  else if (ts.isTryStatement(node)) lowerTry(fn, node);
  else if (ts.isThrowStatement(node)) lowerThrow(fn, node);
  else if (ts.isClassDeclaration(node)) lowerClass(fn, node, fn.lowering.usage.variableOf(node));
  else if (ts.isEnumDeclaration(node)) for (const member of node.members) lowerEnumMember(fn, member);
  else if (!ts.isFunctionDeclaration(node)) refuseForm(fn, node);
  else if (!fn.lowering.usage.hoists(fn.lowering.usage.variableOf(node).scope)) defineFunction(fn, node);
  fn.lowering.orders?.statement(fn, node, "after");
}

function hasNoEffect(node: ts.Statement): boolean {
  const isOverload = ts.isFunctionDeclaration(node) && !node.body;
  const isType = ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
  return isOverload || isType || ts.isEmptyStatement(node) || ts.isDebuggerStatement(node);
}

export function defineFunction(fn: Builder, node: ts.FunctionDeclaration): void {
  if (!node.body) return;
  refuseEscapingFunction(fn, node);
  const variable = fn.lowering.usage.variableOf(node);
  initializeVariable(fn, node, variable, lowerFunction(fn, node, variable));
}

/** Declares the scope's variables, and at its end disposes of what `using` declared in it. */
export function inScope(fn: Builder, scope: ts.Node, emit: () => void): void {
  const { usage } = fn.lowering;
  declareVariables(fn, scope);
  if (usage.hoists(scope) && !ts.isSourceFile(scope) && !ts.isModuleBlock(scope)) {
    for (const { declaration } of usage.declaredIn(scope)) {
      if (ts.isFunctionDeclaration(declaration)) defineFunction(fn, declaration);
    }
  }
  withCleanups(fn, emit);
}

function withCleanups(fn: Builder, emit: () => void): void {
  const depth = fn.enclosures.length;
  emit();
  emitCleanups(fn, depth);
  fn.enclosures.length = depth;
}

/** Emits the cleanups above `depth`, innermost first. A jump in one of them sees only what encloses it. */
function emitCleanups(fn: Builder, depth: number): void {
  const all = fn.enclosures;
  for (let index = all.length - 1; index >= depth; index--) {
    const enclosure = all[index];
    if (enclosure.kind !== "cleanup") continue;
    fn.enclosures = all.slice(0, index);
    enclosure.emit();
  }
  fn.enclosures = all;
}

export function enclosedBy(fn: Builder, enclosure: Enclosure, emit: () => void): void {
  withCleanups(fn, () => {
    fn.enclosures.push(enclosure);
    emit();
  });
}

function lowerBlock(fn: Builder, node: ts.Block): void {
  inScope(fn, node, () => {
    for (const statement of node.statements) lowerStatement(fn, statement);
  });
}

function lowerIf(fn: Builder, { expression, thenStatement, elseStatement }: ts.IfStatement): void {
  fn.branch(
    expression,
    lowerExpression(fn, expression),
    () => lowerStatement(fn, thenStatement),
    () => elseStatement && lowerStatement(fn, elseStatement),
  );
}

export function lowerDeclarations(fn: Builder, list: ts.VariableDeclarationList): void {
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    const isName = ts.isIdentifier(name);
    if (fn.lowering.names.takesFromHost(declaration)) continue;
    if ((isName && fn.lowering.names.aliasedBuiltin(declaration)) || (!initializer && isVar(declaration))) continue;
    const through = isName && !isVar(declaration) ? fn.lowering.usage.variableOf(declaration) : undefined;
    declare(fn, declaration, initializer ? lowerNamedValue(fn, initializer, through) : UNDEFINED);
  }
}

export function declare(fn: Builder, node: ts.VariableDeclaration, value: Operand): void {
  bind(fn, node.name, () => value, node.initializer ?? node.name);
  const kind = node.parent.flags & ts.NodeFlags.BlockScoped;
  if (kind === ts.NodeFlags.AwaitUsing) fn.refuse(node.parent, "`await using` is not supported.", "Write `using`.");
  if (kind !== ts.NodeFlags.Using) return;
  const isAbsent = fn.isNullish(node, value);
  const dispose = fn.choose(
    node,
    isAbsent,
    () => UNDEFINED,
    () => fn.get(node, value, constant(DISPOSE)),
  );
  const emit = (): void => fn.branch(node, isAbsent, undefined, () => fn.call(node, dispose, value, []));
  fn.enclosures.push({ kind: "cleanup", emit });
}

function lowerReturn(fn: Builder, node: ts.ReturnStatement): void {
  const owner = ts.findAncestor(node, ts.isFunctionLike);
  if (node.expression && owner && ts.isConstructorDeclaration(owner)) {
    fn.refuse(node, "A constructor cannot return a value.", "Use a static method that returns the object.");
  }
  const value = node.expression ? lowerExpression(fn, node.expression) : UNDEFINED;
  emitCleanups(fn, 0);
  if (owner && ts.isConstructorDeclaration(owner)) requireSuperCall(fn, node);
  fn.copy(node, value, RESULT);
  fn.exit(node, RETURN);
}

function lowerJump(fn: Builder, node: ts.BreakOrContinueStatement): void {
  const continues = ts.isContinueStatement(node);
  const depth = fn.enclosures.findLastIndex((enclosure) => {
    if (enclosure.kind !== "target" || (continues && enclosure.next === undefined)) return false;
    if (node.label) return labelsOf(enclosure.statement).includes(node.label.text);
    return !ts.isLabeledStatement(enclosure.statement);
  });
  const target = fn.enclosures[depth];
  if (target?.kind !== "target") throw new Error("A jump that type-checks has a target.");
  emitCleanups(fn, depth);
  fn.exit(node, (continues && target.next) || target.leave);
}

/** A loop answers to the labels before it, and a labelled statement to its own. */
function labelsOf(statement: ts.Node): string[] {
  if (ts.isLabeledStatement(statement)) return [statement.label.text];
  const labels: string[] = [];
  for (let node = statement.parent; ts.isLabeledStatement(node); node = node.parent) labels.push(node.label.text);
  return labels;
}

function breakable(fn: Builder, statement: ts.Statement, emit: (leave: Label) => void): void {
  fn.block(statement, (leave) => enclosedBy(fn, { kind: "target", statement, leave }, () => emit(leave)));
}

/** Each clause follows a block of its own, with the tests innermost: leaving a block starts its clause. */
function lowerSwitch(fn: Builder, node: ts.SwitchStatement): void {
  const { clauses } = node.caseBlock;
  if (clauses.length > MAX_CASES) {
    fn.refuse(node, `A switch can have at most ${MAX_CASES} cases.`, "Look the value up in an array.");
    return;
  }
  const value = lowerExpression(fn, node.expression);
  const starts = clauses.map(() => fn.label());
  const emitTests = (leave: Label): void => {
    clauses.forEach((clause, index) => {
      if (ts.isDefaultClause(clause)) return;
      const matches = fn.binary(clause.expression, "equal", value, lowerExpression(fn, clause.expression));
      fn.branch(clause.expression, matches, () => fn.exit(clause, starts[index]));
    });
    fn.exit(node, starts[clauses.findIndex(ts.isDefaultClause)] ?? leave);
  };
  const emitClauses = (count: number, leave: Label): void => {
    if (count === 0) {
      emitTests(leave);
      return;
    }
    const clause = clauses[count - 1];
    fn.block(clause, () => emitClauses(count - 1, leave), starts[count - 1]);
    for (const statement of clause.statements) lowerStatement(fn, statement);
  };
  breakable(fn, node, (leave) => inScope(fn, node.caseBlock, () => emitClauses(clauses.length, leave)));
}

function finallyDepth(node: ts.Node): number {
  const block = ts.findAncestor(
    node,
    (each) => !!each.parent && ts.isTryStatement(each.parent) && each.parent.finallyBlock === each,
  );
  return block ? 1 + finallyDepth(block.parent) : 0;
}

function lowerTry(fn: Builder, node: ts.TryStatement): void {
  const { tryBlock, catchClause, finallyBlock } = node;
  if (finallyBlock && finallyDepth(finallyBlock) > MAX_FINALLY_DEPTH) {
    fn.refuse(
      node,
      `\`finally\` blocks can be nested at most ${MAX_FINALLY_DEPTH} deep.`,
      "Move the inner ones into a function.",
    );
    return;
  }
  if (catchClause) refuseForm(fn, catchClause);
  const emit = (): void => finallyBlock && lowerBlock(fn, finallyBlock);
  enclosedBy(fn, { kind: "cleanup", emit }, () => lowerBlock(fn, tryBlock));
}

/** Nothing can catch an error, so `throw new SomeError(…)` only needs the arguments, for its message. */
function lowerThrow(fn: Builder, node: ts.ThrowStatement): void {
  const thrown = unwrap(node.expression);
  const isMade = ts.isNewExpression(thrown) || ts.isCallExpression(thrown);
  const isError =
    isMade && (ts.isNewExpression(thrown) || /Error$/.test(fn.lowering.names.builtinOf(thrown.expression) ?? ""));
  const isBuiltOnError = isError && fn.lowering.checker.getTypeAtLocation(thrown).getProperty("stack") !== undefined;
  const shown = isBuiltOnError ? (thrown.arguments ?? []) : [thrown];
  const parts = shown.flatMap((each) => [constant(" "), ...messageParts(fn, each)]);
  fn.effect(node, { kind: "assert" }, [constant(false), ...parts.slice(1)]);
}
