/** One walk over the whole program, for what must be known before any of it is lowered: how each name is used. */

import { escapedKey } from "../../core/index.js";
import { isFilledAtOnce } from "./builtins/holes.js";
import { ts } from "./compiler.js";
import { memberName, type Names } from "./project/names.js";
import { contains, isAccess, isAssignmentTarget, isDeclared, isVar, unwrap } from "./project/syntax.js";
import { type Earliness, earlinessOf, type Use } from "./syntax/early-uses.js";

export interface Variable {
  name: string;
  declaration: ts.Node;
  /** The block, loop, function or file that it lives in. */
  scope: ts.Node;
  assigned: boolean;
  /** Unlike `assigned`, not by the initialiser of a `var`. */
  reassigned: boolean;
  /** Assigned only by its `for` loop's increment. Each turn has its own copy, so no closure sees a change. */
  onlyStepped: boolean;
  captured: boolean;
  capturedBeforeSet: boolean;
  /** If a use may come before the declaration has run, what holds the flag that it has. */
  readiness?: Variable;
}

export function newVariable(name: string, declaration: ts.Node, scope: ts.Node): Variable {
  const assigned = isVar(declaration);
  const onlyStepped = ts.isForStatement(scope);
  return {
    name,
    declaration,
    scope,
    assigned,
    reassigned: false,
    onlyStepped,
    captured: false,
    capturedBeforeSet: false,
  };
}

export class Usage {
  readonly paramCalls: ts.CallExpression[] = [];
  /** The names in `o.name = …`. */
  readonly assignedMembers = new Set<string>();
  /** Every class and object literal. */
  readonly shapes: (ts.ClassLikeDeclaration | ts.ObjectLiteralExpression)[] = [];
  /** The names of their members. */
  readonly definedMembers = new Set<string>();
  /** Without `Symbol.iterator`, no object of the program's can be iterated. */
  namesIterator = false;
  /** The names of classes' methods and accessors, and of their setters alone. */
  readonly methodNames = new Set<string>();
  readonly setterNames = new Set<string>();
  /** The keys that `in` tests. */
  readonly askedKeys = new Set<string>();
  /** Whether `in` has a computed key, or an object is spread. */
  asksAnyKey = false;
  spreadsObjects = false;
  /** The strings that name a member of `Object.prototype`. */
  readonly standardKeys = new Set<string>();
  mayMakeHoles = false;
  mayShorten = false;
  readonly earlyUses = new Map<ts.Node, Earliness>();
  private readonly uses: Use[] = [];
  private readonly variables = new Map<ts.Node, Variable>();
  private readonly scopes = new Map<ts.Node, Variable[]>();
  private readonly hoisting = new Set<ts.Node>();

  constructor(private readonly names: Names) {}

  variableOf(declaration: ts.Node): Variable {
    let variable = this.variables.get(declaration);
    if (!variable) {
      const name = (declaration as ts.NamedDeclaration).name;
      variable = newVariable(name && ts.isIdentifier(name) ? name.text : "default", declaration, scopeOf(declaration));
      this.variables.set(declaration, variable);
      const siblings = this.scopes.get(variable.scope) ?? [];
      this.scopes.set(variable.scope, siblings);
      siblings.push(variable);
    }
    return variable;
  }

  declaredIn(scope: ts.Node): Variable[] {
    return this.scopes.get(scope) ?? [];
  }

  /** Whether the scope's functions must exist from its start. Elsewhere they are made where they are declared. */
  hoists(scope: ts.Node): boolean {
    return ts.isCaseBlock(scope) || this.hoisting.has(scope);
  }

  /** Once every file of the user's has been scanned. */
  findEarlyUses(): void {
    for (const use of this.uses) {
      const { name, declaration, scope } = use.variable;
      const earliness = earlinessOf(use, this.hoists(scope));
      if (earliness) this.earlyUses.set(use.node, earliness);
      if (earliness === "maybe") use.variable.readiness ??= newVariable(name, declaration, scope);
    }
  }

