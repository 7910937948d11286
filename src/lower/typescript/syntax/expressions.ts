import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { builtinValue, preludeClosure } from "../builtins/intrinsics.js";
import { ts } from "../compiler.js";
import { isKeptResult, skippable } from "../host/skipping.js";
import { computedFrom, lowerHostName, truthOf, unlessOpaque } from "../host/values.js";
import { type Meaning, memberName } from "../project/names.js";
import { isAccess, isFunctionValue, isWrapper, unwrap } from "../project/syntax.js";
import { alternativesOf } from "../project/types.js";
import { refuseForm } from "../refusals.js";
import type { Mention } from "../regions.js";
import { lowerArrayLiteral } from "./arrays.js";
import { lowerAwait, lowerYield } from "./async.js";
import { lowerCall, lowerNew } from "./calls.js";
import { lowerClass } from "./classes.js";
import { importedValue } from "./commonjs.js";
import { lowerNumber } from "./constants.js";
import { lowerFunction } from "./functions.js";
import { isVague, lowerTypeOf, refuseIf } from "./guards.js";
import { callRuntime, meetsRuntime } from "./members.js";
import { lowerObjectLiteral } from "./objects.js";
import { lowerBinary, lowerUnary } from "./operators.js";
import { placeOf } from "./places.js";
import { defineKey, lowerDelete } from "./presence.js";
import { lowerScriptForm } from "./script-forms.js";
import { thisAsSeen } from "./script-scopes.js";
import { requireSuperCall } from "./super-calls.js";
import { onceDeclared, readVariable } from "./variables.js";

export function lowerExpression(fn: Builder, node: ts.Expression): Operand {
  return isKeptResult(node) ? skippable(fn, node, [node], () => lowerChain(fn, node)) : lowerChain(fn, node);
}

function lowerChain(fn: Builder, node: ts.Expression): Operand {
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
  if (!node) return;
  // What the rest of the chain gives is opaque either way.
  const isNullish = (): Operand => fn.isNullish(node, value);
  const ends = onlyReads(node) ? unlessOpaque(fn, node, [value], () => constant(false), isNullish) : isNullish();
  fn.branch(node, ends, () => fn.exit(node, fn.chain));
}

/** Whether the chain evaluates nothing but literals from this link on. */
function onlyReads(link: ts.Node): boolean {
  const operands = ts.isCallExpression(link)
    ? link.arguments
    : ts.isElementAccessExpression(link)
      ? [link.argumentExpression]
      : [];
  const goesOn = ts.isOptionalChain(link.parent) && link.parent.expression === link;
  return operands.every(ts.isLiteralExpression) && (!goesOn || onlyReads(link.parent));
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
    const { condition, whenTrue, whenFalse } = node;
    const test = lowerExpression(fn, condition);
    return skippable(fn, node, [whenTrue, whenFalse], () =>
      fn.choose(
        condition,
        truthOf(fn, condition, test),
        () => lowerExpression(fn, whenTrue),
        () => lowerExpression(fn, whenFalse),
      ),
    );
  }
  if (ts.isAwaitExpression(node)) return lowerAwait(fn, node);
  if (ts.isYieldExpression(node)) return lowerYield(fn, node);
  if (ts.isDeleteExpression(node)) return lowerDelete(fn, node);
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
    return computedFrom(fn, node, parts, () => {
      if (node.templateSpans.some((span) => isVague(fn, span.expression)))
        for (const part of parts) refuseIfObject(fn, node, part);
      return parts.reduce((text, part) => fn.binary(node, "add", text, part), constant(""));
    });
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
      return lowerHostName(fn, node, meaning);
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
  for (const [key, value] of entries) {
    fn.freeze(node, table, key, value);
    defineKey(fn, node, table, key);
  }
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
