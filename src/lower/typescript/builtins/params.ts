/** `param(name, fallback)`, and the values that `-D` gives. */

import { type Diagnostic, groupBy, isOrder, type Operand, ORDERS } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import { isInSync } from "../primitives.js";
import { asInt32, constantOf, type Known } from "../syntax/constants.js";
import { lowerExpression } from "../syntax/expressions.js";

interface ParamType {
  wanted: string;
  parse(text: string): Known | undefined;
}

const INTEGER: ParamType = {
  wanted: "an integer of at most 32 bits",
  parse(text) {
    const [, sign, digits] = /^([-+]?)(\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/i.exec(text.replaceAll("_", "")) ?? [];
    const value = asInt32(Number(digits) * (sign === "-" ? -1 : 1));
    return value === undefined ? undefined : { value };
  },
};
const BOOLEAN: ParamType = {
  wanted: "true or false",
  parse: (text) => (text === "true" || text === "false" ? { value: text === "true" } : undefined),
};
const ORDER: ParamType = {
  wanted: `one of ${ORDERS.join(", ")}`,
  parse: (text) => (isOrder(text) ? { value: text } : undefined),
};

function typeOf({ checker }: Lowering, call: ts.CallExpression): ParamType {
  const signature = checker.getResolvedSignature(call);
  const flags = signature?.getReturnType().flags ?? 0;
  if (flags & ts.TypeFlags.NumberLike) return INTEGER;
  return flags & ts.TypeFlags.BooleanLike ? BOOLEAN : ORDER;
}

function nameOf(lowering: Lowering, call: ts.CallExpression): string | undefined {
  const name = call.arguments[0] && constantOf(lowering, call.arguments[0])?.value;
  return typeof name === "string" ? name : undefined;
}

function givenText(lowering: Lowering, call: ts.CallExpression): string | undefined {
  const name = nameOf(lowering, call);
  return name === undefined ? undefined : lowering.params.get(name);
}

export function overrideOf(lowering: Lowering, call: ts.CallExpression): Known | undefined {
  const text = givenText(lowering, call);
  return text === undefined ? undefined : typeOf(lowering, call).parse(text);
}

export function lowerParam(fn: Builder, call: ts.CallExpression): Operand {
  if (nameOf(fn.lowering, call) === undefined || call.arguments.length !== 2) {
    return fn.refuse(call, "A param's name must be a constant string.", 'Write it in place: param("threads", 2).');
  }
  const fallback = lowerExpression(fn, call.arguments[1]);
  return overrideOf(fn.lowering, call) ?? fallback;
}

/** The shortcuts that `-D name=false` switches off. */
export function isSwitchedOn({ params }: Lowering, name: "skipCode" | "orderTimers"): boolean {
  return params.get(name) !== "false";
}

export function paramNames(lowering: Lowering): string[] {
  const { scripts, features } = lowering.project;
  const switches = [...(scripts.byPath.size > 0 ? ["skipCode"] : []), ...(features.hasTasks ? ["orderTimers"] : [])];
  return [...new Set([...lowering.usage.paramCalls.flatMap((call) => nameOf(lowering, call) ?? []), ...switches])];
}

/** The fallbacks of the integer params, but for those of `wmbmc/sync`, which size no client. */
export function paramSizes(lowering: Lowering): Record<string, number[]> {
  const inSync = isInSync(lowering);
  const calls = lowering.usage.paramCalls.filter(
    (call) =>
      call.arguments.length === 2 && typeOf(lowering, call) === INTEGER && !inSync(lowering.project.siteOf(call)),
  );
  const fallbackOf = (call: ts.CallExpression): number[] =>
    [constantOf(lowering, call.arguments[1])?.value].filter((value) => typeof value === "number");
  const byName = groupBy(calls, (call) => nameOf(lowering, call));
  return Object.fromEntries([...byName].map(([name, alike]) => [name, alike.flatMap(fallbackOf)]));
}

/** One error for each `-D` whose value does not fit. */
export function paramErrors(lowering: Lowering): Diagnostic[] {
  const errors = new Map<string | undefined, Diagnostic>();
  for (const call of lowering.usage.paramCalls) {
    const [name, text] = [nameOf(lowering, call), givenText(lowering, call)];
    if (text === undefined || errors.has(name) || overrideOf(lowering, call)) continue;
    const site = lowering.project.siteOf(call);
    const message = `-D ${name}=${text} does not fit this param.`;
    errors.set(name, { file: site.file, site, message, help: `Give ${typeOf(lowering, call).wanted}.` });
  }
  return [...errors.values()];
}
