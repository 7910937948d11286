/** Which keys an object has, for `in` and for spreads. Core knows only those that the object was made with. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { unlessOpaque } from "../host/values.js";
import { isAccess, unwrap } from "../project/syntax.js";
import { refuseForm } from "../refusals.js";
import { CONSTRUCTOR } from "./classes.js";
import { lowerExpression } from "./expressions.js";
import { both, has, hasType, refuseIf } from "./guards.js";
import { refuseIfLate } from "./late-members.js";
import { callRuntime, hasLayout, nameIn, readMember } from "./members.js";
import { accessedKey } from "./places.js";

/** The plain field that is set once an added field has been given undefined. Its accesses race where that field's do. */
function witnessKey(fn: Builder, node: ts.Node, key: Operand): Operand {
  return typeof key === "object" ? constant(`(has) ${key.value}`) : fn.binary(node, "add", constant("(has) "), key);
}

/** After a write. */
export function notePresence(fn: Builder, node: ts.Node, object: Operand, key: Operand, value: Operand): Operand {
  const { usage, project } = fn.lowering;
  const name = nameIn(key);
  if (project.isBuiltin(node) || name?.startsWith("#")) return UNDEFINED;
  if (project.features.tracksKeys) return callRuntime(fn, node, "noteKey", [object, key]);
  const isAsked = usage.asksAnyKey || (name === undefined ? usage.askedKeys.size > 0 : usage.askedKeys.has(name));
  if (!isAsked || (typeof value === "object" && value.value !== undefined)) return UNDEFINED;
  const isUndefined = (): Operand =>
    unlessOpaque(
      fn,
      node,
      [value],
      () => constant(true),
      () => fn.binary(node, "equal", value, UNDEFINED),
    );
  fn.branch(node, hasLayout(fn, node, object, "object"), () =>
    fn.branch(node, fn.step(node, { kind: "has" }, [object, key]), undefined, () =>
      fn.branch(node, isUndefined(), () => fn.set(node, object, witnessKey(fn, node, key), constant(true))),
    ),
  );
  return UNDEFINED;
}

/** Notes a key that a literal or a class gives. The runtime's own start with `($`. */
export function defineKey(fn: Builder, node: ts.Node, object: Operand, key: string, isHidden = false): void {
  const { features, isBuiltin } = fn.lowering.project;
  if (!features.tracksKeys || key.startsWith("#") || (isBuiltin(node) && key.startsWith("($"))) return;
  callRuntime(fn, node, "defineKey", [object, constant(key), constant(isHidden)]);
}

export function lowerDelete(fn: Builder, node: ts.DeleteExpression): Operand {
  const target = unwrap(node.expression);
  if (!isAccess(target) || ts.isOptionalChain(target) || fn.lowering.names.meaningOf(target))
    return refuseForm(fn, node);
  return callRuntime(fn, node, "deleteKey", [lowerExpression(fn, target.expression), accessedKey(fn, target)]);
}

/** `key in object`. */
export function hasMember(fn: Builder, node: ts.Node, object: Operand, key: Operand): Operand {
  const { features, scripts } = fn.lowering.project;
  refuseIfLate(fn, node, object, nameIn(key));
  if (scripts.byPath.size > 0)
    for (const layout of ["object", "record"])
      fn.branch(node, hasLayout(fn, node, object, layout), () => callRuntime(fn, node, "unsure", [object, key]));
  const isDeclared = fn.step(node, { kind: "has" }, [object, key]);
  const witness = (): Operand =>
    both(fn, node, hasLayout(fn, node, object, "object"), () => fn.get(node, object, witnessKey(fn, node, key)));
  const isWitnessed = (): Operand => fn.binary(node, "equal", witness(), constant(true));
  const isAdded = (): Operand => {
    const value = readMember(fn, node, object, key);
    const isUndefined = unlessOpaque(
      fn,
      node,
      [value],
      () => constant(true),
      () => fn.binary(node, "equal", value, UNDEFINED),
    );
    return fn.choose(node, isUndefined, isWitnessed, () => constant(true));
  };
  const isKept = (): Operand => (features.tracksKeys ? callRuntime(fn, node, "isKept", [object, key]) : constant(true));
  return fn.choose(node, isDeclared, isKept, isAdded);
}

