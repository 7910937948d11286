/** Where a script meets its host: names that it does not declare, and operations on what may be opaque. */
import { type Operand, SYMBOL_PREFIX, siteText } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import type { Meaning } from "../project/names.js";
import { isFunctionValue, unwrap, wrapped } from "../project/syntax.js";
import type { Arguments } from "../syntax/calls.js";
import { callRuntime, readMember, runtimeValue } from "../syntax/members.js";
import { hasNoEffects, isPlainData, mayConvert } from "./effects.js";

export function originOf({ lowering }: Builder, node: ts.Node): Operand {
  return constant(siteText(lowering.project.siteOf(node)));
}

/** `opaque()` if this is a script and one of the values is opaque, and otherwise `plain()`. */
export function unlessOpaque(
  fn: Builder,
  node: ts.Node,
  values: Operand[],
  opaque: () => Operand,
  plain: () => Operand,
): Operand {
  const computed = values.filter((value) => typeof value === "number");
  if (computed.length === 0 || !fn.lowering.project.isScript(node)) return plain();
  return fn.choose(node, fn.step(node, { kind: "is", what: "opaque" }, computed), opaque, plain);
}

/** What is computed from an opaque value is opaque. */
export function computedFrom(fn: Builder, node: ts.Node, values: Operand[], plain: () => Operand): Operand {
  const firstOpaque = ([value, ...others]: Operand[]): Operand =>
    others.length < 2
      ? callRuntime(fn, node, "computed", [value, ...others])
      : unlessOpaque(
          fn,
          node,
          [value],
          () => firstOpaque([value]),
          () => firstOpaque(others),
        );
  const opaque = (): Operand => {
    const result = firstOpaque(values);
    if (mayConvert(fn.lowering))
      for (const value of values)
        if (typeof value === "number") callRuntime(fn, node, "requireNoConverter", [value, result]);
    return result;
  };
  return unlessOpaque(fn, node, values, opaque, plain);
}

/** The value, or for an opaque one what the runtime's function of this name makes of it. */
function resolved(fn: Builder, node: ts.Node, value: Operand, name: string): Operand {
  return unlessOpaque(
    fn,
    node,
    [value],
    () => callRuntime(fn, node, name, [value]),
    () => value,
  );
}

/** For a value that is about to be branched on. */
export function truthOf(fn: Builder, node: ts.Node, value: Operand): Operand {
  return resolved(fn, node, value, "hostTruth");
}

export function known(fn: Builder, node: ts.Node, value: Operand): Operand {
  return resolved(fn, node, value, "giveUp");
}

export function lowerHostName(fn: Builder, node: ts.Node, meaning: Meaning & { kind: "host" }): Operand {
  const { name, isModule, member } = meaning;
  const args = [constant(name), originOf(fn, node)];
  const isCommonJs = fn.lowering.project.scripts.byPath.get(node.getSourceFile().fileName)?.isCommonJs;
  if (isCommonJs && (name === "__dirname" || name === "__filename")) return hostValue(fn, node, name);
  if (!isModule)
    return callRuntime(fn, node, "hostGlobal", [...args, constant(!ts.isTypeOfExpression(wrapped(node).parent))]);
  const module = callRuntime(fn, node, "hostValue", args);
  if (member === "default") return callRuntime(fn, node, "hostDefault", [module]);
  return member === undefined ? module : readMember(fn, node, module, member);
}

export function hostValue(fn: Builder, node: ts.Node, name: string): Operand {
  return callRuntime(fn, node, "hostValue", [constant(name), originOf(fn, node)]);
}

export function callHost(fn: Builder, node: ts.Node, callee: Operand, self: Operand, args: Arguments): Operand {
  const written = ts.isCallExpression(node) || ts.isNewExpression(node) ? node.arguments : undefined;
  const isAligned = !args.spread && written?.length === args.values.length;
  const values = args.values.map((value, index) =>
    isAligned && isInert(fn.lowering, written[index]) ? inertCopy(fn, node, callee, value) : value,
  );
  const fixed = [callee, self, constant(ts.isNewExpression(node))];
  return fn.call(node, runtimeValue(fn, node, "hostCall"), UNDEFINED, [...fixed, ...values], args.spread);
}

/** The host gets a value of its own in its place, but a function of the runtime's needs the value. */
function inertCopy(fn: Builder, node: ts.Node, callee: Operand, value: Operand): Operand {
  return fn.choose(
    node,
    callRuntime(fn, node, "isModelled", [callee]),
    () => value,
    () => hostValue(fn, node, "a literal"),
  );
}

/** Whether this is an object through which the host can change nothing: a literal of literals, or a function that has no effect. */
function isInert(lowering: Lowering, expression: ts.Expression): boolean {
  const node = unwrap(expression);
  if (isFunctionValue(node)) return hasNoEffects(lowering, node);
  return (ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node)) && isPlainData(node);
}

/** The symbol that a script's `Symbol("name")` gives the first time, or that `Symbol.for("name")` gives. */
export function symbolAt(
  { names, project }: Lowering,
  node: ts.Node,
): { symbol: string; isShared: boolean } | undefined {
  if (!ts.isCallExpression(node) || !project.isScript(node) || !node.arguments.every(ts.isStringLiteralLike))
    return undefined;
  const text = (node.arguments[0] as ts.StringLiteralLike | undefined)?.text;
  if (names.declarationOf(node.expression) === names.inRuntime("js_Symbol_for")) {
    return { symbol: `${SYMBOL_PREFIX}.for ${text}]`, isShared: true };
  }
  const meaning = names.meaningOf(node.expression);
  if (meaning?.kind !== "host" || meaning.isModule || meaning.name !== "Symbol") return undefined;
  const place = `${project.files.indexOf(node.getSourceFile())}.${node.pos}`;
  return { symbol: `${SYMBOL_PREFIX} ${text ?? ""} ${place}]`, isShared: false };
}
