/**
 * `Object.freeze` marks its object, and a program that can freeze looks for the mark before each write. JavaScript
 * would throw or do nothing; this refuses. The mark is a plain field, so freezing races with a write. An array has no
 * named fields, and is marked by a prototype.
 */

import { type Operand, PROTOTYPE_FIELD } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import type { ts } from "../compiler.js";
import { refuseIf } from "../syntax/guards.js";
import { hasLayout, isView } from "../syntax/members.js";
import { requireNoHoles } from "./holes.js";

const MARK = "(frozen array)";
const FROZEN = "(frozen)";

/** Once, before any other code. */
export function defineFrozenMark(fn: Builder, node: ts.Node): void {
  if (fn.lowering.mayFreeze) fn.define(node, MARK, fn.step(node, { kind: "record", name: "frozen array" }, []));
}

export function lowerFreeze(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.mayFreeze) return value;
  refuseIf(fn, node, isView(fn, node, value), "A typed array cannot be frozen.", "Leave it as it is.");
  // This mark takes the place of the one for holes.
  requireNoHoles(fn, node, value);
  fn.branch(node, isFrozen(fn, node, value), undefined, () => {
    fn.branch(node, hasLayout(fn, node, value, "array"), () =>
      fn.freeze(node, value, PROTOTYPE_FIELD, fn.global(node, MARK)),
    );
    fn.branch(node, hasLayout(fn, node, value, "object"), () => fn.set(node, value, constant(FROZEN), constant(true)));
  });
  return value;
}

/** A setter still runs on a frozen object, and a `#private` field can still be written. */
export function refuseIfFrozen(fn: Builder, node: ts.Node, object: Operand, name?: string): void {
  if (!fn.lowering.mayFreeze || name?.startsWith("#")) return;
  const refuse = (): Operand =>
    fn.refuseIfRun(node, "This writes to an object that `Object.freeze` has frozen.", "Write to a copy.");
  fn.branch(node, isFrozen(fn, node, object), () => {
    if (name === undefined) refuse();
    else fn.branch(node, fn.step(node, { kind: "has" }, [object, constant(`set ${name}`)]), undefined, refuse);
  });
}

function isFrozen(fn: Builder, node: ts.Node, value: Operand): Operand {
  const result = fn.step(node, { kind: "inherits" }, [value, fn.global(node, MARK)]);
  fn.branch(node, hasLayout(fn, node, value, "object"), () =>
    fn.copy(node, fn.get(node, value, constant(FROZEN)), result),
  );
  return result;
}
