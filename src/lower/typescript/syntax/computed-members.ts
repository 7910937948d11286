/** The members of a script's class whose keys only running it gives, such as a symbol from another module. */
import { type Operand, remembered, THIS } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { isStatic } from "../project/syntax.js";
import { newVariable, type Variable } from "../usage.js";
import { knownKey } from "./constants.js";
import { lowerExpression } from "./expressions.js";
import { accessorKey, lowerFunction } from "./functions.js";
import { callRuntime, runtimeValue } from "./members.js";
import { notePresence } from "./presence.js";
import { readVariable } from "./variables.js";

const fieldKeys = new WeakMap<ts.Node, Variable>();

export function isComputedMember({ lowering }: Builder, { name }: ts.ClassElement): boolean {
  return (
    !!name &&
    ts.isComputedPropertyName(name) &&
    lowering.project.isScript(name) &&
    knownKey(lowering, name) === undefined
  );
}

/** Evaluates the keys, and defines the methods and accessors. */
export function defineComputedMembers(
  fn: Builder,
  node: ts.ClassLikeDeclaration,
  value: Operand,
  prototype: Operand,
): void {
  for (const member of node.members.filter((each) => isComputedMember(fn, each))) {
    const { expression } = member.name as ts.ComputedPropertyName;
    const key = callRuntime(fn, member, "keyOf", [lowerExpression(fn, expression)]);
    callRuntime(fn, member, "refuseComputedThen", [key]);
    const home = isStatic(member) ? value : prototype;
    if (ts.isPropertyDeclaration(member)) {
      fn.locals.set(
        remembered(fieldKeys, member, () => newVariable("key", member, node)),
        key,
      );
    } else if (ts.isMethodDeclaration(member)) {
      callRuntime(fn, member, "addConstant", [home, key, lowerFunction(fn, member), constant(true)]);
    } else if (ts.isAccessor(member)) {
      fn.effect(member, { kind: "freeze", key: accessorKey(member, "") }, [home, lowerFunction(fn, member), key]);
      const isSettable = fn.step(member, { kind: "has" }, [home, fn.binary(member, "add", constant("set "), key)]);
      fn.branch(member, isSettable, undefined, () =>
        fn.effect(member, { kind: "freeze", key: "set " }, [home, runtimeValue(fn, member, "refuseReadOnly"), key]),
      );
    }
  }
}

export function initializeComputedField(fn: Builder, field: ts.PropertyDeclaration): void {
  const key = readVariable(fn, field, fieldKeys.get(field) as Variable);
  const value = field.initializer ? lowerExpression(fn, field.initializer) : UNDEFINED;
  callRuntime(fn, field, "defineField", [THIS, key, value]);
  notePresence(fn, field, THIS, key, value);
}