  /** What decides which run-time tests the program needs. The library's own code needs none. */
  noteForms(node: ts.Node): void {
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword) {
      const key = unwrap(node.left);
      if (ts.isStringLiteralLike(key) || ts.isPrivateIdentifier(key)) this.askedKeys.add(keyIn(key));
      else this.asksAnyKey = true;
    }
    const isRest = ts.isBindingElement(node) && node.dotDotDotToken && ts.isObjectBindingPattern(node.parent);
    if (isRest || ts.isSpreadAssignment(node)) [this.asksAnyKey, this.spreadsObjects] = [true, true];
    if (ts.isStringLiteralLike(node) && node.text in Object.prototype) this.standardKeys.add(node.text);
    if (ts.isClassElement(node) && ts.isClassLike(node.parent) && ts.isFunctionLike(node) && node.name) {
      const name = ts.isComputedPropertyName(node.name) ? node.name.getText() : keyIn(node.name);
      this.methodNames.add(name);
      if (ts.isSetAccessor(node)) this.setterNames.add(name);
    }
    const isInvocation = ts.isCallExpression(node) || ts.isNewExpression(node);
    const isSized = isInvocation && node.arguments?.length === 1 && this.names.builtinOf(node.expression) === "Array";
    this.mayShorten ||= ["pop", "shift"].includes(memberName(node)?.text ?? "");
    this.mayMakeHoles ||= this.mayShorten || ts.isOmittedExpression(node) || (isSized && !isFilledAtOnce(node));
    ts.forEachChild(node, (child) => this.noteForms(child));
  }

  scan(node: ts.Node): void {
    const isType = ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node);
    if (isType || ts.isInterfaceDeclaration(node) || ts.isImportDeclaration(node) || isDeclared(node)) return;
    if (ts.isExportDeclaration(node)) return;
    if (ts.isIdentifier(node) && isVariableName(node)) this.noteName(node);
    if (isAccess(node) && isAssignmentTarget(node)) {
      this.noteName(node);
      const name = memberName(node);
      if (name) this.assignedMembers.add(keyIn(name));
    }
    if (memberName(node)?.text === "iterator") this.namesIterator = true;
    if (ts.isCallExpression(node) && this.names.builtinOf(node.expression) === "param") this.paramCalls.push(node);
    if (ts.isClassLike(node) || ts.isObjectLiteralExpression(node)) {
      this.shapes.push(node);
      for (const { name } of ts.isClassLike(node) ? node.members : node.properties) {
        if (name && !ts.isComputedPropertyName(name)) this.definedMembers.add(name.text);
      }
    }
    ts.forEachChild(node, (child) => this.scan(child));
  }

  private noteName(use: ts.Expression): void {
    const declaration = this.names.declarationOf(use);
    if (!declaration) return;
    const variable = this.variableOf(declaration);
    if ((declaration as ts.NamedDeclaration).name === use) return;
    const { scope } = variable;
    const inIncrement = ts.isForStatement(scope) && contains(scope.incrementor, use);
    if (this.names.modelPathOf(declaration)) return;
    if (isAssignmentTarget(use) || ((use.parent as ts.NamedDeclaration).name === use && isVar(use.parent))) {
      variable.assigned = true;
      variable.reassigned = true;
      variable.onlyStepped &&= inIncrement;
    }
    if (ts.isFunctionDeclaration(declaration) && use.pos < declaration.pos) this.hoisting.add(scope);
    const isCaptured = ownerOf(use) !== ownerOf(declaration);
    this.uses.push({ node: use, variable, isCaptured });
    if (isCaptured) {
      variable.captured = true;
      variable.capturedBeforeSet ||= use.pos < rootOf(declaration).end;
      variable.onlyStepped &&= !inIncrement && !variable.capturedBeforeSet;
    }
  }
}

function keyIn(name: ts.MemberName | ts.LiteralExpression): string {
  return ts.isPrivateIdentifier(name) ? name.text : escapedKey(name.text);
}

/** False for the name of a member or a label. */
function isVariableName(node: ts.Identifier): boolean {
  const { parent } = node;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  if (ts.isBindingElement(parent)) return parent.propertyName !== node;
  if (ts.isLabeledStatement(parent) || ts.isBreakOrContinueStatement(parent) || ts.isMetaProperty(parent)) return false;
  const hasMemberName =
    ts.isPropertyAccessExpression(parent) || ts.isClassElement(parent) || ts.isObjectLiteralElement(parent);
  return !ts.isTypeParameterDeclaration(parent) && !(hasMemberName && parent.name === node);
}

function rootOf(declaration: ts.Node): ts.Node {
  return ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
}

function runsAsFunction(node: ts.Node): boolean {
  return ts.isFunctionLike(node) || ts.isPropertyDeclaration(node) || ts.isClassStaticBlockDeclaration(node);
}

/** The function in whose registers `node` runs. */
function ownerOf(node: ts.Node): ts.Node | undefined {
  return ts.findAncestor(node.parent, (each) => runsAsFunction(each) || ts.isHeritageClause(each));
}

function scopeOf(declaration: ts.Node): ts.Node {
  if (ts.isFunctionExpression(declaration) || ts.isClassExpression(declaration)) return declaration;
  const root = rootOf(declaration);
  if (ts.isParameter(root)) return root.parent;
  const isScope = isVar(root)
    ? (node: ts.Node) => ts.isBlock(node) && runsAsFunction(node.parent)
    : (node: ts.Node) =>
        ts.isBlock(node) || ts.isCaseBlock(node) || ts.isCatchClause(node) || ts.isIterationStatement(node, false);
  return ts.findAncestor(root.parent, (node) => isScope(node) || ts.isModuleBlock(node)) ?? root.getSourceFile();
}
