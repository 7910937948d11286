/**
 * Numbers that are no 32-bit integers. Each one that the program writes is a record, made once, so that it can be
 * stored and is equal only to itself. Its frozen fields say all that the runtime needs to know of it.
 */
import type { Operand } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import { unwrap } from "../project/syntax.js";

/** The global that holds the prototype of them all. */
export const DOUBLE = "double";

const isInt32 = (value: number): boolean => (value | 0) === value;

export function lowerDouble(fn: Builder, node: ts.Node, value: number): Operand {
  if (Number.isNaN(value)) return fn.undecided(node, "This is NaN.");
  if (isInt32(value)) return constant(value | 0);
  for (const each of [value, Math.fround(value)]) if (!isInt32(each)) fn.lowering.doubles.add(each);
  return fn.global(node, `${DOUBLE} ${value}`);
}

export function defineDoubles(fn: Builder, node: ts.Node): void {
  const prototype = fn.step(node, { kind: "record", name: "number" }, []);
  fn.define(node, DOUBLE, prototype);
  const values = [...fn.lowering.doubles].sort((a, b) => a - b);
  const records = values.map((value) => fn.step(node, { kind: "record", name: String(value) }, [prototype]));
  for (const [index, value] of values.entries()) fn.define(node, `${DOUBLE} ${value}`, records[index]);
  for (const [index, value] of values.entries()) {
    // An integer n has the rank n << 20, and the doubles above it take the places before the next.
    const below = Math.floor(Math.max(-(2 ** 32), Math.min(value, 2 ** 32)));
    const fields = {
      rank: (BigInt(below) << 20n) + BigInt(index + 1),
      bits: value | 0,
      isWord: value >>> 0 === value,
      isInteger: Number.isInteger(value),
      isSafeInteger: Number.isSafeInteger(value),
      isFinite: Number.isFinite(value),
    };
    for (const [key, field] of Object.entries(fields)) fn.freeze(node, records[index], key, constant(field));
    fn.freeze(node, records[index], "single", lowerDouble(fn, node, Math.fround(value)));
  }
}

/** The value of a global such as `Infinity` or `Number.MAX_SAFE_INTEGER`. */
export function numberNamed(name: string): number | undefined {
  if (name === "Infinity" || name === "NaN") return Number(name);
  const [, owner, member] = /^(Number|Math)\.([A-Z]\w*)$/.exec(name) ?? [];
  return owner ? Reflect.get(owner === "Math" ? Math : Number, member) : undefined;
}

const OPERATORS: Partial<Record<ts.SyntaxKind, (a: number, b: number) => number>> = {
  [ts.SyntaxKind.PlusToken]: (a, b) => a + b,
  [ts.SyntaxKind.MinusToken]: (a, b) => a - b,
  [ts.SyntaxKind.AsteriskToken]: (a, b) => a * b,
  [ts.SyntaxKind.SlashToken]: (a, b) => a / b,
  [ts.SyntaxKind.AsteriskAsteriskToken]: (a, b) => a ** b,
};

/** What JavaScript gives for arithmetic on literals alone, such as `2 ** 32 - 1` or `-Infinity`. */
export function literalNumber(fn: Builder, expression: ts.Expression): number | undefined {
  const node = unwrap(expression);
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken) {
    const operand = literalNumber(fn, node.operand);
    return operand === undefined ? undefined : -operand;
  }
  if (!ts.isBinaryExpression(node)) return numberNamed(fn.lowering.names.builtinOf(node) ?? "");
  const operator = OPERATORS[node.operatorToken.kind];
  const right = operator && literalNumber(fn, node.right);
  const left = right === undefined ? undefined : literalNumber(fn, node.left);
  return left === undefined || right === undefined ? undefined : operator?.(left, right);
}
