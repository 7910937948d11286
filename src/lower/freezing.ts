/**
 * `Object.freeze` marks its object, and a program that can freeze looks for the mark before each write. JavaScript
 * would throw or do nothing; this refuses. The mark is a frozen field, so looking for it is no event. Another thread
 * may see such a field before its time, so a marked object also has a plain cell that says from when on it is frozen.
 * An array can have neither, and is marked by a prototype.
 */
import type { Operand } from "../core/index.js";
import { PROTOTYPE } from "../events/index.js";
import { type Builder, constant } from "./builder.js";
import type { ts } from "./compiler.js";
import { hasLayout } from "./members.js";

const MARK = "(frozen mark)";
const FROZEN = "(frozen)";

/** Once, before any other code. */
export function defineFrozenMark(fn: Builder, node: ts.Node): void {
  if (fn.lowering.mayFreeze) fn.define(node, MARK, fn.step(node, { kind: "record", name: "frozen array" }, []));
}

export function lowerFreeze(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.mayFreeze) return value;
  fn.select(node, isFrozen(fn, node, value), undefined, () => {
    fn.select(node, hasLayout(fn, node, value, "array"), () =>
      fn.freeze(node, value, PROTOTYPE, fn.global(node, MARK)),
    );
    fn.select(node, hasLayout(fn, node, value, "object"), () => {
      fn.select(node, isMarked(fn, node, value), undefined, () => fn.freeze(node, value, MARK, constant(true)));
      fn.set(node, value, constant(FROZEN), constant(true));
    });
  });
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

function isMarked(fn: Builder, node: ts.Node, object: Operand): Operand {
  return fn.step(node, { kind: "has" }, [object, constant(MARK)]);
}

function isFrozen(fn: Builder, node: ts.Node, value: Operand): Operand {
  const result = fn.step(node, { kind: "inherits" }, [value, fn.global(node, MARK)]);
  fn.select(node, hasLayout(fn, node, value, "object"), () =>
    fn.select(node, isMarked(fn, node, value), () => fn.copy(node, fn.get(node, value, constant(FROZEN)), result)),
  );
  return result;
}
