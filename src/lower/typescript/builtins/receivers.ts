/** A method of the runtime's throws a `TypeError` if it is taken off its object, or called on another kind. */
import { type Operand, THIS } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import { callRuntime } from "../syntax/members.js";

const brandOf = (literal: ts.Node): string => `(receiver) ${literal.pos}`;

function usesThis(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.ThisKeyword || !!ts.forEachChild(node, usesThis);
}

function needsReceiver({ lowering: { project } }: Builder, node: ts.Node): boolean {
  if (!ts.isMethodDeclaration(node) || !ts.isObjectLiteralExpression(node.parent)) return false;
  return node.getSourceFile() === project.runtime && /^[a-z]/.test(node.name.getText()) && usesThis(node);
}

/** What inherits `record` may be the `this` of its methods. */
export function markReceivers(fn: Builder, literal: ts.ObjectLiteralExpression, record: Operand): void {
  if (literal.properties.some((member) => needsReceiver(fn, member)))
    fn.freeze(literal, record, brandOf(literal), constant(true));
}

export function checkReceiver(fn: Builder, node: ts.Node): void {
  if (needsReceiver(fn, node)) callRuntime(fn, node, "requireReceiver", [THIS, constant(brandOf(node.parent))]);
}
