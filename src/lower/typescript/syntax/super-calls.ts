/**
 * A subclass's constructor must call `super(…)` once, before it uses `this` or returns. Where the syntax does not show
 * that it does, the call marks the object.
 */
import { remembered } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import { unwrap } from "../project/syntax.js";
import { heritageOf } from "./classes.js";
import { has, refuseIf, refuseUnless } from "./guards.js";
import { readVariable } from "./variables.js";

const HELP = "Call super(…) once, as the constructor's first statement.";
const markOf = (node: ts.Node): string => `(super) ${node.getSourceFile().fileName} ${node.pos}`;

function ownsThis(node: ts.Node): boolean {
  return ts.isClassElement(node) || (ts.isFunctionLike(node) && !ts.isArrowFunction(node));
}

function isSuperCall(node: ts.Node): node is ts.CallExpression {
  return ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.SuperKeyword;
}

function sequenceIn(expression: ts.Expression): ts.Expression[] {
  const node = unwrap(expression);
  const isComma = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.CommaToken;
  return isComma ? [node.left, node.right].flatMap(sequenceIn) : [node];
}

function isPlain(node: ts.ConstructorDeclaration): boolean {
  const statements = node.body?.statements.filter(ts.isExpressionStatement) ?? [];
  const call = statements.flatMap(({ expression }) => sequenceIn(expression)).find(isSuperCall);
  if (!call) return false;
  const spoils = (part: ts.Node): boolean => {
    if (part === call.expression || ownsThis(part)) return false;
    const needsCall = [ts.SyntaxKind.ThisKeyword, ts.SyntaxKind.SuperKeyword, ts.SyntaxKind.ReturnStatement];
    if (needsCall.includes(part.kind) && part.pos < call.end) return true;
    return (isSuperCall(part) && part !== call) || !!ts.forEachChild(part, spoils);
  };
  return !ts.forEachChild(node, spoils);
}

const plain = new WeakMap<ts.Node, boolean>();

function doubtfulConstructor(node: ts.Node): ts.Node | undefined {
  const owner = ts.findAncestor(node, ownsThis);
  if (!owner || !ts.isConstructorDeclaration(owner) || !heritageOf(owner.parent)) return undefined;
  return remembered(plain, owner, () => isPlain(owner)) ? undefined : owner;
}

export function noteSuperCall(fn: Builder, call: ts.Node): void {
  const owner = doubtfulConstructor(call);
  if (!owner) return;
  const object = readVariable(fn, call, fn.thisVariable);
  refuseIf(fn, call, has(fn, call, object, markOf(owner)), "`super(…)` has already been called.", HELP);
  fn.freeze(call, object, markOf(owner), constant(true));
}

export function requireSuperCall(fn: Builder, node: ts.Node): void {
  const owner = doubtfulConstructor(node);
  if (!owner) return;
  const isCalled = has(fn, node, readVariable(fn, node, fn.thisVariable), markOf(owner));
  refuseUnless(fn, node, isCalled, "`super(…)` has not been called yet.", HELP);
}
