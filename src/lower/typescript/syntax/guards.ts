/** Run-time tests for the places where core would go on and JavaScript would throw or do something else. */
import type { Operand } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import { alternativesOf } from "../project/types.js";
import { ALLOCATOR } from "./classes.js";
import { hasLayout } from "./members.js";

export function hasType(fn: Builder, node: ts.Node, value: Operand, type: string): Operand {
  return fn.binary(node, "equal", fn.unary(node, "typeof", value), constant(type));
}

export function has(fn: Builder, node: ts.Node, block: Operand, key: string): Operand {
  return fn.step(node, { kind: "has" }, [block, constant(key)]);
}

export function both(fn: Builder, node: ts.Node, first: Operand, second: () => Operand): Operand {
  return fn.choose(node, first, second, () => constant(false));
}

export function refuseIf(fn: Builder, node: ts.Node, test: Operand, message: string, help: string): void {
  fn.branch(node, test, () => fn.refuseIfRun(node, message, help));
}

export function refuseUnless(fn: Builder, node: ts.Node, test: Operand, message: string, help: string): void {
  fn.branch(node, test, undefined, () => fn.refuseIfRun(node, message, help));
}

export function isClass(fn: Builder, node: ts.Node, value: Operand): Operand {
  return both(fn, node, fn.step(node, { kind: "layout" }, [value]), () => has(fn, node, value, ALLOCATOR));
}

/** For what follows `new`, `instanceof` or `extends`. */
export function requireClass(fn: Builder, node: ts.Node, value: Operand): void {
  const help = "Name the class itself. An arrow function, a method or a bound function will not do.";
  refuseUnless(fn, node, isClass(fn, node, value), "A class is needed here.", help);
}

/** JavaScript tests a callback even if it has nothing to call it on. */
export function requireFunction(fn: Builder, node: ts.Node, value: Operand): void {
  refuseUnless(fn, node, hasType(fn, node, value, "function"), "A function is needed here.", "Pass a function.");
}

/** Whether the type does not tell what sort of value this is: `unknown`, `object`, `{}`, a bare type parameter. */
export function isVague(fn: Builder, node: ts.Node): boolean {
  const { Any, Unknown, NonPrimitive, Instantiable, Intersection, Object: Structured } = ts.TypeFlags;
  const { checker } = fn.lowering;
  const fitsOtherSorts = (type: ts.Type): boolean =>
    checker.isTypeAssignableTo(checker.getStringType(), type) ||
    checker.isTypeAssignableTo(checker.getNumberType(), type);
  return alternativesOf(fn, node).some(
    (type) =>
      type.flags & (Any | Unknown | NonPrimitive | Instantiable | Intersection) ||
      (type.flags & Structured && fitsOtherSorts(type)),
  );
}

/** In core a class is an object. */
export function lowerTypeOf(fn: Builder, node: ts.TypeOfExpression, value: Operand): Operand {
  const type = fn.unary(node, "typeof", value);
  const mayBeClass = (each: ts.Type): boolean =>
    each.getConstructSignatures().length > 0 || /^(Newable)?Function$/.test(each.symbol?.name);
  const isCertain = !isVague(fn, node.expression) && !alternativesOf(fn, node.expression).some(mayBeClass);
  if (isCertain || fn.lowering.project.isBuiltin(node)) return type;
  const found = fn.copy(node, type);
  for (const layout of ["record", "object"]) {
    const inspect = (): Operand => has(fn, node, fn.step(node, { kind: "withTag" }, [value, constant(0)]), ALLOCATOR);
    fn.branch(node, both(fn, node, hasLayout(fn, node, value, layout), inspect), () =>
      fn.copy(node, constant("function"), found),
    );
  }
  return found;
}
