/** The forms that only a script has, or that mean something else there. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { literalNumber, lowerDouble } from "../builtins/doubles.js";
import { ts } from "../compiler.js";
import { hostValue, originOf, symbolAt } from "../host/values.js";
import { hostName } from "../project/features.js";
import { memberName } from "../project/names.js";
import { requiredBy } from "../project/scripts.js";
import { unwrap, wrapped } from "../project/syntax.js";
import { lowerArgumentsName } from "./arguments.js";
import { ALLOCATOR, CONSTRUCTOR, PROTOTYPE } from "./classes.js";
import { lowerRequire } from "./commonjs.js";
import { callRuntime, runtimeValue } from "./members.js";

/** Undefined where the expression means what it does in TypeScript. */
export function lowerScriptForm(fn: Builder, node: ts.Expression): Operand | undefined {
  const number = literalNumber(fn, node);
  if (number !== undefined && (Number.isInteger(number) || !isRounded(fn, node))) return lowerDouble(fn, node, number);
  if (ts.isRegularExpressionLiteral(node)) {
    const end = node.text.lastIndexOf("/");
    return callRuntime(fn, node, "newPattern", [constant(node.text.slice(1, end)), constant(node.text.slice(end + 1))]);
  }
  if (ts.isIdentifier(node) && fn.lowering.names.builtinOf(node) === "arguments") return lowerArgumentsName(fn, node);
  if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword)
    return hostValue(fn, node, "import.meta");
  if (ts.isBigIntLiteral(node) && BigInt(node.text.slice(0, -1)) >= 2n ** 63n) {
    return fn.undecided(node, "This bigint does not fit in 64 signed bits.");
  }
  if ((node as ts.CallExpression).typeArguments) {
    return fn.refuse(node, "These comparisons read like type arguments.", "Put the first one in parentheses.");
  }
  if (!ts.isCallExpression(node)) return undefined;
  const made = symbolAt(fn.lowering, node);
  if (made)
    return made.isShared
      ? constant(made.symbol)
      : callRuntime(fn, node, "newSymbol", [constant(made.symbol), originOf(fn, node)]);
  return lowerRequire(fn, wrappedModule(fn, node) ?? node);
}

/** The `require` of a host's module inside a compiler's helper, which gives the same members and a `default`. */
function wrappedModule({ lowering }: Builder, call: ts.CallExpression): ts.CallExpression | undefined {
  const [module] = call.arguments;
  const specifier = module && requiredBy(module);
  const { scripts } = lowering.project;
  if (!specifier || scripts.named(specifier) || scripts.standIns.has(hostName(specifier.text))) return undefined;
  const callee = unwrap(call.expression);
  const name = memberName(callee)?.text ?? callee.getText();
  const isHelper = /^_+(toESM|importStar|interop_?(Require_?Wildcard|Namespace))/i.test(name);
  const helper = lowering.names.declarationOf(callee)?.getText() ?? "";
  return isHelper || (/__esModule/.test(helper) && /\bdefault\b/.test(helper))
    ? (module as ts.CallExpression)
    : undefined;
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
