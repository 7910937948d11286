import { FIRST_ARGUMENT, type Operand, RESULT, SELF, THIS } from "../../../core/index.js";
import { Builder, constant, type Signature } from "../builder.js";
import { callPrelude } from "../builtins/intrinsics.js";
import { checkReceiver } from "../builtins/receivers.js";
import { ts } from "../compiler.js";
import { givenName } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import type { Mention } from "../regions.js";
import { argumentsOf } from "./arguments.js";
import { isAsync, isPlainGenerator, lowerSuspending } from "./async.js";
import { lowerExpression } from "./expressions.js";
import { bind, withDefault } from "./patterns.js";
import { makeConstructible } from "./script-forms.js";
import { refuseHiddenParameters } from "./script-scopes.js";
import { lowerStatement } from "./statements.js";
import { declareVariables, handleOf, initializeVariable } from "./variables.js";

/** Builds a function inside `outer`, and gives its closure. */
export function closureOf(
  outer: Builder,
  signature: Signature,
  emit: (fn: Builder) => unknown,
  at = signature.node,
): Operand {
  const fn = new Builder(outer.lowering, signature, outer);
  emit(fn);
  const captured = [...fn.captures.keys()].map((variable) => handleOf(outer, at, variable));
  return outer.step(at, { kind: "closure", fn: fn.id }, captured);
}

export function lowerFunction(outer: Builder, node: ts.FunctionLikeDeclaration, through?: Mention): Operand {
  const signature = { ...signatureOf(node), name: functionName(node), node, arrow: ts.isArrowFunction(node), through };
  const closure = closureOf(outer, signature, (fn) =>
    (suspends(outer, node) ? lowerSuspending : lowerFunctionBody)(fn, node),
  );
  if (outer.lowering.project.isScript(node) && !suspends(outer, node)) makeConstructible(outer, node, closure);
  return closure;
}

function suspends(fn: Builder, node: ts.FunctionLikeDeclaration): boolean {
  return isAsync(node) || isPlainGenerator(fn, node);
}

export function lowerFunctionBody(fn: Builder, node: ts.FunctionLikeDeclaration): void {
  if (node.asteriskToken && !isPlainGenerator(fn, node)) refuseForm(fn, node.asteriskToken);
  checkReceiver(fn, node);
  bindParameters(fn, node);
  if (!node.body) return;
  if (ts.isBlock(node.body)) lowerStatement(fn, node.body);
  else fn.copy(node.body, lowerExpression(fn, node.body), RESULT);
}

function parametersOf(node: ts.FunctionLikeDeclaration): ts.ParameterDeclaration[] {
  return node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== "this");
}

export function signatureOf(node: ts.FunctionLikeDeclaration): Pick<Signature, "parameters" | "rest"> {
  if (argumentsOf(node)) return { parameters: 0, rest: true };
  const parameters = parametersOf(node);
  const rest = parameters.at(-1)?.dotDotDotToken !== undefined;
  return { parameters: parameters.length - (rest ? 1 : 0), rest };
}

export function bindParameters(fn: Builder, node: ts.FunctionLikeDeclaration): void {
  refuseHiddenParameters(fn, node);
  declareVariables(fn, node);
  if (ts.isFunctionExpression(node) && node.name)
    initializeVariable(fn, node, fn.lowering.usage.variableOf(node), suspends(fn, node) ? THIS : SELF);
  const all = argumentsOf(node);
  if (all) fn.locals.set(all, FIRST_ARGUMENT);
  parametersOf(node).forEach((parameter, index) => {
    const method = parameter.dotDotDotToken ? "slice" : "at";
    const given = all ? callPrelude(fn, parameter, method, [FIRST_ARGUMENT, constant(index)]) : FIRST_ARGUMENT + index;
    bind(fn, parameter.name, () => withDefault(fn, given, parameter.initializer));
  });
}

/** The frozen field that holds a method or accessor. */
export function accessorKey(member: ts.Node, key: string): string {
  if (ts.isGetAccessor(member)) return `get ${key}`;
  return ts.isSetAccessor(member) ? `set ${key}` : key;
}

/** A setter hides an inherited getter, so a property that has only a setter reads as undefined. */
export function undefinedGetter(outer: Builder, node: ts.Node, key: string): Operand {
  return closureOf(outer, { name: `get ${key}`, node, library: true }, () => {});
}

export function className(node: ts.ClassLikeDeclaration): string {
  return node.name?.text ?? givenName(node) ?? "class";
}

function functionName(node: ts.FunctionLikeDeclaration): string {
  const own = node.name?.getText() ?? givenName(node);
  if (own) return ts.isClassLike(node.parent) ? `${className(node.parent)}.${own}` : own;
  const outer = ts.findAncestor(node.parent, (each) => ts.isFunctionLike(each) && !!(each.name ?? givenName(each)));
  return outer ? `closure in ${functionName(outer as ts.FunctionLikeDeclaration)}` : "closure";
}
