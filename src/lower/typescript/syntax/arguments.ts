/** A script's function that names `arguments` takes them all as one array, from which it binds its parameters. */
import { type Operand, remembered } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import { isAccess, isAssignmentTarget } from "../project/syntax.js";
import { newVariable, type Variable } from "../usage.js";
import { isSloppy } from "./script-scopes.js";
import { readVariable } from "./variables.js";

const hasOwnArguments = (node: ts.Node): boolean => ts.isFunctionLike(node) && !ts.isArrowFunction(node);

const variables = new WeakMap<ts.Node, Variable | undefined>();

/** Undefined unless the function names its `arguments`. */
export function argumentsOf(node: ts.Node): Variable | undefined {
  const names = (part: ts.Node): boolean =>
    ts.isIdentifier(part)
      ? part.text === "arguments" && (part.parent as ts.NamedDeclaration).name !== part
      : !hasOwnArguments(part) && !!ts.forEachChild(part, names);
  const { fileName, text } = node.getSourceFile();
  if (/\.[cm]?ts$/.test(fileName) || !hasOwnArguments(node) || !text.slice(node.pos, node.end).includes("arguments"))
    return undefined;
  return remembered(variables, node, () =>
    ts.forEachChild(node, names) ? newVariable("arguments", node, node) : undefined,
  );
}

/** Outside strict mode, a parameter and its element are one variable. */
export function lowerArgumentsName(fn: Builder, node: ts.Node): Operand | undefined {
  const owner = ts.findAncestor(node, hasOwnArguments) as ts.SignatureDeclaration | undefined;
  const variable = owner && argumentsOf(owner);
  if (!owner || !variable) return undefined;
  const isAssigned =
    (isAccess(node.parent) && isAssignmentTarget(node.parent)) ||
    owner.parameters.some((each) => fn.lowering.usage.variableOf(each).reassigned);
  return isAssigned && isSloppy(fn, owner) ? undefined : readVariable(fn, node, variable);
}
