/**
 * `Object.freeze` marks its object with a frozen field, and an array with a prototype, as an array has no named fields.
 * A program that can freeze looks for the mark before each write. JavaScript would throw or do nothing; this refuses.
 */
import type { Operand } from "../core/index.js";
import { PROTOTYPE } from "../events/index.js";
import { type Builder, constant } from "./builder.js";
import type { ts } from "./compiler.js";
import { hasLayout } from "./members.js";

const FROZEN = "(frozen)";

/** Once, before any other code. */
export function defineFrozenMark(fn: Builder, node: ts.Node): void {
  if (fn.lowering.mayFreeze) fn.define(node, FROZEN, fn.step(node, { kind: "record", name: "frozen array" }, []));
}

export function lowerFreeze(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.mayFreeze) return value;
  const mark = (layout: string, key: string): void =>
    fn.select(node, hasLayout(fn, node, value, layout), () =>
      fn.select(node, isFrozen(fn, node, value), undefined, () => fn.freeze(node, value, key, fn.global(node, FROZEN))),
    );
  mark("object", FROZEN);
  mark("array", PROTOTYPE);
  return value;
}

/** A setter still runs on a frozen object, and a `#private` field can still be written. */
export function refuseIfFrozen(fn: Builder, node: ts.Node, object: Operand, name?: string): void {
  if (!fn.lowering.mayFreeze || name?.startsWith("#")) return;
  const refuse = (): Operand =>
    fn.refuseIfRun(node, "This writes to an object that `Object.freeze` has frozen.", "Write to a copy.");
  fn.select(node, isFrozen(fn, node, object), () => {
    if (name === undefined) refuse();
    else fn.select(node, fn.step(node, { kind: "has" }, [object, constant(`set ${name}`)]), undefined, refuse);
  });
}

function isFrozen(fn: Builder, node: ts.Node, value: Operand): Operand {
  const result = fn.step(node, { kind: "inherits" }, [value, fn.global(node, FROZEN)]);
  fn.select(node, hasLayout(fn, node, value, "object"), () =>
    fn.step(node, { kind: "has" }, [value, constant(FROZEN)], result),
  );
  return result;
}
