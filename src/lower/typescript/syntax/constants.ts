/** Literals, and the few places where lowering itself needs a value: keys, names of params, a harness's options. */

import { escapedKey, type Literal, type Operand } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { lowerDouble } from "../builtins/doubles.js";
import { overrideOf } from "../builtins/params.js";
import { ts } from "../compiler.js";
import { patternLiteral } from "../exactness/marks.js";
import { symbolAt } from "../host/values.js";
import type { Lowering } from "../lowering.js";
import { BUILTIN_CONSTANTS } from "../project/names.js";
import { constInitializer, unwrap } from "../project/syntax.js";
import { isAlways } from "../project/types.js";
import { lowerExpression } from "./expressions.js";

export type Known = { value: Literal };

/** A number from −2³¹ to 2³²−1 stands for its bit pattern. */
export function asInt32(value: number): number | undefined {
  return Number.isInteger(value) && value >= -(2 ** 31) && value < 2 ** 32 ? value | 0 : undefined;
}

export function lowerNumber(fn: Builder, node: ts.Node, value: number): Operand {
  const wrapped = asInt32(value);
  if (wrapped !== undefined) return wrapped === value ? constant(wrapped) : patternLiteral(value);
  if (Number.isFinite(value) && !Number.isInteger(value)) {
    if (fn.lowering.project.runtime) return lowerDouble(fn, node, value);
    return fn.refuse(node, "A number is a 32-bit integer, so it cannot be a fraction.", "Scale it to an integer.");
  }
  return fn.refuse(node, "This number does not fit in 32 bits.", "Use a bigint, which has 64: write an `n` after it.");
}

export function constantOf(lowering: Lowering, expression: ts.Expression, seen: ts.Node[] = []): Known | undefined {
  const node = unwrap(expression);
  if (seen.includes(node)) return undefined;
  const of = (inner: ts.Expression): Known | undefined => constantOf(lowering, inner, [...seen, node]);
  const isScript = lowering.project.isScript(node);
  const number = (value: number): Known | undefined =>
    asInt32(value) === undefined || (isScript && value !== (value | 0)) ? undefined : { value: value | 0 };

  if (ts.isStringLiteralLike(node)) return { value: node.text };
  if (ts.isNumericLiteral(node)) return number(Number(node.text));
  if (node.kind === ts.SyntaxKind.TrueKeyword) return { value: true };
  if (node.kind === ts.SyntaxKind.FalseKeyword) return { value: false };
  if (ts.isConditionalExpression(node)) {
    const condition = of(node.condition);
    return condition && of(condition.value ? node.whenTrue : node.whenFalse);
  }
  if (ts.isPrefixUnaryExpression(node)) {
    const operand = of(node.operand);
    if (node.operator === ts.SyntaxKind.ExclamationToken) return operand && { value: !operand.value };
    const negates = node.operator === ts.SyntaxKind.MinusToken;
    return negates && typeof operand?.value === "number" ? number(-operand.value) : undefined;
  }
  if (ts.isBinaryExpression(node) && !isScript) {
    const [left, right] = [of(node.left), of(node.right)];
    return left && right && fold(node.operatorToken.kind, left.value, right.value);
  }
  if (ts.isCallExpression(node) && lowering.names.builtinOf(node.expression) === "param") {
    return overrideOf(lowering, node) ?? (node.arguments[1] && of(node.arguments[1]));
  }

  const made = symbolAt(lowering, node);
  if (made) return made.isShared || runsOnce(node) ? { value: made.symbol } : undefined;

  const meaning = lowering.names.meaningOf(node);
  if (meaning?.kind === "builtin" && BUILTIN_CONSTANTS.has(meaning.name)) {
    return { value: BUILTIN_CONSTANTS.get(meaning.name) };
  }
  if (meaning?.kind === "enumMember") {
    const value = lowering.checker.getConstantValue(meaning.member);
    return typeof value === "string" ? { value } : number(value ?? Number.NaN);
  }
  const initializer = meaning?.kind === "variable" ? constInitializer(meaning.declaration) : undefined;
  return initializer && of(initializer);
}

