/** Where a script's names and `this` mean something that the type checker's scopes do not show. */
import type { Operand } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import { namesIn } from "../orders/types.js";
import { contains, isVar } from "../project/syntax.js";
import { callRuntime } from "./members.js";

export function isSloppy({ lowering }: Builder, node: ts.Node): boolean {
  if (!lowering.project.scripts.byPath.get(node.getSourceFile().fileName)?.isCommonJs) return false;
  const isStrict = (scope: ts.Node): boolean => {
    const body = ts.isFunctionLike(scope) ? (scope as ts.FunctionLikeDeclaration).body : scope;
    if (!body || !(ts.isSourceFile(body) || (body !== scope && ts.isBlock(body)))) return ts.isClassLike(scope);
    for (const statement of body.statements) {
      if (!ts.isExpressionStatement(statement) || !ts.isStringLiteral(statement.expression)) break;
      if (statement.expression.text === "use strict") return true;
    }
    return false;
  };
  return !ts.findAncestor(node, isStrict);
}

/** Outside strict mode, a function that is called on nothing gets the global object, and on a primitive a wrapper. */
export function thisAsSeen(fn: Builder, node: ts.Node, given: Operand): Operand {
  const isOwner = (each: ts.Node): boolean =>
    ts.isPropertyDeclaration(each) ||
    ts.isClassStaticBlockDeclaration(each) ||
    (ts.isFunctionLike(each) && !ts.isArrowFunction(each));
  const owner = ts.findAncestor(node, isOwner);
  return owner && isSloppy(fn, owner) ? callRuntime(fn, node, "sloppyThis", [given]) : given;
}

function namesBoundBy(name: ts.BindingName): ts.Identifier[] {
  return ts.isIdentifier(name)
    ? [name]
    : name.elements.flatMap((each) => (ts.isBindingElement(each) ? namesBoundBy(each.name) : []));
}

function varsIn(node: ts.Node): ts.Identifier[] {
  if (ts.isVariableDeclaration(node)) return isVar(node) ? namesBoundBy(node.name) : [];
  const found: ts.Identifier[] = [];
  if (!ts.isFunctionLike(node) && !ts.isExpression(node))
    ts.forEachChild(node, (child) => void found.push(...varsIn(child)));
  return found;
}

/**
 * A later parameter or a function of the same name takes a parameter's place. And a default has a scope of its own,
 * which does not see the body's `var`s and functions.
 */
export function refuseHiddenParameters(fn: Builder, node: ts.FunctionLikeDeclaration): void {
  if (!node.body || fn.lowering.project.isBuiltin(node)) return;
  const declarations = ts.isBlock(node.body) ? node.body.statements.filter(ts.isFunctionDeclaration) : [];
  const functions = declarations.flatMap(({ name }) => name ?? []);
  const parameters = node.parameters.flatMap(({ name }) => namesBoundBy(name));
  const refuse = (name: ts.Identifier, what: string): Operand =>
    fn.refuse(name, `\`${name.text}\` is already the name of ${what}.`, "Rename one.");
  for (const name of [...parameters, ...functions]) {
    if (parameters.some((each) => each.text === name.text && each.pos < name.pos)) refuse(name, "a parameter");
  }
  const isUse = (name: ts.MemberName): boolean =>
    (name.parent as ts.NamedDeclaration).name !== name || ts.isShorthandPropertyAssignment(name.parent);
  const uses = node.parameters.flatMap((each) =>
    namesIn(each).filter((name) => isUse(name) && !contains(each.type, name)),
  );
  if (uses.length === 0) return;
  const captured = uses.filter(
    (use) => ts.findAncestor(use, (each) => ts.isFunctionLike(each) || ts.isClassLike(each)) !== node,
  );
  const redeclared = varsIn(node.body).filter((name) => parameters.some(({ text }) => text === name.text));
  const among = (names: ts.MemberName[]) => (name: ts.Identifier) => names.some(({ text }) => text === name.text);
  for (const name of [...redeclared.filter(among(captured)), ...functions.filter(among(uses))])
    refuse(name, "what a default value uses");
}

/** Outside strict mode, a function in a block is also assigned to a `var` of the function around it. */
export function refuseEscapingFunction(fn: Builder, { name, parent: block }: ts.FunctionDeclaration): void {
  if (!name || ts.isSourceFile(block) || ts.isFunctionLike(block.parent) || !isSloppy(fn, block)) return;
  const owner = ts.findAncestor(block, ts.isFunctionLike) ?? block.getSourceFile();
  const escapes = (use: ts.MemberName): boolean => {
    if (use.text !== name.text || contains(block, use) || (use.parent as ts.NamedDeclaration).name === use)
      return false;
    const declaration = fn.lowering.names.declarationOf(use as ts.Identifier);
    const scope = declaration && fn.lowering.usage.variableOf(declaration).scope;
    return !scope || scope === block || contains(scope, block);
  };
  if (!namesIn(owner).some(escapes)) return;
  fn.refuse(name, `\`${name.text}\` is declared in a block and used outside it.`, "Assign the function to a `var`.");
}

/** Such a `var` is declared outside the `catch`, but its initialiser assigns what was caught. */
export function refuseRedeclaredException(fn: Builder, { variableDeclaration, block }: ts.CatchClause): void {
  const caught = variableDeclaration?.name.getText();
  const again = varsIn(block).find(({ text }) => text === caught);
  if (again) fn.refuse(again, `\`${caught}\` also names the exception.`, "Rename one of them.");
}

/** In TypeScript, the type checker rejects this. */
export function refuseIfConstant(fn: Builder, node: ts.Node, declaration: ts.Node): void {
  const isBinding = ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration);
  const isConstant =
    (isBinding && (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) !== 0) ||
    ts.isFunctionExpression(declaration) ||
    ts.isClassLike(declaration) ||
    declaration.getSourceFile() !== node.getSourceFile();
  if (isConstant)
    fn.refuse(node, `\`${node.getText()}\` is a constant, and cannot be assigned.`, "Declare it with `let`.");
}
