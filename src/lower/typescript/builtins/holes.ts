/**
 * Core's arrays have no holes: a missing element is poison, or undefined in a script. An array that was made with some
 * is marked by a prototype, and what would skip a hole in JavaScript first makes sure that none is left.
 */
import { type Operand, PROTOTYPE_FIELD } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { isAccess, wrapped } from "../project/syntax.js";
import { refuseIf } from "../syntax/guards.js";

const MARK = "(array with holes)";

function matters({ lowering }: Builder, node: ts.Node): boolean {
  return lowering.usage.mayMakeHoles && !lowering.project.isBuiltin(node);
}

/** Once, before any other code. */
export function defineHolesMark(fn: Builder, node: ts.Node): void {
  if (fn.lowering.usage.mayMakeHoles) fn.define(node, MARK, fn.step(node, { kind: "record", name: "array" }, []));
}

export function isFilledAtOnce(node: ts.Node): boolean {
  const { parent } = wrapped(node);
  const isFill = isAccess(parent) && ts.isPropertyAccessExpression(parent) && parent.name.text === "fill";
  return isFill && ts.isCallExpression(parent.parent) && parent.parent.arguments.length === 1;
}

export function markHoles(fn: Builder, node: ts.Node, array: Operand): Operand {
  if (matters(fn, node) && !isFilledAtOnce(node)) fn.freeze(node, array, PROTOTYPE_FIELD, fn.global(node, MARK));
  return array;
}

/** A mark that stands for this one too. */
export function markWithHoles(fn: Builder, node: ts.Node, name: string): Operand {
  return fn.step(node, { kind: "record", name }, [fn.global(node, MARK)]);
}

export function ifMarked(fn: Builder, node: ts.Node, arrays: Operand[], emit: () => unknown): void {
  if (!matters(fn, node)) return;
  const marks = arrays.map((array) => fn.step(node, { kind: "inherits" }, [array, fn.global(node, MARK)]));
  fn.branch(
    node,
    marks.reduce((any, mark) => fn.binary(node, "or", any, mark)),
    emit,
  );
}

export function inheritHoles(fn: Builder, node: ts.Node, sources: Operand[], copy: Operand): Operand {
  ifMarked(fn, node, sources, () => markHoles(fn, node, copy));
  return copy;
}

/** `map` leaves a hole for each element that its callback has taken away. */
export function markIfShortened(fn: Builder, node: ts.Node, source: Operand, result: Operand): Operand {
  if (!matters(fn, node) || !fn.lowering.usage.mayShorten) return result;
  const [left, mapped] = [source, result].map((array) => fn.get(node, array, constant("length")));
  fn.branch(node, fn.binary(node, "less", left, mapped), () => markHoles(fn, node, result));
  return result;
}

function refuseHole(fn: Builder, node: ts.Node, array: Operand, index: Operand): void {
  const isMissing = fn.binary(node, "equal", fn.get(node, array, index), UNDEFINED);
  refuseIf(fn, node, isMissing, "This array may have a hole, which JavaScript would skip.", "Make it with `fill`.");
}

export function requireElement(fn: Builder, node: ts.Node, array: Operand, index: Operand): void {
  ifMarked(fn, node, [array], () => refuseHole(fn, node, array, index));
}

export function requireNoHoles(fn: Builder, node: ts.Node, array: Operand): void {
  ifMarked(fn, node, [array], () => {
    const [index, length] = [fn.copy(node, constant(0)), fn.get(node, array, constant("length"))];
    fn.loop(node, { node, emit: () => fn.binary(node, "less", index, length) }, () => {
      refuseHole(fn, node, array, index);
      fn.step(node, { kind: "binary", operator: "add" }, [index, constant(1)], index);
    });
  });
}
