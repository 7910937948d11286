/**
 * Reading and writing a member. In a program that has the runtime, the object may be a typed array or opaque, and in a
 * script it may be anything, so the access asks the value what it is.
 */

import type { Operand } from "../core/index.js";
import { type Builder, constant, UNDEFINED } from "./builder.js";
import type { ts } from "./compiler.js";
import { refuseIfFrozen } from "./freezing.js";
import { readVariable } from "./variables.js";

/** The members that every object inherits, and those of every function. */
const OF_OBJECTS = Object.getOwnPropertyNames(Object.prototype);
const OF_FUNCTIONS = ["name", "length", "prototype", "call", "apply", "bind"];

export function runtimeValue(fn: Builder, node: ts.Node, name: string): Operand {
  const declaration = fn.lowering.names.inRuntime(name);
  if (!declaration) throw new Error(`The runtime has no ${name}.`);
  return readVariable(fn, node, fn.lowering.usage.variableOf(declaration));
}

export function callRuntime(fn: Builder, node: ts.Node, name: string, args: Operand[]): Operand {
  return fn.call(node, runtimeValue(fn, node, name), UNDEFINED, args);
}

export function opaque(fn: Builder, node: ts.Node): Operand {
  return callRuntime(fn, node, "opaque", []);
}

/** Whether the code at `node` can meet the runtime's values, and is not the runtime itself. */
export function meetsRuntime({ lowering: { project } }: Builder, node: ts.Node): boolean {
  return project.runtime !== undefined && node.getSourceFile() !== project.runtime;
}

export function hasLayout(fn: Builder, node: ts.Node, value: Operand, layout: string): Operand {
  return fn.binary(node, "equal", fn.step(node, { kind: "layout" }, [value]), constant(layout));
}

export function isOpaque(fn: Builder, node: ts.Node, value: Operand): Operand {
  return fn.step(node, { kind: "inherits" }, [value, runtimeValue(fn, node, "Opaque")]);
}

export function refuseIfOpaque(fn: Builder, node: ts.Node, value: Operand): void {
  if (fn.lowering.project.scripts.byPath.size === 0 || !meetsRuntime(fn, node)) return;
  fn.select(node, isOpaque(fn, node, value), () => callRuntime(fn, node, "refuseOpaque", []));
}

export function readMember(fn: Builder, node: ts.Node, object: Operand, key: Operand | string): Operand {
  const name = nameIn(key);
  const isScript = fn.lowering.project.isScript(node);
  if (name === undefined) {
    if (!meetsRuntime(fn, node)) return fn.get(node, object, key as Operand);
    return callRuntime(fn, node, isScript ? "scriptElement" : "element", [object, key as Operand]);
  }
  refuseIfOpaque(fn, node, object);
  const isOfFunctions = OF_FUNCTIONS.includes(name);
  if (!isScript || !(isOfFunctions || OF_OBJECTS.includes(name))) return fn.get(node, object, constant(name));
  fn.region.mentions.add(name);
  return callRuntime(fn, node, "standardMember", [object, constant(name), constant(isOfFunctions)]);
}

export function writeMember(fn: Builder, node: ts.Node, object: Operand, key: Operand, value: Operand): void {
  const name = nameIn(key);
  const isScript = fn.lowering.project.isScript(node);
  if (node.getSourceFile() !== fn.lowering.project.runtime) refuseIfFrozen(fn, node, object, name);
  if (name === undefined && meetsRuntime(fn, node)) {
    callRuntime(fn, node, isScript ? "setScriptElement" : "setElement", [object, key, value]);
  } else if (name === undefined || name === "prototype" || !isScript) {
    fn.set(node, object, key, value);
  } else if (name === "__proto__") {
    fn.refuse(node, "An object's prototype cannot be chosen with `__proto__`.", "Use a class with `extends`.");
  } else {
    fn.select(
      node,
      callRuntime(fn, node, "takesConstant", [object, key]),
      () => addConstant(fn, node, object, name, value),
      () => fn.set(node, object, key, value),
    );
  }
}

/** Functions, classes and prototypes lie in no memory, so what a module adds to them as it loads is frozen. */
export function addConstant(fn: Builder, node: ts.Node, object: Operand, key: string, value: Operand): void {
  callRuntime(fn, node, "requireLoading", []);
  fn.freeze(node, object, key, value);
  fn.freeze(node, object, `set ${key.replace(/^get /, "")}`, runtimeValue(fn, node, "refuseOverride"));
}

/** The key, if it is a constant that can be no index. */
function nameIn(key: Operand | string): string | undefined {
  const text = typeof key === "object" ? key.value : key;
  return typeof text === "string" && !/^-?\d/.test(text) ? text : undefined;
}
