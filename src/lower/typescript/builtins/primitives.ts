/** What the runtime is written with, beyond the language. */
import type { Op, Operand } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import { givenName } from "../project/syntax.js";
import { refuseBuiltin } from "../refusals.js";
import { keyOf } from "../syntax/constants.js";
import { lowerExpression } from "../syntax/expressions.js";
import { accessorKey, lowerFunction } from "../syntax/functions.js";
import { memberValue } from "../syntax/objects.js";
import { DOUBLE } from "./doubles.js";

const OPERATIONS: Record<string, Op> = {
  $has: { kind: "has" },
  $inherits: { kind: "inherits" },
  $lane: { kind: "lane" },
  $layout: { kind: "layout" },
  $object: { kind: "object", name: "object", fields: [] },
  $offset: { kind: "offset" },
  $timesOut: { kind: "nondet", timeout: true },
};

export function lowerPrimitive(fn: Builder, node: ts.CallExpression, name: string): Operand {
  const values = (): Operand[] => node.arguments.map((argument) => lowerExpression(fn, argument));
  const [text, help] = node.arguments.filter(ts.isStringLiteralLike).map((literal) => literal.text);
  switch (name) {
    case "$record":
      return lowerRecord(fn, node, text ?? givenName(node) ?? "class");
    case "$isDouble":
      return fn.step(node, { kind: "inherits" }, [...values(), fn.global(node, DOUBLE)]);
    case "$global":
      return fn.global(node, text);
    case "$names":
      fn.lowering.askedNames.add(text);
      return fn.global(node, namesKey(text));
    case "$refuse":
      return fn.refuseIfRun(node, text, help);
    case "$undecided":
      return fn.undecided(node, text);
    default:
      return name in OPERATIONS ? fn.step(node, OPERATIONS[name], values()) : refuseBuiltin(fn, node, name);
  }
}

/** The global that says whether code that an entry point can reach names this class or member. */
export function namesKey(name: string): string {
  return `names ${name}`;
}

/** `$record(prototype, { … }, name?)` has the literal's members as frozen fields. */
function lowerRecord(fn: Builder, node: ts.CallExpression, name: string): Operand {
  const [prototype, literal] = node.arguments;
  const record = fn.step(node, { kind: "record", name }, [lowerExpression(fn, prototype)]);
  for (const member of (literal as ts.ObjectLiteralExpression).properties) {
    if (ts.isSpreadAssignment(member)) continue;
    const key = keyOf(fn, member.name);
    const value = ts.isAccessor(member) ? lowerFunction(fn, member, key) : memberValue(fn, member, key);
    fn.freeze(member, record, accessorKey(member, key), value);
  }
  return record;
}
