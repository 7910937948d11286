import { type Label, type Operand, RESULT, RETURN } from "../../../core/index.js";
import { type Builder, constant, type Enclosure, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { skippableStatement } from "../host/skipping.js";
import { truthOf } from "../host/values.js";
import { DISPOSE } from "../project/names.js";
import { isDeclared, isVar } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import { lowerClass } from "./classes.js";
import { lowerThrow, lowerTry } from "./exceptions.js";
import { lowerEnumMember, lowerExpression, lowerNamedValue } from "./expressions.js";
import { lowerFunction } from "./functions.js";
import { lowerLoop } from "./loops.js";
import { strictlyEqual } from "./operators.js";
import { bind } from "./patterns.js";
import { refuseEscapingFunction } from "./script-scopes.js";
import { requireSuperCall } from "./super-calls.js";
import { declareVariables, initializeVariable } from "./variables.js";

const MAX_CASES = 1000;

export function lowerStatement(fn: Builder, node: ts.Statement): void {
  if (isDeclared(node) || hasNoEffect(node)) return;
  fn.lowering.orders?.statement(fn, node, "before");
  const isWhole =
    ts.isExpressionStatement(node) ||
    ts.isIterationStatement(node, false) ||
    ts.isSwitchStatement(node) ||
    ts.isTryStatement(node);
  if (isWhole) skippableStatement(fn, node, [node], () => lowerPlainly(fn, node));
  else lowerPlainly(fn, node);
  fn.lowering.orders?.statement(fn, node, "after");
}

function lowerPlainly(fn: Builder, node: ts.Statement): void {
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

export function withCleanups(fn: Builder, emit: () => void): void {
  const depth = fn.enclosures.length;
  emit();
  fn.emitCleanups(depth);
  fn.enclosures.length = depth;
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
  const test = lowerExpression(fn, expression);
  // What the runtime does only for opaque values is not lowered for a program that has none.
  if (typeof test === "object" && test.value === false && !elseStatement && fn.lowering.project.isBuiltin(expression))
    return;
  skippableStatement(fn, expression, [thenStatement, elseStatement], () =>
    fn.branch(
      expression,
      truthOf(fn, expression, test),
      () => lowerStatement(fn, thenStatement),
      () => elseStatement && lowerStatement(fn, elseStatement),
    ),
  );
}

export function lowerDeclarations(fn: Builder, list: ts.VariableDeclarationList): void {
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    const isName = ts.isIdentifier(name);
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
  fn.emitCleanups(0);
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
  fn.emitCleanups(depth);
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
      const matches = truthOf(
        fn,
        clause,
        strictlyEqual(fn, clause.expression, value, lowerExpression(fn, clause.expression)),
      );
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
