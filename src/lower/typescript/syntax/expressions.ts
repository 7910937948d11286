import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { builtinValue, preludeClosure } from "../builtins/intrinsics.js";
import { ts } from "../compiler.js";
import { type Meaning, memberName } from "../project/names.js";
import { isAccess, isFunctionValue, isWrapper, unwrap } from "../project/syntax.js";
import { alternativesOf } from "../project/types.js";
import { refuseForm } from "../refusals.js";
import type { Mention } from "../regions.js";
import { lowerArrayLiteral } from "./arrays.js";
import { lowerCall, lowerNew } from "./calls.js";
import { lowerClass } from "./classes.js";
import { importedValue } from "./commonjs.js";
import { lowerNumber } from "./constants.js";
import { lowerFunction } from "./functions.js";
import { isVague, lowerTypeOf, refuseIf } from "./guards.js";
import { callRuntime, meetsRuntime, opaque } from "./members.js";
import { lowerObjectLiteral } from "./objects.js";
import { lowerBinary, lowerUnary } from "./operators.js";
import { placeOf } from "./places.js";
import { lowerScriptForm } from "./script-forms.js";
import { thisAsSeen } from "./script-scopes.js";
import { requireSuperCall } from "./super-calls.js";
import { onceDeclared, readVariable } from "./variables.js";

export function lowerExpression(fn: Builder, node: ts.Expression): Operand {
  const continuesChain = ts.isOptionalChain(node.parent) && node.parent.expression === node;
  if (!ts.isOptionalChain(node) || continuesChain) {
    const value = lowerForm(fn, node);
    fn.lowering.orders?.expression(fn, node, value);
    return value;
  }
  const result = fn.copy(node, UNDEFINED);
  const outer = fn.chain;
  fn.block(node, (label) => {
    fn.chain = label;
    fn.copy(node, lowerForm(fn, node), result);
  });
  fn.chain = outer;
  return result;
}

/** The value of a variable or member. If it is a function or class, only a mention of `through` reaches it. */
export function lowerNamedValue(fn: Builder, expression: ts.Expression, through: Mention | undefined): Operand {
  const node = unwrap(expression);
  if (isFunctionValue(node)) return lowerFunction(fn, node, through);
  return ts.isClassExpression(node) ? lowerClass(fn, node, through) : lowerExpression(fn, expression);
}

/** Ends an optional chain where `?.` meets null or undefined. */
export function shortCircuit(fn: Builder, link: { questionDotToken?: ts.Node }, value: Operand): void {
  const node = link.questionDotToken?.parent;
  if (node) fn.branch(node, fn.isNullish(node, value), () => fn.exit(node, fn.chain));
}

function lowerForm(fn: Builder, node: ts.Expression): Operand {
  const special = fn.lowering.project.isScript(node) ? lowerScriptForm(fn, node) : undefined;
  if (special !== undefined) return special;
  if (isWrapper(node)) return lowerExpression(fn, node.expression);
  if (ts.isIdentifier(node) || isAccess(node)) {
    const meaning = fn.lowering.names.meaningOf(node);
    if (meaning) return lowerName(fn, node, meaning);
    const [owner, name] = [isAccess(node) ? fn.lowering.names.meaningOf(node.expression) : undefined, memberName(node)];
    if (name && owner?.kind === "export" && owner.name === undefined)
      return importedValue(fn, node, owner.script, name.text);
    if (isAccess(node)) return placeOf(fn, node).read();
  }
  if (ts.isCallExpression(node)) return lowerCall(fn, node);
  if (ts.isNewExpression(node)) return lowerNew(fn, node);
  if (ts.isBinaryExpression(node)) return lowerBinary(fn, node);
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return lowerUnary(fn, node);
  if (ts.isConditionalExpression(node)) {
    return fn.choose(
      node.condition,
      lowerExpression(fn, node.condition),
      () => lowerExpression(fn, node.whenTrue),
      () => lowerExpression(fn, node.whenFalse),
    );
  }
  if (isFunctionValue(node) || ts.isClassExpression(node)) return lowerNamedValue(fn, node, undefined);
  if (ts.isArrayLiteralExpression(node)) return lowerArrayLiteral(fn, node, node.elements);
  if (ts.isObjectLiteralExpression(node)) return lowerObjectLiteral(fn, node);
  if (ts.isTypeOfExpression(node)) {
    const value = lowerExpression(fn, node.expression);
    return meetsRuntime(fn, node) ? callRuntime(fn, node, "typeOf", [value]) : lowerTypeOf(fn, node, value);
  }
  if (ts.isVoidExpression(node)) {
    lowerExpression(fn, node.expression);
    return UNDEFINED;
  }
  if (ts.isTemplateExpression(node)) {
    for (const span of node.templateSpans) checkJoinable(fn, span.expression);
    const parts = messageParts(fn, node);
    if (node.templateSpans.some((span) => isVague(fn, span.expression)))
      for (const part of parts) refuseIfObject(fn, node, part);
    return parts.reduce((text, part) => fn.binary(node, "add", text, part), constant(""));
  }
  if (node.kind !== ts.SyntaxKind.ThisKeyword) return lowerLiteral(fn, node);
  requireSuperCall(fn, node);
  return thisAsSeen(fn, node, readVariable(fn, node, fn.thisVariable));
}