function runsOnce(node: ts.Node): boolean {
  return !ts.findAncestor(
    node,
    (each) => ts.isFunctionLike(each) || ts.isClassLike(each) || ts.isIterationStatement(each, false),
  );
}

function fold(operator: ts.BinaryOperator, left: Literal, right: Literal): Known | undefined {
  const { SyntaxKind: Kind } = ts;
  if (operator === Kind.EqualsEqualsEqualsToken) return { value: left === right };
  if (operator === Kind.ExclamationEqualsEqualsToken) return { value: left !== right };
  if (operator === Kind.AmpersandAmpersandToken) return { value: left && right };
  if (operator === Kind.BarBarToken) return { value: left || right };
  if (operator === Kind.PlusToken && typeof left === "string") return { value: left + right };
  if (typeof left !== "number" || typeof right !== "number") return undefined;
  if (operator === Kind.PlusToken) return { value: (left + right) | 0 };
  if (operator === Kind.MinusToken) return { value: (left - right) | 0 };
  if (operator === Kind.AsteriskToken) return { value: Math.imul(left, right) };
  if (operator === Kind.LessThanToken) return { value: left < right };
  if (operator === Kind.LessThanEqualsToken) return { value: left <= right };
  if (operator === Kind.GreaterThanToken) return { value: left > right };
  return operator === Kind.GreaterThanEqualsToken ? { value: left >= right } : undefined;
}

/** The runtime's own fields start with `$`, and get a key that no program can name. */
export function runtimeKey(name: string): string {
  return name.startsWith("$") ? `(${name})` : name;
}

/** The key of a member, if compile time knows it. */
export function knownKey(lowering: Lowering, name: ts.PropertyName): string | undefined {
  if (ts.isPrivateIdentifier(name)) {
    const declares = (node: ts.Node): boolean =>
      ts.isClassLike(node) &&
      node.members.some(
        (member) => member.name && ts.isPrivateIdentifier(member.name) && member.name.text === name.text,
      );
    return lowering.privateKey(name.text, ts.findAncestor(name, declares) ?? name);
  }
  if (ts.isIdentifier(name)) return lowering.project.isBuiltin(name) ? runtimeKey(name.text) : name.text;
  const known = constantOf(lowering, ts.isComputedPropertyName(name) ? name.expression : name);
  if (!known) return undefined;
  return lowering.project.isBuiltin(name) ? String(known.value) : escapedKey(String(known.value));
}

/** The key of a member that an expression names. */
export function lowerKey(fn: Builder, node: ts.Expression): Operand {
  const key = lowerExpression(fn, node);
  if (fn.lowering.project.isBuiltin(node)) return key;
  if (typeof key === "object") return typeof key.value === "string" ? constant(escapedKey(key.value)) : key;
  return isAlways(fn, node, ts.TypeFlags.NumberLike) ? key : fn.step(node, { kind: "text", name: "key" }, [key]);
}

export function keyOf(fn: Builder, name: ts.PropertyName): string {
  const key = knownKey(fn.lowering, name);
  if (key === undefined) {
    fn.refuse(name, "A computed member name must be a constant.", "Use a literal, a `const` or an enum member.");
  } else if (key === "__proto__") {
    fn.refuse(name, "An object's prototype cannot be chosen with `__proto__`.", "Use a class with `extends`.");
  }
  // A thread awaits the thenable that it returns.
  if (key === "then" && !fn.lowering.project.features.hasTasks && !fn.lowering.project.isBuiltin(name))
    fn.refuseIfRun(name, "This makes a member `then`, by a computed name.", "Write the name out.");
  if (key === "then") fn.region.mentions.add(key);
  return key ?? "";
}
