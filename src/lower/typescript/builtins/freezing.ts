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
import { ifMarked, markWithHoles, requireNoHoles } from "./holes.js";

const MARK = "(frozen array)";
/** It keeps the mark for holes, so that freezing changes nothing for a thread that only reads. */
const MARK_WITH_HOLES = "(frozen array with holes)";
const FROZEN = "(frozen)";

/** Once, before any other code. */
export function defineFrozenMark(fn: Builder, node: ts.Node): void {
  if (!fn.lowering.mayFreeze) return;
  fn.define(node, MARK, fn.step(node, { kind: "record", name: "frozen array" }, []));
  if (fn.lowering.usage.mayMakeHoles) fn.define(node, MARK_WITH_HOLES, markWithHoles(fn, node, "frozen array"));
}

export function lowerFreeze(fn: Builder, node: ts.Node, value: Operand): Operand {
  if (!fn.lowering.mayFreeze) return value;
  refuseIf(fn, node, isView(fn, node, value), "A typed array cannot be frozen.", "Leave it as it is.");
  requireNoHoles(fn, node, value);
  // An array is marked without a look at its mark, so that threads may freeze it in any order.
  fn.branch(node, hasLayout(fn, node, value, "array"), () => {
    const mark = fn.copy(node, fn.global(node, MARK));
    ifMarked(fn, node, [value], () => fn.copy(node, fn.global(node, MARK_WITH_HOLES), mark));
    fn.freeze(node, value, PROTOTYPE_FIELD, mark);
  });
  fn.branch(node, hasLayout(fn, node, value, "object"), () =>
    fn.branch(node, fn.get(node, value, constant(FROZEN)), undefined, () =>
      fn.set(node, value, constant(FROZEN), constant(true)),
    ),
  );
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
  if (fn.lowering.usage.mayMakeHoles) {
    const isMarked = fn.step(node, { kind: "inherits" }, [value, fn.global(node, MARK_WITH_HOLES)]);
    fn.branch(node, isMarked, () => fn.copy(node, constant(true), result));
  }
  fn.branch(node, hasLayout(fn, node, value, "object"), () =>
    fn.copy(node, fn.get(node, value, constant(FROZEN)), result),
  );
  return result;
}
