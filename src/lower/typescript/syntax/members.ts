/**
 * Reading and writing a member. In a program that has the runtime, the object may be a typed array or opaque, and in a
 * script it may be anything, so the access asks the value what it is.
 */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { refuseIfFrozen } from "../builtins/freezing.js";
import type { ts } from "../compiler.js";
import { has, hasType, refuseUnless } from "./guards.js";
import { refuseIfLate } from "./late-members.js";
import { notePresence } from "./presence.js";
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

/** An object of the host's that has a name, and so is equal to itself wherever it is named. */
export function hostValue(fn: Builder, node: ts.Node, name: string): Operand {
  fn.lowering.hostNames.add(`host ${name}`);
  return fn.global(node, `host ${name}`);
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

export function isView(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.project.runtime) return constant(false);
  return fn.step(node, { kind: "inherits" }, [value, runtimeValue(fn, node, "View")]);
}

export function refuseIfOpaque(fn: Builder, node: ts.Node, value: Operand): void {
  if (fn.lowering.project.scripts.byPath.size === 0 || !meetsRuntime(fn, node)) return;
  fn.branch(node, isOpaque(fn, node, value), () => callRuntime(fn, node, "refuseOpaque", []));
}

export function readMember(fn: Builder, node: ts.Node, object: Operand, key: Operand | string): Operand {
  const name = nameIn(key);
  const isScript = fn.lowering.project.isScript(node);
  if (name === undefined) {
    if (!meetsRuntime(fn, node)) return fn.get(node, object, key as Operand);
    return callRuntime(fn, node, isScript ? "scriptElement" : "element", [object, key as Operand]);
  }
  refuseIfOpaque(fn, node, object);
  refuseIfLate(fn, node, object, name);
  const isOfFunctions = OF_FUNCTIONS.includes(name);
  if (!isScript || !(isOfFunctions || OF_OBJECTS.includes(name))) return fn.get(node, object, constant(name));
  fn.region.mentions.add(name);
  return callRuntime(fn, node, "standardMember", [object, constant(name), constant(isOfFunctions)]);
}

export function writeMember(fn: Builder, node: ts.Node, object: Operand, key: Operand, value: Operand): void {
  const name = nameIn(key);
  const isScript = fn.lowering.project.isScript(node);
  if (node.getSourceFile() !== fn.lowering.project.runtime) refuseIfFrozen(fn, node, object, name);
  refuseIfLate(fn, node, object, name);
  if (name === undefined && meetsRuntime(fn, node)) {
    callRuntime(fn, node, isScript ? "setScriptElement" : "setElement", [object, key, value]);
  } else if (name === undefined || name === "prototype" || !isScript) {
    fn.set(node, object, key, value);
  } else if (name === "__proto__") {
    fn.refuse(node, "An object's prototype cannot be chosen with `__proto__`.", "Use a class with `extends`.");
  } else {
    fn.branch(
      node,
      callRuntime(fn, node, "takesConstant", [object, key]),
      () => addConstant(fn, node, object, name, value),
      () => fn.set(node, object, key, value),
    );
  }
  notePresence(fn, node, object, key, value);
}

/** In TypeScript, a computed key or a loose type may lead to a member of JavaScript's own prototypes. */
export function refuseStandardMember(fn: Builder, node: ts.Node, object: Operand, key: Operand): void {
  const { project, usage } = fn.lowering;
  if (project.isScript(node) || project.isBuiltin(node)) return;
  const message = "This member of JavaScript's own prototypes is not supported.";
  const requireOwn = (name: string): void =>
    refuseUnless(fn, node, has(fn, node, object, name), message, "Use another name, or give the object such a field.");
  const name = nameIn(key);
  if (name === undefined) {
    for (const each of usage.standardKeys)
      fn.branch(node, fn.binary(node, "equal", key, constant(each)), () => requireOwn(each));
  } else if (OF_OBJECTS.includes(name)) requireOwn(name);
  else if (OF_FUNCTIONS.includes(name)) fn.branch(node, hasType(fn, node, object, "function"), () => requireOwn(name));
}

/** Functions, classes and prototypes lie in no memory, so what a module adds to them as it loads is frozen. */
export function addConstant(fn: Builder, node: ts.Node, object: Operand, key: string, value: Operand): void {
  callRuntime(fn, node, "requireLoading", []);
  fn.freeze(node, object, key, value);
  fn.freeze(node, object, `set ${key.replace(/^get /, "")}`, runtimeValue(fn, node, "refuseOverride"));
}

/** The key, if it is a constant that can be no index. */
export function nameIn(key: Operand | string): string | undefined {
  const text = typeof key === "object" ? key.value : key;
  return typeof text === "string" && !/^-?\d/.test(text) ? text : undefined;
}
