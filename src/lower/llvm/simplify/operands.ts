/** The values that an instruction reads. */
import type { Instruction, Terminator, Type, Value } from "../parse/index.js";

export const POINTER: Type = { kind: "pointer" };
export const VOID: Type = { kind: "void" };

export const intType = (bits: number): Type => ({ kind: "int", bits });

export function integer(value: bigint | number | boolean, type: Type): Value {
  return { kind: "int", value: BigInt.asUintN(type.kind === "int" ? type.bits : 64, BigInt(value)), type };
}

export function local(name: string, type: Type): Value {
  return { kind: "local", name, type };
}

export function isSame(a: Value, b: Value): boolean {
  if (a.kind === "int") return b.kind === "int" && a.value === b.value;
  if (a.kind === "local" || a.kind === "global") return b.kind === a.kind && a.name === b.name;
  return a === b || (a.kind === "poison" && b.kind === "poison");
}

const FIELDS: Partial<Record<(Instruction | Terminator)["kind"], string[]>> = {
  binary: ["left", "right"],
  icmp: ["left", "right"],
  fcmp: ["left", "right"],
  cast: ["value"],
  getelementptr: ["base"],
  select: ["condition", "ifTrue", "ifFalse"],
  freeze: ["value"],
  extractvalue: ["aggregate"],
  insertvalue: ["aggregate", "value"],
  extractelement: ["vector", "index"],
  insertelement: ["vector", "value", "index"],
  shufflevector: ["left", "right"],
  slice: ["value"],
  alloca: ["count"],
  load: ["pointer"],
  store: ["pointer", "value"],
  cmpxchg: ["pointer", "expected", "replacement"],
  atomicrmw: ["pointer", "value"],
  call: ["callee"],
  invoke: ["callee"],
  va_arg: ["list"],
  declare: ["address"],
  ret: ["value"],
  branch: ["condition"],
  switch: ["value"],
  indirectbr: ["address"],
};

/** Changes the instruction itself, and replaces its lists, so a shallow copy shares nothing that changes. */
export function replaceOperands(each: Instruction | Terminator, next: (value: Value) => Value): void {
  const fields = each as unknown as Record<string, Value | undefined>;
  for (const field of FIELDS[each.kind] ?? []) if (fields[field]) fields[field] = next(fields[field]);
  if (each.orders) each.orders = each.orders.map((order) => order && next(order));
  if (each.kind === "getelementptr") each.indices = each.indices.map(next);
  else if (each.kind === "floating") each.operands = each.operands.map(next);
  else if (each.kind === "concat") each.parts = each.parts.map(next);
  else if (each.kind === "phi")
    each.incoming = each.incoming.map(({ value, block }) => ({ value: next(value), block }));
  else if (each.kind === "call" || each.kind === "invoke")
    each.arguments = each.arguments.map((argument) => ({ ...argument, value: next(argument.value) }));
  else if (each.kind === "fail")
    each.message = each.message.map((part) =>
      typeof part === "string" ? part : ({ ...part, values: part.values.map(next) } as typeof part),
    );
}

export function forEachOperand(each: Instruction | Terminator, visit: (value: Value) => unknown): void {
  const fields = each as unknown as Record<string, Value | undefined>;
  for (const field of FIELDS[each.kind] ?? []) if (fields[field]) visit(fields[field]);
  for (const order of each.orders ?? []) if (order) visit(order);
  if (each.kind === "getelementptr") each.indices.forEach(visit);
  else if (each.kind === "floating") each.operands.forEach(visit);
  else if (each.kind === "concat") each.parts.forEach(visit);
  else if (each.kind === "phi") for (const { value } of each.incoming) visit(value);
  else if (each.kind === "call" || each.kind === "invoke") for (const { value } of each.arguments) visit(value);
  else if (each.kind === "fail")
    for (const part of each.message) if (typeof part !== "string") part.values.forEach(visit);
}

export function replaceTargets(exit: Terminator, next: (label: string) => string): void {
  if (exit.kind === "jump") exit.target = next(exit.target);
  else if (exit.kind === "branch") [exit.ifTrue, exit.ifFalse] = [next(exit.ifTrue), next(exit.ifFalse)];
  else if (exit.kind === "indirectbr") exit.targets = exit.targets.map(next);
  else if (exit.kind === "switch") {
    exit.otherwise = next(exit.otherwise);
    exit.cases = exit.cases.map(({ value, target }) => ({ value, target: next(target) }));
  }
}
