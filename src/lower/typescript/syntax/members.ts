/**
 * Reading and writing a member. In a program that has the runtime, the object may be a typed array, and in a
 * script it may be anything, or opaque, so the access asks the value what it is.
 */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { refuseIfFrozen } from "../builtins/freezing.js";
import type { ts } from "../compiler.js";
import { unlessOpaque } from "../host/values.js";
import { TEXT_METHODS } from "../runtime/texts.js";
import { placingErrors, throwIfNullish } from "./exceptions.js";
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

/** Whether the code at `node` can meet the runtime's values, and is not the runtime itself. */
export function meetsRuntime({ lowering: { project } }: Builder, node: ts.Node): boolean {
  return project.runtime !== undefined && node.getSourceFile() !== project.runtime;
}

export function hasLayout(fn: Builder, node: ts.Node, value: Operand, layout: string): Operand {
  return fn.binary(node, "equal", fn.step(node, { kind: "layout" }, [value]), constant(layout));
}

export function isView(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.project.runtime) return constant(false);
  return fn.step(node, { kind: "inherits" }, [value, runtimeValue(fn, node, "View")]);
}

export function readMember(fn: Builder, node: ts.Node, object: Operand, key: Operand | string): Operand {
  const name = nameIn(key);
  const isScript = fn.lowering.project.isScript(node);
  if (name === undefined) {
    const computed = typeof key === "string" ? constant(key) : key;
    if (!meetsRuntime(fn, node)) return fn.get(node, object, computed);
    return placingErrors(fn, node, () =>
      callRuntime(fn, node, isScript ? "scriptElement" : "element", [object, computed]),
    );
  }
  const ofHost = (): Operand => callRuntime(fn, node, "hostMember", [object, constant(name)]);
  return unlessOpaque(fn, node, [object], ofHost, () => {
    throwIfNullish(fn, node, object);
    refuseIfLate(fn, node, object, name);
    return isScript ? readScriptMember(fn, node, object, name) : fn.get(node, object, constant(name));
  });
}

/** Core's strings, arrays and functions have no prototypes. */
function readScriptMember(fn: Builder, node: ts.Node, object: Operand, name: string): Operand {
  const key = constant(name);
  const isOfFunctions = OF_FUNCTIONS.includes(name);
  fn.region.mentions.add(name);
  if (isOfFunctions || OF_OBJECTS.includes(name))
    return callRuntime(fn, node, "standardMember", [object, key, constant(isOfFunctions)]);
  const plain = (): Operand => fn.get(node, object, key);
  if (name === "join") callRuntime(fn, node, "refuseThread", [object]);
  const unlessArray = (): Operand =>
    name in Array.prototype
      ? fn.choose(node, hasLayout(fn, node, object, "array"), () => callRuntime(fn, node, "arrayMethod", [key]), plain)
      : plain();
  if (!TEXT_METHODS.includes(name)) return unlessArray();
  return fn.choose(
    node,
    hasType(fn, node, object, "string"),
    () => callRuntime(fn, node, "textMethod", [key]),
    unlessArray,
  );
}

export function writeMember(fn: Builder, node: ts.Node, object: Operand, key: Operand, value: Operand): void {
  const name = nameIn(key);
  const { isScript, runtime } = fn.lowering.project;
  const write = (): Operand => {
    throwIfNullish(fn, node, object);
    if (node.getSourceFile() !== runtime) refuseIfFrozen(fn, node, object, name);
    refuseIfLate(fn, node, object, name);
    if (name === undefined && meetsRuntime(fn, node)) callRuntime(fn, node, "setElement", [object, key, value]);
    else if (name === undefined || !isScript(node)) fn.set(node, object, key, value);
    else callRuntime(fn, node, "assignNamed", [object, key, value]);
    notePresence(fn, node, object, key, value);
    return UNDEFINED;
  };
  if (isScript(node) && name !== undefined) fn.region.mentions.add(name);
  if (isScript(node) && name === undefined) {
    placingErrors(fn, node, () => callRuntime(fn, node, "assign", [object, key, value]));
    if (!fn.lowering.project.features.tracksKeys)
      unlessOpaque(
        fn,
        node,
        [object],
        () => UNDEFINED,
        () => notePresence(fn, node, object, key, value),
      );
  } else unlessOpaque(fn, node, [object], () => callRuntime(fn, node, "hostWrite", [object, key, value]), write);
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

/** The key, if it is a constant that can be no index. */
export function nameIn(key: Operand | string): string | undefined {
  const text = typeof key === "object" ? key.value : key;
  return typeof text === "string" && !/^-?\d/.test(text) ? text : undefined;
}
