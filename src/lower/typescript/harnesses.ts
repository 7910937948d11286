/** What a file declares as its entry points. */

import {
  type Entry,
  type Literal,
  MODEL_NAMES,
  type Operand,
  PROGRESS_GUARANTEES,
  VIOLATION_KINDS,
} from "../../core/index.js";
import type { Builder } from "./builder.js";
import { ts } from "./compiler.js";
import type { Lowering } from "./lowering.js";
import { constInitializer, importedBy, unwrap } from "./project/syntax.js";
import { constantOf, knownKey } from "./syntax/constants.js";
import { lowerExpression, lowerName } from "./syntax/expressions.js";

export type Options = Pick<Entry, "expect" | "bound" | "model" | "progress" | "realTime">;

export interface Harness {
  name: string;
  node: ts.Node;
  options: Options;
  /** Evaluates the function to run. */
  body(): Operand;
}

export function harnessCall(lowering: Lowering, statement: ts.Statement): ts.CallExpression | undefined {
  const call = ts.isExpressionStatement(statement) ? unwrap(statement.expression) : undefined;
  return call && ts.isCallExpression(call) && lowering.names.builtinOf(call.expression) === "harness"
    ? call
    : undefined;
}

export function harnessOf(fn: Builder, call: ts.CallExpression): Harness | undefined {
  const [nameNode, body, options] = call.arguments;
  const name = constantOf(fn.lowering, nameNode)?.value;
  if (typeof name !== "string" || !body) {
    fn.refuse(nameNode, "A harness's name must be a literal.", 'Write it in place: harness("two threads", …).');
    return undefined;
  }
  return { name, node: call, options: options ? optionsOf(fn, options) : {}, body: () => lowerExpression(fn, body) };
}

export function mainOf(fn: Builder): Harness | undefined {
  const { checker, names, project } = fn.lowering;
  const symbol = exportedMain(fn.lowering, project.root) ?? exportsOf(checker, project.root).find(isDefaultMain);
  const declaration = symbol?.declarations?.[0];
  if (!symbol || !declaration) return undefined;
  const type = checker.getTypeOfSymbol(symbol);
  if (!mayBeFunction(checker, symbol, type)) return undefined;

  const signatures = type.getCallSignatures();
  const node = (declaration as ts.NamedDeclaration).name ?? declaration;
  const isRequired = (parameter: ts.ParameterDeclaration | ts.JSDocParameterTag): boolean =>
    ts.isParameter(parameter) && !parameter.dotDotDotToken && !checker.isOptionalParameter(parameter);
  if (signatures.length > 0 && signatures.every((signature) => signature.declaration?.parameters.some(isRequired))) {
    fn.refuse(node, "`main` is called with no arguments.", 'Take its inputs from param("name", fallback).');
  }
  return { name: "main", node, options: {}, body: () => lowerName(fn, node, names.meaningOfSymbol(symbol)) };
}

function exportsOf(checker: ts.TypeChecker, file: ts.SourceFile): ts.Symbol[] {
  const module = checker.getSymbolAtLocation(file);
  return module ? checker.getExportsOfModule(module) : [];
}

/** The checker does not see through an `export *` of a script that has no types. */
function exportedMain({ checker, project }: Lowering, root: ts.SourceFile): ts.Symbol | undefined {
  const modules = new Set([root]);
  for (const module of modules) {
    const main = exportsOf(checker, module).find(({ name }) => name === "main");
    if (main) return main;
    for (const statement of module.statements) {
      const specifier = ts.isExportDeclaration(statement) && !statement.exportClause && importedBy(statement);
      if (!specifier) continue;
      const declared = checker.getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
      const imported = project.scripts.named(specifier)?.file ?? declared;
      if (imported) modules.add(imported);
    }
  }
  return undefined;
}

/** `export default function main`, `export default main` or `export { main as default }`. */
function isDefaultMain({ name, declarations: [node] = [] }: ts.Symbol): boolean {
  if (name !== "default" || !node) return false;
  if (ts.isFunctionDeclaration(node)) return node.name?.text === "main";
  const local = ts.isExportAssignment(node) ? unwrap(node.expression) : ts.isExportSpecifier(node) && node.propertyName;
  return !!local && ts.isIdentifier(local) && local.text === "main";
}

/** A type that says nothing, such as `any`, must not keep an entry point from running. */
function mayBeFunction(checker: ts.TypeChecker, symbol: ts.Symbol, type: ts.Type): boolean {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  if (!(target.flags & ts.SymbolFlags.Value)) return false;
  if (target.flags & ts.SymbolFlags.Function) return true;
  const saysNothing = ts.TypeFlags.Any | ts.TypeFlags.Unknown;
  return (type.isUnion() ? type.types : [type]).some(
    (each) =>
      each.flags & saysNothing ||
      each.getCallSignatures().length > 0 ||
      ["Function", "CallableFunction"].includes(each.symbol?.name),
  );
}

const VALID: Record<string, { wanted: string; allows(value: Literal): boolean }> = {
  expect: oneOf(["safe", ...VIOLATION_KINDS]),
  model: oneOf(MODEL_NAMES),
  progress: oneOf(PROGRESS_GUARANTEES),
  realTime: oneOf([true, false]),
  bound: { wanted: "a positive integer", allows: (value) => typeof value === "number" && value > 0 },
};

function oneOf(values: readonly Literal[]): (typeof VALID)[string] {
  return { wanted: `one of ${values.join(", ")}`, allows: (value) => values.includes(value) };
}

function optionsOf(fn: Builder, expression: ts.Expression): Options {
  const { lowering } = fn;
  const refuse = (node: ts.Node): unknown =>
    fn.refuse(node, "A harness's options must be constants.", 'Write them in place: { expect: "race", bound: 2 }.');
  const declaration = lowering.names.declarationOf(expression);
  const node = (declaration && constInitializer(declaration)) ?? unwrap(expression);
  const options: Record<string, Literal> = {};
  if (!ts.isObjectLiteralExpression(node)) {
    if (!constantOf(lowering, node)) refuse(expression);
    return options;
  }
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      Object.assign(options, optionsOf(fn, property.expression));
      continue;
    }
    const key = knownKey(lowering, property.name) ?? "";
    const source = ts.isPropertyAssignment(property) ? property.initializer : property.name;
    const known = ts.isFunctionLike(property) ? undefined : constantOf(lowering, source as ts.Expression);
    if (!known || !Object.hasOwn(VALID, key)) refuse(property);
    else if (known.value === undefined || VALID[key].allows(known.value)) options[key] = known.value;
    else fn.refuse(property, `A harness's \`${key}\` cannot be ${known.value}.`, `Give ${VALID[key].wanted}.`);
  }
  return options;
}
