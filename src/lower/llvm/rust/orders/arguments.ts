/** Replaces the numbers of orders that a function passes by calls of `__wmbmc_o`. */
import { groupBy } from "../../../../core/index.js";
import type { Instruction, Value } from "../../parse/index.js";
import { type Body, type CallInstruction, integer, intType, local, placeOf } from "../../simplify/index.js";
import { VARIANTS } from "./tokens.js";

/** One entry for each argument in the source that has this number: its site, if it is an order. */
type SitesOf = (call: CallInstruction, number: number) => (number | undefined)[];

const [BYTE, WORD] = [intType(8), intType(32)];

export function adjustArguments(body: Body, sitesOf: SitesOf): void {
  const numberOf = constantsIn(body);
  const adjusted = (call: CallInstruction): Instruction[] => {
    const numbers = call.arguments.map(({ value }) => numberOf(value));
    const before: Instruction[] = [];
    for (const number of VARIANTS.keys()) {
      const places = [...numbers.keys()].filter((at) => numbers[at] === number);
      const sites = places.length > 0 ? sitesOf(call, number) : [];
      // The IR may have more arguments than the source, and orders usually come last.
      for (const [at, site] of sites.length <= places.length ? sites.entries() : []) {
        if (site === undefined) continue;
        const [place, name] = [places[places.length - sites.length + at], body.freshName()];
        before.push(...literal(body, call, site, name));
        call.arguments = call.arguments.with(place, { ...call.arguments[place], value: local(name, BYTE) });
      }
    }
    return [...before, call];
  };
  for (const block of body.blocks)
    block.instructions = block.instructions.flatMap((each) => (each.kind === "call" ? adjusted(each) : each));
}

/** Some compilers put an order in a slot first, and load it from there. */
function constantsIn({ blocks }: Body): (value: Value) => number | undefined {
  const all = blocks.flatMap(({ instructions }) => instructions);
  const nameOf = (value: Value): string | undefined => (value.kind === "local" ? value.name : undefined);
  const loads = new Map(all.flatMap((each) => (each.kind === "load" ? [[each.result, nameOf(each.pointer)]] : [])));
  const stores = groupBy(
    all.filter((each) => each.kind === "store"),
    ({ pointer }) => nameOf(pointer),
  );
  return (value) => {
    if (value.type.kind !== "int" || value.type.bits !== 8) return undefined;
    const slot = value.kind === "local" ? loads.get(value.name) : undefined;
    const stored = slot === undefined ? [] : (stores.get(slot) ?? []);
    const source = stored.length === 1 ? stored[0].value : value;
    return source.kind === "int" ? Number(source.value) : undefined;
  };
}

function literal(body: Body, call: CallInstruction, site: number, result: string): Instruction[] {
  const wide = body.freshName();
  return [
    {
      kind: "call",
      callee: { kind: "global", name: "__wmbmc_o", type: call.callee.type },
      arguments: [{ value: integer(site, WORD) }],
      signature: { ...call.signature, result: WORD, parameters: [WORD], variadic: false },
      type: WORD,
      result: wide,
      ...placeOf(call),
    },
    { kind: "cast", operator: "trunc", value: local(wide, WORD), type: BYTE, result, ...placeOf(call) },
  ];
}
