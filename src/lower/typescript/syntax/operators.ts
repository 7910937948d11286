import type { BinaryOperator, Operand, UnaryOperator } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { literalNumber, lowerDouble } from "../builtins/doubles.js";
import { requireElement } from "../builtins/holes.js";
import { ts } from "../compiler.js";
import { patternLiteral, UNSIGNED_SHIFT, WHOLE_DIVISION } from "../exactness/marks.js";
import { skippable } from "../host/skipping.js";
import { computedFrom, truthOf, unlessOpaque } from "../host/values.js";
import { constInitializer, isAssignment, isIncrement, unwrap } from "../project/syntax.js";
import { isAlways, isArray, mayBe } from "../project/types.js";
import { refuseForm } from "../refusals.js";
import { PROTOTYPE } from "./classes.js";
import { lowerKey } from "./constants.js";
import { throwIfNullish } from "./exceptions.js";
import { checkJoinable, isConcatenation, lowerExpression } from "./expressions.js";
import { isVague, refuseUnless, requireClass } from "./guards.js";
import { callRuntime, hasLayout, meetsRuntime, refuseStandardMember, runtimeValue } from "./members.js";
import { assignPattern, isPattern } from "./patterns.js";
import { placeOf } from "./places.js";
import { hasMember, refuseComputedName, refuseInBuiltin } from "./presence.js";
import { hasPrivate } from "./private-members.js";
import { useOf } from "./script-forms.js";

const ARITHMETIC: Record<string, BinaryOperator> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "%": "rem",
  "**": "pow",
  "&": "and",
  "|": "or",
  "^": "xor",
  "<<": "shl",
  ">>": "shr",
  ">>>": "ushr",
};
const UNARY: Record<string, UnaryOperator> = { "!": "not", "-": "negate", "~": "complement", "+": "toNumber" };
const LOGICAL = ["&&", "||", "??"];

/** In a script, the runtime has a function of each operator's name, which gives what JavaScript would. */
function compute(fn: Builder, node: ts.Node, operator: BinaryOperator, left: Operand, right: Operand): Operand {
  const { isScript, isBuiltin } = fn.lowering.project;
  const keepsTopBit = typeof right === "number" || Number(right.value) % 32 === 0;
  if (operator === "ushr" && keepsTopBit && !isScript(node) && !isBuiltin(node)) {
    return fn.step(node, UNSIGNED_SHIFT, [left, right]);
  }
  if (!isScript(node)) return fn.binary(node, operator, left, right);
  // What an assignment stores must be exact, however its value is used.
  const use = isAssignment(node) || isIncrement(node) ? undefined : useOf(fn, node);
  return computedFrom(fn, node, [left, right], () => callRuntime(fn, node, operator, [left, right, constant(use)]));
}

function compare(
  fn: Builder,
  node: ts.BinaryExpression,
  operator: "less" | "atMost",
  left: Operand,
  right: Operand,
): Operand {
  return meetsRuntime(fn, node) && !(isWord(fn, node.left) && isWord(fn, node.right))
    ? computedFrom(fn, node, [left, right], () => callRuntime(fn, node, operator, [left, right]))
    : fn.binary(node, operator, left, right);
}

/** Whether this is a whole number in TypeScript: a literal, the result of `>>>`, or a constant that is one of them. */
function isWord(fn: Builder, expression: ts.Expression): boolean {
  const declaration = fn.lowering.names.declarationOf(expression);
  const node = (declaration && constInitializer(declaration)) ?? unwrap(expression);
  if (fn.lowering.project.isScript(expression) || fn.lowering.project.isScript(node)) return false;
  if (ts.isNumericLiteral(node)) return Number.isInteger(Number(node.text));
  return (
    ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.GreaterThanGreaterThanGreaterThanToken
  );
}