const FUNCTION_TYPE = class {};
/** These have every member that a function, a thread or a value of the runtime has in JavaScript. */
const BUILT_INS: object[] = [
  FUNCTION_TYPE,
  Int8Array,
  Int8Array.prototype,
  ArrayBuffer,
  ArrayBuffer.prototype,
  SharedArrayBuffer.prototype,
  Atomics,
  { join: true },
];
/** Core keeps a closure's captures, a handle's state and the runtime's own fields under these keys. */
const INTERNAL_KEY = /^(\d+|result|object|[([].*)$/;

/** A record does not list its built-in members, so `in` is refused wherever one of them could be meant. */
export function refuseInBuiltin(
  fn: Builder,
  node: ts.BinaryExpression,
  object: Operand,
  key: Operand,
  isPresent: Operand,
): void {
  const flags = fn.lowering.project.checker.getSymbolAtLocation(node.right)?.flags ?? 0;
  if (ts.isPrivateIdentifier(node.left) || flags & ts.SymbolFlags.Enum) return;
  const name = typeof key === "object" ? String(key.value) : undefined;
  if (name !== undefined && name in Object.prototype) return;
  const refuseAlways = (): void =>
    void fn.refuseIfRun(
      node,
      "`in` cannot tell whether a function, class, handle or buffer has this member.",
      "Use `typeof`, `instanceof` or a field that tells the kinds apart.",
    );
  const refuse = (): void =>
    name === undefined && fn.lowering.project.isScript(node)
      ? fn.branch(node, callRuntime(fn, node, "isPlainStatic", [object, key]), undefined, refuseAlways)
      : refuseAlways();
  const ifRecord = (): void => void fn.branch(node, hasLayout(fn, node, object, "record"), refuse);
  if (name === undefined || INTERNAL_KEY.test(name)) ifRecord();
  else if (BUILT_INS.some((each) => name in each)) fn.branch(node, isPresent, undefined, ifRecord);
  // A class with static fields is an object.
  if (name === undefined || name in FUNCTION_TYPE)
    fn.branch(node, isPresent, undefined, () => fn.branch(node, has(fn, node, object, CONSTRUCTOR), refuse));
}

export function refuseComputedName(
  fn: Builder,
  node: ts.BinaryExpression,
  object: Operand,
  key: Operand,
  isPresent: Operand,
): void {
  if (typeof key === "object" || fn.lowering.project.isBuiltin(node)) return;
  fn.branch(node, isPresent, undefined, () => {
    const isName = both(fn, node, hasLayout(fn, node, object, "array"), () => hasType(fn, node, key, "string"));
    const message = "`in` cannot tell whether an array inherits a member with a computed name.";
    refuseIf(fn, node, isName, message, "Write the name as a literal, or an index as a number.");
  });
}

const inheritedKey = (key: string): string => `(inherited) ${key}`;

/** Tells a spread whether instances inherit this member or own it. */
export function markInherited(fn: Builder, node: ts.Node, prototype: Operand, key: string, inherited: boolean): void {
  const { spreadsObjects, methodNames } = fn.lowering.usage;
  if (spreadsObjects && methodNames.has(key)) fn.freeze(node, prototype, inheritedKey(key), constant(inherited));
}

/** Undefined where no class has such a method or accessor. */
export function isInherited(fn: Builder, node: ts.Node, object: Operand, key: string): Operand | undefined {
  if (!fn.lowering.usage.methodNames.has(key)) return undefined;
  return both(fn, node, has(fn, node, object, inheritedKey(key)), () =>
    fn.get(node, object, constant(inheritedKey(key))),
  );
}
