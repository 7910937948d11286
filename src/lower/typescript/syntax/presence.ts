/** Which keys an object has, for `in` and for spreads. Core knows only those that the object was made with. */
import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { CONSTRUCTOR } from "./classes.js";
import { both, has, hasType, refuseIf } from "./guards.js";
import { refuseIfLate } from "./late-members.js";
import { hasLayout, nameIn, readMember, refuseIfOpaque } from "./members.js";

/** The plain field that is set once an added field has been given undefined. Its accesses race where that field's do. */
function witnessKey(fn: Builder, node: ts.Node, key: Operand): Operand {
  return typeof key === "object" ? constant(`(has) ${key.value}`) : fn.binary(node, "add", constant("(has) "), key);
}

/** After a write. */
export function notePresence(fn: Builder, node: ts.Node, object: Operand, key: Operand, value: Operand): void {
  const { usage, project } = fn.lowering;
  const name = nameIn(key);
  const isAsked = usage.asksAnyKey || (name === undefined ? usage.askedKeys.size > 0 : usage.askedKeys.has(name));
  if (!isAsked || project.isBuiltin(node) || (typeof value === "object" && value.value !== undefined)) return;
  fn.branch(node, hasLayout(fn, node, object, "object"), () =>
    fn.branch(node, fn.step(node, { kind: "has" }, [object, key]), undefined, () =>
      fn.branch(node, fn.binary(node, "equal", value, UNDEFINED), () =>
        fn.set(node, object, witnessKey(fn, node, key), constant(true)),
      ),
    ),
  );
}

/** `key in object`. */
export function hasMember(fn: Builder, node: ts.Node, object: Operand, key: Operand): Operand {
  refuseIfOpaque(fn, node, object);
  refuseIfLate(fn, node, object, nameIn(key));
  const isWitnessed = (): Operand =>
    both(fn, node, hasLayout(fn, node, object, "object"), () =>
      fn.binary(node, "equal", fn.get(node, object, witnessKey(fn, node, key)), constant(true)),
    );
  const isAdded = (): Operand =>
    fn.choose(node, fn.binary(node, "equal", readMember(fn, node, object, key), UNDEFINED), isWitnessed, () =>
      constant(true),
    );
  return fn.choose(node, fn.step(node, { kind: "has" }, [object, key]), () => constant(true), isAdded);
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
const INTERNAL_KEY = /^(\d+|result|object|[$([].*)$/;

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
  const refuse = (): void =>
    void fn.refuseIfRun(
      node,
      "`in` cannot tell whether a function, class, handle or buffer has this member.",
      "Use `typeof`, `instanceof` or a field that tells the kinds apart.",
    );
  const ifRecord = (): void => void fn.branch(node, hasLayout(fn, node, object, "record"), refuse);
  if (name === undefined || INTERNAL_KEY.test(name)) ifRecord();
  else if (BUILT_INS.some((each) => name in each)) fn.branch(node, isPresent, undefined, ifRecord);
  // A class with static fields is an object.
  if (name === undefined || name in FUNCTION_TYPE)
    fn.branch(node, isPresent, undefined, () => fn.branch(node, has(fn, node, object, CONSTRUCTOR), refuse));
}

/** Core keeps private members and accessors under keys like these. */
const MANGLED_KEY = /^(#|[gs]et )/;

/** Refuses the names that core's keys would answer wrongly for. */
export function refuseMisleadingKey(
  fn: Builder,
  node: ts.BinaryExpression,
  object: Operand,
  key: Operand,
  isPresent: Operand,
): void {
  if (ts.isPrivateIdentifier(node.left) || fn.lowering.project.isBuiltin(node)) return;
  if (typeof key === "object") {
    const message = "`in` cannot tell this key from a private member or an accessor.";
    if (MANGLED_KEY.test(String(key.value))) refuseIf(fn, node, isPresent, message, "Use another name.");
    return;
  }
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