export function lowerUnary(fn: Builder, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Operand {
  const { operand } = node;
  const symbol = ts.tokenToString(node.operator) ?? "";
  if (!isIncrement(node as ts.Node)) {
    const number = fn.lowering.project.runtime && literalNumber(fn, node);
    if (number !== undefined && !Number.isInteger(number)) return lowerDouble(fn, node, number);
    const value = lowerExpression(fn, operand);
    if (symbol !== "!" && fn.lowering.project.isScript(node)) {
      return computedFrom(fn, node, [value], () =>
        callRuntime(fn, node, UNARY[symbol], [value, constant(useOf(fn, node))]),
      );
    }
    if (symbol === "!") return negated(fn, node, value);
    const isLiteral = typeof value === "object" && typeof value.value === "number";
    return symbol === "-" && isLiteral ? constant(-Number(value.value) | 0) : fn.unary(node, UNARY[symbol], value);
  }
  const place = placeOf(fn, operand);
  const held = place.read();
  const before = fn.lowering.project.isScript(node) ? callRuntime(fn, node, "integer", [held]) : held;
  const after = compute(fn, node, symbol === "++" ? "add" : "sub", before, oneLike(fn, operand, before));
  place.write(after);
  return ts.isPrefixUnaryExpression(node) ? after : before;
}

function negated(fn: Builder, node: ts.Node, value: Operand): Operand {
  return unlessOpaque(
    fn,
    node,
    [value],
    () => callRuntime(fn, node, "hostNot", [value]),
    () => fn.unary(node, "not", value),
  );
}

export function strictlyEqual(fn: Builder, node: ts.Node, left: Operand, right: Operand): Operand {
  return unlessOpaque(
    fn,
    node,
    [left, right],
    () => callRuntime(fn, node, "hostEqual", [left, right]),
    () => fn.binary(node, "equal", left, right),
  );
}

function lowerInstanceOf(fn: Builder, node: ts.Node, value: Operand, type: Operand): Operand {
  return unlessOpaque(
    fn,
    node,
    [value, type],
    () => callRuntime(fn, node, "hostInstance", [value, type]),
    () => {
      requireClass(fn, node, type);
      return fn.step(node, { kind: "inherits" }, [value, fn.frozen(node, type, PROTOTYPE)]);
    },
  );
}

function oneLike(fn: Builder, node: ts.Expression, value: Operand): Operand {
  if (isAlways(fn, node, ts.TypeFlags.NumberLike)) return constant(1);
  if (isAlways(fn, node, ts.TypeFlags.BigIntLike)) return constant(1n);
  const isBig = fn.binary(node, "equal", fn.unary(node, "typeof", value), constant("bigint"));
  return fn.choose(
    node,
    isBig,
    () => constant(1n),
    () => constant(1),
  );
}

export function lowerBinary(fn: Builder, node: ts.BinaryExpression): Operand {
  const symbol = ts.tokenToString(node.operatorToken.kind) ?? "";
  if (isAssignment(node as ts.Node)) return lowerAssignment(fn, node, symbol.slice(0, -1));
  if (ts.isPrivateIdentifier(node.left)) {
    return hasPrivate(fn, node, node.left, lowerExpression(fn, node.right));
  }
  const pattern = patternIn(fn, node);
  if (pattern) return pattern;
  const left = symbol === "in" ? lowerKey(fn, node.left) : lowerExpression(fn, node.left);
  if (LOGICAL.includes(symbol)) {
    return skippable(fn, node, [node.right], () =>
      logical(fn, node.left, symbol, left, () => lowerExpression(fn, node.right)),
    );
  }
  const right = lowerExpression(fn, node.right);
  if (isConcatenation(fn, node as ts.Expression)) for (const part of [node.left, node.right]) checkJoinable(fn, part);
  switch (symbol) {
    case ",":
      return right;
    case "<":
      return compare(fn, node, "less", left, right);
    case ">":
      return compare(fn, node, "less", right, left);
    case "<=":
      return compare(fn, node, "atMost", left, right);
    case ">=":
      return compare(fn, node, "atMost", right, left);
    case "===":
      return strictlyEqual(fn, node, left, right);
    case "!==":
      return negated(fn, node, strictlyEqual(fn, node, left, right));
    case "==":
      return looselyEqual(fn, node, left, right);
    case "!=":
      return negated(fn, node, looselyEqual(fn, node, left, right));
    case "instanceof":
      return lowerInstanceOf(fn, node, left, right);
    case "in":
      return unlessOpaque(
        fn,
        node,
        [left, right],
        () => callRuntime(fn, node, "hostHas", [right, left]),
        () => lowerIn(fn, node, left, right),
      );
    default:
      return symbol in ARITHMETIC ? compute(fn, node, ARITHMETIC[symbol], left, right) : refuseForm(fn, node);
  }
}

/** `2 ** 32 - 1` is as good as the literal. */
function patternIn(fn: Builder, node: ts.BinaryExpression): Operand | undefined {
  const value = literalNumber(fn, node);
  if (value === undefined || value >>> 0 !== value || value < 2 ** 31) return undefined;
  return /^[\d\s()*+_-]*$/.test(node.getText()) ? patternLiteral(value) : undefined;
}

/** `Math.floor(left / right)`. Core's quotient is one too great where it is negative and has a remainder. */
export function lowerFlooredDivision(fn: Builder, node: ts.BinaryExpression): Operand {
  const [left, right] = [lowerExpression(fn, node.left), lowerExpression(fn, node.right)];
  const [isLeftNegative, isRightNegative] = [left, right].map((each) => fn.binary(node, "less", each, constant(0)));
  const isInexact = fn.unary(node, "not", fn.unary(node, "not", fn.binary(node, "rem", left, right)));
  const excess = fn.binary(node, "and", fn.binary(node, "xor", isLeftNegative, isRightNegative), isInexact);
  const quotient = fn.step(node, WHOLE_DIVISION, [left, right]);
  return fn.binary(node, "sub", quotient, excess);
}

function lowerIn(fn: Builder, node: ts.BinaryExpression, key: Operand, object: Operand): Operand {
  throwIfNullish(fn, node, object);
  if (typeof key === "number") refuseStandardMember(fn, node, object, key);
  const isPresent = isArray(fn, node.right)
    ? fn.step(node, { kind: "has" }, [object, key])
    : hasMember(fn, node, object, key);
  if (!isArray(fn, node.right)) refuseInBuiltin(fn, node, object, key, isPresent);
  refuseComputedName(fn, node, object, key, isPresent);
  const name = typeof key === "object" ? key.value : undefined;
  if (typeof name !== "string" || /^\d/.test(name))
    fn.branch(node, isPresent, () => requireElement(fn, node, object, key));
  if (typeof name !== "string" || !(name in Array.prototype)) return isPresent;
  const isInherited =
    name in Object.prototype ? inheritsFromObject(fn, node, object) : hasLayout(fn, node, object, "array");
  return fn.choose(
    node,
    isPresent,
    () => isPresent,
    () => isInherited,
  );
}

/** Only a script can make an object that does not. */
function inheritsFromObject(fn: Builder, node: ts.Node, object: Operand): Operand {
  if (fn.lowering.project.scripts.byPath.size === 0) return constant(true);
  return fn.unary(node, "not", fn.step(node, { kind: "inherits" }, [object, runtimeValue(fn, node, "NoPrototype")]));
}

function logical(fn: Builder, node: ts.Node, symbol: string, left: Operand, right: () => Operand): Operand {
  if (symbol === "||") return fn.choose(node, truthOf(fn, node, left), () => left, right);
  return fn.choose(node, symbol === "??" ? fn.isNullish(node, left) : truthOf(fn, node, left), right, () => left);
}

/** `symbol` is the operator before the `=`, if any. The target is worked out, and read, before the value. */
function lowerAssignment(fn: Builder, node: ts.BinaryExpression, symbol: string): Operand {
  const target = unwrap(node.left);
  if (isPattern(target)) {
    const value = lowerExpression(fn, node.right);
    assignPattern(fn, target, value, node.right);
    return value;
  }
  const place = placeOf(fn, target);
  const assign = (value: Operand): Operand => {
    place.write(value);
    return value;
  };
  if (symbol === "") return assign(lowerExpression(fn, node.right));
  const before = place.read();
  if (LOGICAL.includes(symbol))
    return logical(fn, target, symbol, before, () => assign(lowerExpression(fn, node.right)));
  return assign(compute(fn, node, ARITHMETIC[symbol], before, lowerExpression(fn, node.right)));
}

const { NumberLike, BigIntLike, BooleanLike, StringLike, NonPrimitive, Object: ObjectLike } = ts.TypeFlags;
const SORTS = [NumberLike, BigIntLike, BooleanLike, StringLike, ObjectLike | NonPrimitive];
const CONVERTS = ["Here `==` may convert between types, which is not supported.", "Compare with === or !==."] as const;

/** Between values of one sort, `==` is `===` but for null and undefined. */
function looselyEqual(fn: Builder, node: ts.BinaryExpression, left: Operand, right: Operand): Operand {
  const ofHost = (): Operand => callRuntime(fn, node, "hostEqual", [left, right, constant(true)]);
  return unlessOpaque(fn, node, [left, right], ofHost, () => knownLooselyEqual(fn, node, left, right));
}

function knownLooselyEqual(fn: Builder, node: ts.BinaryExpression, left: Operand, right: Operand): Operand {
  const isNothing = (operand: Operand): boolean => typeof operand === "object" && (operand.value ?? null) === null;
  if (isNothing(right)) return fn.isNullish(node, left);
  if (isNothing(left)) return fn.isNullish(node, right);
  if (fn.lowering.project.isScript(node)) return callRuntime(fn, node, "looselyEqual", [left, right]);
  if (SORTS.filter((sort) => mayBe(fn, node.left, sort) || mayBe(fn, node.right, sort)).length > 1) {
    fn.refuse(node, ...CONVERTS);
    return UNDEFINED;
  }
  return fn.choose(
    node,
    fn.isNullish(node, left),
    () => fn.isNullish(node, right),
    () => {
      if (isVague(fn, node.left) || isVague(fn, node.right)) requireOneSort(fn, node, left, right);
      return fn.binary(node, "equal", left, right);
    },
  );
}

function requireOneSort(fn: Builder, node: ts.Node, left: Operand, right: Operand): void {
  const sortOf = (value: Operand): Operand =>
    fn.choose(
      node,
      fn.step(node, { kind: "layout" }, [value]),
      () => constant("object"),
      () => fn.unary(node, "typeof", value),
    );
  fn.branch(node, fn.isNullish(node, right), undefined, () =>
    refuseUnless(fn, node, fn.binary(node, "equal", sortOf(left), sortOf(right)), ...CONVERTS),
  );
}
