/** The forms that only a script has, or that mean something else there. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { literalNumber, lowerDouble } from "../builtins/doubles.js";
import { refuseIfFrozen } from "../builtins/freezing.js";
import { ts } from "../compiler.js";
import { unwrap, wrapped } from "../project/syntax.js";
import { ALLOCATOR, CONSTRUCTOR, PROTOTYPE } from "./classes.js";
import { lowerRequire } from "./commonjs.js";
import { knownKey } from "./constants.js";
import { lowerExpression } from "./expressions.js";
import { addConstant, callRuntime, isOpaque, opaque, readMember, runtimeValue, writeMember } from "./members.js";

/** Undefined where the expression means what it does in TypeScript. */
export function lowerScriptForm(fn: Builder, node: ts.Expression): Operand | undefined {
  const number = literalNumber(fn, node);
  if (number !== undefined && (Number.isInteger(number) || !isRounded(fn, node))) return lowerDouble(fn, node, number);
  if (ts.isRegularExpressionLiteral(node) || makesHostValue(fn, node)) return opaque(fn, node);
  if (ts.isBigIntLiteral(node) && BigInt(node.text.slice(0, -1)) >= 2n ** 63n) {
    return fn.undecided(node, "This bigint does not fit in 64 signed bits.");
  }
  if ((node as ts.CallExpression).typeArguments) {
    return fn.refuse(node, "These comparisons read like type arguments.", "Put the first one in parentheses.");
  }
  if (!ts.isCallExpression(node)) return undefined;
  const isDefinition = fn.lowering.names.builtinOf(node.expression) === "Object.defineProperty";
  return isDefinition ? lowerDefineProperty(fn, node) : lowerRequire(fn, node);
}

/** With `new` and only literals, these throw. */
const NOT_MADE_OF_LITERALS =
  /^(Symbol|BigInt|Promise|Proxy|WeakRef|FinalizationRegistry|DataView|Math|JSON|Reflect)$|(^|\.)[a-z]\w*$/;

/** `new Map()` or `Symbol("name")`. Given nothing of the program's, the host can change nothing of it. */
function makesHostValue(fn: Builder, node: ts.Expression): boolean {
  if (!ts.isNewExpression(node) && !ts.isCallExpression(node)) return false;
  if (node.arguments?.some((argument) => !ts.isLiteralExpression(argument))) return false;
  const { names } = fn.lowering;
  const name = names.builtinOf(node.expression);
  if (ts.isCallExpression(node)) return name === "Symbol";
  const throws = /^(Weak)?(Map|Set)$/.test(name ?? "")
    ? !!node.arguments?.length
    : NOT_MADE_OF_LITERALS.test(name ?? "");
  return name ? name !== "Array" && name !== "Atomic" && !throws : names.meaningOf(node.expression)?.kind === "host";
}

/** Compilers write this for the exports of a CommonJS module. */
function lowerDefineProperty(fn: Builder, node: ts.CallExpression): Operand | undefined {
  const [target, name, descriptor] = node.arguments;
  if (!descriptor || !ts.isStringLiteralLike(name) || !ts.isObjectLiteralExpression(descriptor)) return undefined;
  const parts = descriptor.properties.filter((part) => {
    return (
      !ts.isPropertyAssignment(part) || unwrap(part.initializer).kind !== ts.SyntaxKind.TrueKeyword || isValue(part)
    );
  });
  const [part] = parts;
  if (parts.length !== 1 || !ts.isPropertyAssignment(part)) return undefined;
  if (!isValue(part) && knownKey(fn.lowering, part.name) !== "get") return undefined;
  const object = lowerExpression(fn, target);
  const value = lowerExpression(fn, part.initializer);
  const key = constant(name.text);
  if (!isValue(part)) {
    callRuntime(fn, node, "requireNew", [object, key, constant(true)]);
    refuseIfFrozen(fn, node, object);
    addConstant(fn, node, object, `get ${name.text}`, value);
    return object;
  }
  fn.branch(node, callRuntime(fn, node, "isDefinedAs", [object, key, value]), undefined, () => {
    callRuntime(fn, node, "requireNew", [object, key, constant(false)]);
    writeMember(fn, node, object, key, value);
    const isWritable = descriptor.properties.some(
      (each) => each.name && knownKey(fn.lowering, each.name) === "writable",
    );
    if (!isWritable) makeReadOnly(fn, node, object, name.text);
  });
  return object;
}

/** Core ignores a setter for a field that the object was made with, which stays writable in JavaScript too. */
function makeReadOnly(fn: Builder, node: ts.Node, object: Operand, key: string): void {
  fn.branch(node, fn.step(node, { kind: "has" }, [object, constant(`set ${key}`)]), undefined, () =>
    fn.freeze(node, object, `set ${key}`, runtimeValue(fn, node, "refuseReadOnly")),
  );
}

function isValue(part: ts.PropertyAssignment): boolean {
  return ts.isIdentifier(part.name) && part.name.text === "value";
}

/** What follows `extends` is a class, so a member of an opaque module is opaque too. */
export function lowerHeritage(fn: Builder, node: ts.Expression): Operand {
  if (!ts.isPropertyAccessExpression(node) || fn.lowering.names.meaningOf(node)) return lowerExpression(fn, node);
  const owner = lowerHeritage(fn, node.expression);
  const parent = fn.copy(node, owner);
  fn.branch(node, isOpaque(fn, node, owner), undefined, () => {
    fn.copy(node, readMember(fn, node, owner, node.name.text), parent);
  });
  return parent;
}

/** Lets `new` make objects with a plain function. */
export function makeConstructible(fn: Builder, node: ts.FunctionLikeDeclaration, closure: Operand): void {
  if (!ts.isFunctionDeclaration(node) && !ts.isFunctionExpression(node)) return;
  const prototype = fn.step(node, { kind: "record", name: node.name?.text ?? "prototype" }, []);
  fn.freeze(node, prototype, "constructor", closure);
  fn.freeze(node, closure, PROTOTYPE, prototype);
  fn.freeze(node, closure, CONSTRUCTOR, closure);
  fn.freeze(node, closure, ALLOCATOR, runtimeValue(fn, node, "construct"));
}

const BITWISE = /^(&|\||\^|<<|>>|>>>)=?$/;
const ROUNDING: Record<string, string> = {
  js_Math_floor: "floor",
  js_Math_ceil: "ceil",
  js_Math_trunc: "trunc",
  js_Math_imul: "bits",
};

function isRounded(fn: Builder, node: ts.Node): boolean {
  return ["floor", "ceil", "trunc"].includes(useOf(fn, node) ?? "");
}

/** What the syntax around an operator does with its result, as `runtime/numbers.ts` names it. */
export function useOf(fn: Builder, node: ts.Node): string | undefined {
  const value = wrapped(node);
  const { parent } = value;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.TildeToken ? "bits" : undefined;
  if (ts.isCallExpression(parent) && parent.expression !== value) {
    const callee = fn.lowering.names.declarationOf(parent.expression);
    return Object.entries(ROUNDING).find(([name]) => callee === fn.lowering.names.inRuntime(name))?.[1];
  }
  if (!ts.isBinaryExpression(parent)) return undefined;
  const symbol = ts.tokenToString(parent.operatorToken.kind) ?? "";
  if (BITWISE.test(symbol)) return "bits";
  return (symbol === "+" || symbol === "-") && ["bits", "sum"].includes(useOf(fn, parent) ?? "") ? "sum" : undefined;
}
