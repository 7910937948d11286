/** What is kept of the source's variables, whose slots may go. */
import type { MetadataId, Value } from "../parse/index.js";
import type { Body } from "./body.js";

/** A declaration only names its slot. A call learns which variable gets its result, to name what it allocates. */
export function nameSlots({ blocks }: Body, isUsers: boolean, isNamed = (_: MetadataId): boolean => true): void {
  const nameOf = (value: Value): string => (value.kind === "local" ? value.name : "");
  const variables = new Map<string, MetadataId>();
  const instructions = blocks.flatMap((block) => block.instructions);
  for (const block of blocks) block.instructions = block.instructions.filter(({ kind }) => kind !== "declare");
  if (!isUsers) return;
  for (const each of instructions)
    if (each.kind === "declare" && isNamed(each.variable)) variables.set(nameOf(each.address), each.variable);
  const flow = (from: Value, variable: MetadataId | undefined): unknown =>
    variable !== undefined && from.kind === "local" && !variables.has(from.name) && variables.set(from.name, variable);
  for (const each of instructions) if (each.kind === "alloca") each.variable = variables.get(each.result ?? "");
  for (const each of instructions.toReversed()) {
    if (each.kind === "store") flow(each.value, variables.get(nameOf(each.pointer)));
    if (each.kind === "cast" && each.operator === "bitcast") flow(each.value, variables.get(each.result ?? ""));
    if (each.kind === "extractvalue") flow(each.aggregate, variables.get(each.result ?? ""));
    if (each.kind !== "call") continue;
    const result = each.arguments.find(({ sret }) => sret);
    each.receiver = variables.get(result ? nameOf(result.value) : (each.result ?? ""));
    // As in `Box::into_raw(Box::new(node))`.
    if (each.arguments.length === 1) flow(each.arguments[0].value, each.receiver);
  }
}
