/** Which keys an object has, for `in` and for spreads. Core knows only those that the object was made with. */
import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import type { ts } from "../compiler.js";
import { both, has } from "./guards.js";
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
