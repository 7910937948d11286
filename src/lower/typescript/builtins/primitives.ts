/** What the runtime is written with, beyond the language. */

import type { Fn, Op, Operand, Shelter, TextFunction } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { givenName } from "../project/syntax.js";
import { refuseBuiltin } from "../refusals.js";
import { keyOf, runtimeKey } from "../syntax/constants.js";
import { throwValue } from "../syntax/exceptions.js";
import { lowerExpression } from "../syntax/expressions.js";
import { accessorKey, lowerFunction } from "../syntax/functions.js";
import { runtimeValue } from "../syntax/members.js";
import { memberValue } from "../syntax/objects.js";
import { DOUBLE } from "./doubles.js";
import { refuseIfFrozen } from "./freezing.js";
import { requireNoHoles } from "./holes.js";
import { markReceivers } from "./receivers.js";

const OPERATIONS: Record<string, Op> = {
  $has: { kind: "has" },
  $inherits: { kind: "inherits" },
  $lane: { kind: "lane" },
  $layout: { kind: "layout" },
  $home: { kind: "home" },
  $isPoison: { kind: "is", what: "poison" },
  $offset: { kind: "offset" },
  $reserve: { kind: "reserve", name: "buffer", image: "", region: "heap", align: 8 },
  $timesOut: { kind: "nondet", timeout: true },
};

/** What `$mark(name)` says of the function that it stands in. */
const MARKS: Record<string, Partial<Fn>> = {
  home: { isHome: true },
  microtasks: { allowance: 4 },
  list: { seldomRecurs: true },
};

/** These take a number of bytes first, and `$sized` then the name of an `Atomic`'s method. */
const SIZED: Record<string, (bytes: number, method: string) => Op> = {
  $element: (stride) => ({ kind: "element", stride }),
  $narrow: (bytes) => ({ kind: "slice", from: 32, at: 0, bits: 8 * bytes }),
  $widen: (bytes) => ({ kind: "extend", from: 8 * bytes, bits: 32, signed: false }),
  $sized: (bytes, method) =>
    (/^(fetch|swap)/.test(method)
      ? { kind: "update", operator: method.replace("fetch", "").toLowerCase(), bytes }
      : { kind: method, bytes }) as Op,
};

export function lowerPrimitive(fn: Builder, node: ts.CallExpression, name: string): Operand {
  const values = (): Operand[] => node.arguments.map((argument) => lowerExpression(fn, argument));
  const [text, help] = node.arguments.filter(ts.isStringLiteralLike).map((literal) => literal.text);
  if (name in SIZED)
    return fn.step(node, SIZED[name](Number(node.arguments[0].getText()), text), values().slice(text ? 2 : 1));
  switch (name) {
    case "$record":
      return lowerRecord(fn, node, text ?? givenName(node) ?? "class");
    case "$object":
      return fn.step(
        node,
        { kind: "object", name: text ?? "object", fields: help?.split(" ").map(runtimeKey) ?? [] },
        values().slice(0, 1),
      );
    case "$text":
      return fn.step(node, { kind: "text", name: text as TextFunction }, values().slice(1));
    case "$frozen":
      return fn.step(node, { kind: "frozen", key: text }, values().slice(0, 1));
    case "$freeze": {
      const [block, , suffix, value] = values();
      const isPlain = typeof suffix === "object";
      return fn.effect(node, { kind: "freeze", key: isPlain ? text + suffix.value : text }, [
        block,
        value,
        ...(isPlain ? [] : [suffix]),
      ]);
    }
    case "$handler":
      return fn.nearest(node, text as keyof Shelter);
    case "$throw":
      return throwValue(fn, node, values()[0]);
    case "$unwind": {
      const [why, value, fail] = values();
      fn.raise(node, why, value, fail);
      return UNDEFINED;
    }
    case "$mark":
      Object.assign(fn.fn, MARKS[text]);
      return UNDEFINED;
    case "$requireUnfrozen":
      refuseIfFrozen(fn, node, values()[0]);
      return UNDEFINED;
    case "$requireNoHoles":
      requireNoHoles(fn, fn.lowering.project.root, values()[0]);
      return UNDEFINED;
    case "$isOpaque":
      return fn.lowering.project.scripts.byPath.size > 0
        ? fn.step(node, { kind: "is", what: "opaque" }, values())
        : constant(false);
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
  markReceivers(fn, literal as ts.ObjectLiteralExpression, record);
  for (const member of (literal as ts.ObjectLiteralExpression).properties) {
    if (ts.isSpreadAssignment(member)) continue;
    const key = keyOf(fn, member.name);
    const value = ts.isAccessor(member) ? lowerFunction(fn, member, key) : memberValue(fn, member, key);
    fn.freeze(member, record, accessorKey(member, key), value);
    // In core, a method would hide a value that is assigned over it.
    if (ts.isMethodDeclaration(member) && /^\w/.test(key) && fn.lowering.usage.assignedMembers.has(key)) {
      fn.freeze(member, record, `set ${key}`, runtimeValue(fn, member, "refuseOverride"));
    }
  }
  return record;
}
