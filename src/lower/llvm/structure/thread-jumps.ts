/**
 * Unoptimised Rust wraps each outcome in an `Option` or a `Result`, meets the other ways, and unwraps it again. An edge that
 * sets the tag to a constant can go straight to where that leads, so the ways never meet and no value is merged.
 */
import type { Operand, Register, Statement, Step } from "../../../core/index.js";
import { literalOf } from "../builder.js";
import { depthFirst, type Edge, type Node } from "./graph.js";
import { isPure } from "./tidy.js";

/** The most steps that are copied into one edge. */
const MAX_COPIED = 40;

type Known = Map<Register, bigint | undefined>;

export function threadJumps(entry: Node): void {
  const { finished, headers } = depthFirst(entry);
  const isPassable = (node: Node): boolean =>
    !headers.has(node) && !node.loopSite && node.statements.every((each) => each.kind === "step" && isPure(each));
  for (const node of finished) for (const edge of node.edges) shorten(node, edge, isPassable);
}

function shorten(from: Node, edge: Edge, isPassable: (node: Node) => boolean): void {
  const known: Known = new Map();
  const own = edge.before ?? [];
  learn(known, [...from.statements, ...own]);
  const copied: Statement[] = [];
  for (let node = edge.to; isPassable(node); ) {
    learn(known, node.statements);
    const holds = ({ test }: Edge): bigint | undefined => (test === undefined ? 1n : wordOf(known, test));
    const next = node.edges.find((each) => holds(each) !== 0n);
    if (!next || holds(next) === undefined || next.before?.some(({ kind }) => kind !== "step")) return;
    copied.push(...[...node.statements, ...(next.before ?? [])].map((step) => ({ ...step })));
    if (copied.length > MAX_COPIED) return;
    learn(known, next.before ?? []);
    if (node.edges.length > 1) Object.assign(edge, { to: next.to, before: [...own, ...copied] });
    node = next.to;
  }
}

function learn(known: Known, statements: Statement[]): void {
  for (const statement of statements) {
    if (statement.kind !== "step") known.clear();
    else if (statement.to !== undefined) known.set(statement.to, resultOf(known, statement));
    if (statement.kind === "step" && statement.also !== undefined) known.delete(statement.also);
  }
}

/** With its sign, and a boolean as 0 or 1. */
function wordOf(known: Known, operand: Operand): bigint | undefined {
  return typeof operand === "number" ? known.get(operand) : literalOf(operand);
}

function resultOf(known: Known, { op, args }: Step): bigint | undefined {
  const [a, b, c] = args.map((operand) => wordOf(known, operand));
  if (a === undefined || op.kind === "copy") return a;
  if (op.kind === "select") return a === 0n ? c : b;
  if (op.kind === "extend") return op.signed ? a : BigInt.asUintN(op.from, a);
  if (op.kind === "slice") return BigInt.asIntN(op.bits, a >> BigInt(op.at));
  if (b === undefined) return undefined;
  if (op.kind === "compare" && op.operator === "equal") return BigInt(a === b);
  return op.kind === "integer" && op.operator === "and" ? a & b : undefined;
}
