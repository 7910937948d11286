/** Questions that the syntax tree answers alone. */
import { ts } from "../compiler.js";

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
type Wrapper = ts.Expression & { expression: ts.Expression };

export function isAccess(node: ts.Node): node is Access {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** Parentheses, and the forms that speak only to the type checker. */
export function isWrapper(node: ts.Node): node is Wrapper {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export function unwrap(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

/** `node` with the wrappers around it. */
export function wrapped(node: ts.Node): ts.Node {
  return isWrapper(node.parent) ? wrapped(node.parent) : node;
}

export function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && (ts.getModifiers(node)?.some((modifier) => modifier.kind === kind) ?? false);
}

export function isStatic(member: ts.Node): boolean {
  return ts.isClassStaticBlockDeclaration(member) || hasModifier(member, ts.SyntaxKind.StaticKeyword);
}

export function isDeclared(node: ts.Node): boolean {
  return hasModifier(node, ts.SyntaxKind.DeclareKeyword);
}

/** Whether it promises something that is defined elsewhere. */
export function isAmbient(node: ts.Node): boolean {
  return node.getSourceFile().isDeclarationFile || ts.findAncestor(node, isDeclared) !== undefined;
}

export function isFunctionValue(node: ts.Node): node is ts.ArrowFunction | ts.FunctionExpression {
  return ts.isArrowFunction(node) || ts.isFunctionExpression(node);
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
}

/** Whether `node` is written by an assignment, an increment, a loop head, or a pattern in one of those. */
export function isAssignmentTarget(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (isAssignment(parent)) return parent.left === outer;
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === outer;
  if (ts.isArrayLiteralExpression(parent)) return isAssignmentTarget(parent);
  if (ts.isSpreadElement(parent)) return ts.isArrayLiteralExpression(parent.parent) && isAssignmentTarget(parent);
  if (ts.isShorthandPropertyAssignment(parent)) return parent.name === outer && isAssignmentTarget(parent.parent);
  if (ts.isPropertyAssignment(parent)) return parent.initializer === outer && isAssignmentTarget(parent.parent);
  if (ts.isSpreadAssignment(parent)) return isAssignmentTarget(parent.parent);
  return isIncrement(parent);
}

export function targetOf(jump: ts.BreakOrContinueStatement): ts.Node | undefined {
  return ts.findAncestor(jump, (node) => {
    if (jump.label) return ts.isLabeledStatement(node) && node.label.text === jump.label.text;
    return ts.isIterationStatement(node, false) || (ts.isSwitchStatement(node) && ts.isBreakStatement(jump));
  });
}

/** Whether the `finally` block may jump out, and so drop an exception. */
export function mayDropException({ finallyBlock }: ts.TryStatement): boolean {
  const leaves = (node: ts.Node): boolean => {
    if (ts.isBreakOrContinueStatement(node)) return !contains(finallyBlock, targetOf(node) ?? node);
    return ts.isReturnStatement(node) || (!ts.isFunctionLike(node) && !!ts.forEachChild(node, leaves));
  };
  return !!finallyBlock && leaves(finallyBlock);
}

export function isVar(declaration: ts.Node): boolean {
  const root = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
  return (
    ts.isVariableDeclaration(root) &&
    !ts.isCatchClause(root.parent) &&
    (root.parent.flags & ts.NodeFlags.BlockScoped) === 0
  );
}

/** The `init` of `const name = init`. */
export function constInitializer(declaration: ts.Node): ts.Expression | undefined {
  if (!ts.isVariableDeclaration(declaration)) return undefined;
  const isConst = (declaration.parent.flags & ts.NodeFlags.BlockScoped) === ts.NodeFlags.Const;
  return isConst && declaration.initializer ? unwrap(declaration.initializer) : undefined;
}

/** The module that a statement makes run. */
export function importedBy(node: ts.Node): ts.Expression | undefined {
  if (ts.isExportDeclaration(node)) return node.isTypeOnly ? undefined : node.moduleSpecifier;
  if (!ts.isImportDeclaration(node)) return undefined;
  return node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword ? undefined : node.moduleSpecifier;
}

export function contains(outer: ts.Node | undefined, inner: ts.Node): boolean {
  return outer !== undefined && outer.pos <= inner.pos && inner.end <= outer.end;
}

/** `node`, or the `?:` of which it is an arm: the expression whose value it becomes. */
export function asValue(node: ts.Node): ts.Node {
  const outer = wrapped(node);
  return ts.isConditionalExpression(outer.parent) && outer.parent.condition !== outer ? asValue(outer.parent) : outer;
}

/** The variable or field that `node` is the value of. It names blocks and functions in a trace. */
export function givenName(node: ts.Node): string | undefined {
  const value = asValue(node);
  const { parent } = value;
  const isFilled = ts.isPropertyAccessExpression(parent) && parent.name.text === "fill";
  if (isFilled && ts.isCallExpression(parent.parent)) return givenName(parent.parent);
  let name: ts.Node | undefined;
  if (isAssignment(parent) && parent.right === value) {
    name = ts.isPropertyAccessExpression(parent.left) ? parent.left.name : parent.left;
  } else if ((parent as ts.HasInitializer).initializer === value) {
    name = (parent as ts.NamedDeclaration).name;
  }
  return name && (ts.isMemberName(name) || ts.isStringLiteral(name)) ? name.text : undefined;
}
