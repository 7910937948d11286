/** Whether a name can be used before its declaration has run, at which JavaScript throws. */
import { ts } from "../compiler.js";
import { constInitializer, contains, isAccess, isFunctionValue, isVar, wrapped } from "../project/syntax.js";
import type { Variable } from "../usage.js";

export type Earliness = "always" | "maybe";

export interface Use {
  node: ts.Expression;
  variable: Variable;
  /** It lies in another function than the declaration. */
  isCaptured: boolean;
}

export function earlinessOf({ node, variable, isCaptured }: Use, hoists: boolean): Earliness | undefined {
  const { declaration, scope } = variable;
  if (isVar(declaration) || ts.isFunctionLike(declaration)) return undefined;
  const isGlobal = ts.isSourceFile(scope) || ts.isModuleBlock(scope);
  // A top-level name is poison until then, and so is the cell of one that is assigned.
  const maybe = isGlobal && (variable.assigned || faultsOnPoison(node)) ? undefined : "maybe";
  if (node.getSourceFile() !== declaration.getSourceFile()) return maybe;
  if ((ts.isForOfStatement(scope) || ts.isForInStatement(scope)) && contains(scope.expression, node)) return "always";
  if (ts.isClassLike(declaration) && contains(declaration, node)) {
    return declaration.heritageClauses?.some((clause) => contains(clause, node)) ? maybe : undefined;
  }
  const value = constInitializer(declaration);
  if (value && isFunctionValue(value) && contains(value, node)) return undefined;
  if (comesFirst(node, declaration)) return isCaptured ? maybe : "always";
  if (ts.isCaseBlock(scope) && !scope.clauses.some((each) => contains(each, node) && contains(each, declaration))) {
    return "maybe";
  }
  const inFunction = ts.findAncestor(node, (each) => ts.isFunctionDeclaration(each) && !contains(each, declaration));
  return inFunction && (hoists || isGlobal) ? maybe : undefined;
}

/** A pattern's value is evaluated before its names are bound, though it is written after them. */
function comesFirst(use: ts.Node, declaration: ts.Node): boolean {
  if (use.pos < declaration.end) return true;
  if (!ts.isBindingElement(declaration)) return false;
  const owner = declaration.parent.parent;
  return contains(owner.initializer, use) || (ts.isBindingElement(owner) && contains(rootValue(owner), use));
}

function rootValue(element: ts.BindingElement): ts.Node | undefined {
  return ts.walkUpBindingElementsAndPatterns(element).initializer;
}

function faultsOnPoison(use: ts.Node): boolean {
  const value = wrapped(use);
  const { parent } = value;
  return (
    isAccess(parent) || ((ts.isCallExpression(parent) || ts.isNewExpression(parent)) && parent.expression === value)
  );
}