function lowerLiteral(fn: Builder, node: ts.Expression): Operand {
  if (ts.isNumericLiteral(node)) return lowerNumber(fn, node, Number(node.text));
  if (ts.isStringLiteralLike(node)) return constant(node.text);
  if (ts.isBigIntLiteral(node)) {
    const value = BigInt(node.text.slice(0, -1));
    if (value < 2n ** 64n) return constant(BigInt.asIntN(64, value));
    return fn.refuse(node, "This bigint does not fit in 64 bits.", "Split the value into two words.");
  }
  if (node.kind === ts.SyntaxKind.TrueKeyword) return constant(true);
  if (node.kind === ts.SyntaxKind.FalseKeyword) return constant(false);
  return node.kind === ts.SyntaxKind.NullKeyword ? constant(null) : refuseForm(fn, node);
}

export function lowerName(fn: Builder, node: ts.Node, meaning: Meaning): Operand {
  switch (meaning.kind) {
    case "variable": {
      const variable = fn.lowering.usage.variableOf(meaning.declaration);
      return onceDeclared(fn, node, variable, () => readVariable(fn, node, variable));
    }
    case "builtin":
      return builtinValue(fn, node, meaning.name);
    case "prelude":
      return preludeClosure(fn, node, meaning.name);
    case "enumMember":
      return lowerEnumMember(fn, meaning.member);
    case "enum":
      return lowerEnumTable(fn, node, meaning.members);
    case "namespace":
      return fn.refuse(node, "A namespace is not a value.", `Name one of its members: ${node.getText()}.member.`);
    case "export":
      return importedValue(fn, node, meaning.script, meaning.name);
    case "host":
      if (meaning.isObject || ts.isExpressionWithTypeArguments(node.parent)) return opaque(fn, node);
      return fn.refuse(
        node,
        `\`${node.getText()}\` belongs to the host, which wmbmc does not model.`,
        "See docs/javascript.md for what it models.",
      );
    case "ambient":
      return fn.refuse(
        node,
        `\`${node.getText()}\` is only declared, so wmbmc cannot see what it does.`,
        "Define it in source, or import it from the package that has its JavaScript.",
      );
  }
}

export function lowerEnumMember(fn: Builder, member: ts.EnumMember): Operand {
  const value = fn.lowering.checker.getConstantValue(member);
  if (value !== undefined) return typeof value === "string" ? constant(value) : lowerNumber(fn, member, value);
  return fn.refuse(member, "An enum member must be a constant.", "Use a `const` for a value that is computed.");
}

/** For `State[state]`: the members by name, and the names by number. */
function lowerEnumTable(fn: Builder, node: ts.Node, members: ts.EnumMember[]): Operand {
  const entries = new Map<string, Operand>();
  for (const member of members) {
    const name = ts.isComputedPropertyName(member.name) ? member.name.getText() : member.name.text;
    const value = lowerEnumMember(fn, member);
    entries.set(name, value);
    if (typeof value === "object" && typeof value.value === "number") entries.set(String(value.value), constant(name));
  }
  const table = fn.step(node, { kind: "record", name: node.getText() }, []);
  for (const [key, value] of entries) fn.freeze(node, table, key, value);
  return table;
}

/** Core never calls `toString`, so an object may be shown in a message but not made part of a string. */
export function checkJoinable(fn: Builder, node: ts.Expression): void {
  if (!alternativesOf(fn, node).some((type) => type.flags & ts.TypeFlags.Object)) return;
  fn.refuse(node, "An object cannot be turned into a string.", "Use one of its fields.");
}

/** The same, where only the value can tell. */
export function refuseIfObject(fn: Builder, node: ts.Node, value: Operand): void {
  if (typeof value === "object") return;
  const isObject = fn.step(node, { kind: "layout" }, [value]);
  refuseIf(fn, node, isObject, "An object's text would be computed at run time.", "Use one of its fields.");
}

/** The pieces of a template or a concatenation. They are shown, not joined, so they may be known only at run time. */
export function messageParts(fn: Builder, expression: ts.Expression): Operand[] {
  const node = unwrap(expression);
  if (ts.isTemplateExpression(node)) {
    const text = (piece: ts.TemplateLiteralLikeNode): Operand[] => (piece.text ? [constant(piece.text)] : []);
    const spans = node.templateSpans.flatMap((span) => [...messageParts(fn, span.expression), ...text(span.literal)]);
    return [...text(node.head), ...spans];
  }
  if (isConcatenation(fn, node)) return [...messageParts(fn, node.left), ...messageParts(fn, node.right)];
  const isConversion = ts.isCallExpression(node) && fn.lowering.names.builtinOf(node.expression) === "String";
  if (isConversion && node.arguments.length === 1) return messageParts(fn, node.arguments[0]);
  return [lowerExpression(fn, expression)];
}

export function isConcatenation(fn: Builder, node: ts.Expression): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node) || node.operatorToken.kind !== ts.SyntaxKind.PlusToken) return false;
  return (fn.lowering.checker.getTypeAtLocation(node).flags & ts.TypeFlags.StringLike) !== 0;
}
