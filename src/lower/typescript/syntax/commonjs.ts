/** A CommonJS module is a function that its first `require` calls, and its `module` object is a global. */

import { type Operand, remembered, THIS } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { hostValue, originOf } from "../host/values.js";
import { hostName } from "../project/features.js";
import { howImported } from "../project/resolution.js";
import { requiredBy, type Script } from "../project/scripts.js";
import { closureOf } from "./functions.js";
import { both, has, refuseUnless } from "./guards.js";
import { callRuntime, hasLayout, readMember } from "./members.js";
import { defineFunction, inScope, lowerStatement } from "./statements.js";
import { writeVariable } from "./variables.js";

const moduleKey = ({ file }: Script): string => `module ${file.fileName}`;
const bodyKey = ({ file }: Script): string => `body ${file.fileName}`;

export function defineCommonJs(setup: Builder, script: Script): void {
  const { file } = script;
  const body = closureOf(setup, { name: "(module)", node: file }, (fn) => {
    const module = fn.step(file, { kind: "object", name: "module", fields: ["exports"] }, []);
    fn.set(file, module, constant("exports"), THIS);
    fn.define(file, moduleKey(script), module);
    inScope(fn, file, () => {
      const given: Record<string, Operand> = { module, exports: THIS, require: hostValue(fn, file, "require") };
      for (const variable of fn.lowering.usage.declaredIn(file)) {
        if (Object.hasOwn(given, variable.name)) writeVariable(fn, file, variable, given[variable.name]);
      }
      for (const statement of file.statements) if (ts.isFunctionDeclaration(statement)) defineFunction(fn, statement);
      for (const statement of file.statements) if (!ts.isFunctionDeclaration(statement)) lowerStatement(fn, statement);
    });
  });
  setup.define(file, bodyKey(script), body);
  setup.define(file, moduleKey(script), UNDEFINED);
}

export function loadCommonJs(fn: Builder, node: ts.Node, script: Script): void {
  fn.branch(node, fn.global(node, moduleKey(script)), undefined, () => {
    callRuntime(fn, node, "requireLoading", []);
    const exports = fn.step(node, { kind: "object", name: "exports", fields: [] }, []);
    fn.call(node, fn.global(node, bodyKey(script)), exports, []);
  });
}

/** The export `name` of a module that is loaded, or with no name all of them. */
export function exportOf(fn: Builder, node: ts.Node, script: Script, name?: string): Operand {
  const exports = fn.get(node, fn.global(node, moduleKey(script)), constant("exports"));
  if (name === undefined) return exports;
  return name === "default" ? callRuntime(fn, node, "defaultExport", [exports]) : readMember(fn, node, exports, name);
}

const copyKey = ({ file }: Script, name = ""): string => `imported ${file.fileName} ${name}`;

/** Node copies the exports for an ES module when it first imports them, where a bundler keeps them live. */
export function importedValue(fn: Builder, node: ts.Node, script: Script, name?: string): Operand {
  const value = exportOf(fn, node, script, name);
  if (name === undefined || name === "default" || howImported(node.getSourceFile().fileName) === "require")
    return value;
  remembered(fn.lowering.importedNames, script, () => new Set()).add(name);
  const copy = fn.global(node, copyKey(script, name));
  const isKnown = (): Operand => fn.unary(node, "not", fn.step(node, { kind: "is", what: "opaque" }, [value]));
  fn.branch(node, both(fn, node, has(fn, node, copy, "value"), isKnown), () => {
    const message = `\`${name}\` has changed since it was imported, which Node would not see.`;
    const isSame = fn.binary(node, "equal", value, fn.frozen(node, copy, "value"));
    refuseUnless(fn, node, isSame, message, "Import the module's default, and read the member from that.");
  });
  return value;
}

/** Once all is lowered, defines the function that `copyExports` calls. It runs no getter. */
export function defineExportCopier(entry: Builder, node: ts.Node, script: Script): void {
  const copier = closureOf(entry, { name: "(import)", node, library: true }, (fn) => {
    for (const name of fn.lowering.importedNames.get(script) ?? []) {
      const [exports, copy] = [exportOf(fn, node, script), fn.step(node, { kind: "record", name }, [])];
      const isPlain = fn.unary(node, "not", fn.step(node, { kind: "is", what: "opaque" }, [exports]));
      const isData = both(
        fn,
        node,
        both(fn, node, isPlain, () => hasLayout(fn, node, exports, "object")),
        () => fn.unary(node, "not", has(fn, node, exports, `get ${name}`)),
      );
      fn.branch(node, isData, () => fn.freeze(node, copy, "value", fn.get(node, exports, constant(name))));
      fn.define(node, copyKey(script, name), copy);
    }
  });
  entry.define(node, copyKey(script), copier);
}

export function copyExports(setup: Builder, node: ts.Node, script: Script): void {
  setup.call(node, setup.global(node, copyKey(script)), UNDEFINED, []);
}

/** Undefined unless this calls Node's `require`. What is no CommonJS module, such as one of Node's own, is opaque. */
export function lowerRequire(fn: Builder, node: ts.CallExpression): Operand | undefined {
  const { names, usage, project } = fn.lowering;
  const specifier = requiredBy(node);
  const declaration = specifier && project.isScript(node) && names.declarationOf(node.expression);
  if (!declaration || !ts.isSourceFile(usage.variableOf(declaration).scope)) return undefined;
  const script = project.scripts.named(specifier);
  // An ES module's exports may be anything, and may be the very objects that others import.
  if (script && !script.isCommonJs)
    return fn.step(node, { kind: "text", name: "opaque" }, [
      constant("chosen"),
      constant(specifier.text),
      originOf(fn, node),
    ]);
  if (!script) return callRuntime(fn, node, "hostModule", [constant(hostName(specifier.text)), originOf(fn, node)]);
  loadCommonJs(fn, node, script);
  return exportOf(fn, node, script);
}
