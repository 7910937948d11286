/**
 * Ties the orders of a module to their sites. It does so after simplification: an order that is no constant would change
 * what is inlined, and so the events, and an execution of the rewritten source could not be replayed.
 */
import { type Operand, type Order, remembered, type Site } from "../../../../core/index.js";
import { orderingsOf } from "../../functions/memory.js";
import type { OrderLiterals } from "../../model.js";
import type { Names } from "../../names/index.js";
import type { Global, Instruction, IrFunction, Module } from "../../parse/index.js";
import { type CallInstruction, integer, intType, local, placeOf } from "../../simplify/index.js";
import { VARIANTS } from "./tokens.js";

/** What an argument in the source is: the order of a site, or something else that has the same number. */
export type Meaning = number | "other";

export interface Arguments {
  /** Those that have this order's number, of the first call that has any. Each call is inlined at the next. */
  meaningsAt(calls: Site[], order: Order): Meaning[];
  /** The order of a site, by name and by number. Both can be changed in place. */
  named(site: number): Operand;
  numbered: OrderLiterals;
}

const [BYTE, WORD] = [intType(8), intType(32)];

export class Adjustable {
  readonly module: Module;
  /** For an atomic instruction, what to put in the place of each of its orders. */
  readonly operands = new Map<object, (Operand | undefined)[]>();
  private names = 0;

  constructor(
    simple: Module,
    private readonly places: Names,
    private readonly given: Arguments,
  ) {
    const globals = new Map<string, Global | undefined>();
    const global = (name: string): Global | undefined =>
      remembered(globals, name, () => this.tied(simple.global(name)));
    this.module = Object.assign(Object.create(simple), { global });
  }

  private tied(global: Global | undefined): Global | undefined {
    if (global?.kind !== "function" || !global.body || this.places.isLibrary(global)) return global;
    const { body } = global;
    const tie = (each: Instruction): Instruction[] =>
      each.kind === "call" ? this.call(each, global) : [this.atomic(each, global)];
    return {
      ...global,
      body: () => body().map((block) => ({ ...block, instructions: block.instructions.flatMap(tie) })),
    };
  }

  private meanings(instruction: Instruction, owner: IrFunction, order: Order): Meaning[] {
    const frames = [instruction, ...(instruction.inlinedAt ?? []).toReversed()];
    const calls = frames.map(({ debug }) => this.places.siteOf({ ...instruction, debug }, owner));
    return this.given.meaningsAt(calls, order);
  }

  /** Of two equal orders, as `fetch_update` may be given, the later is for what only reads. */
  private atomic(instruction: Instruction, owner: IrFunction): Instruction {
    const operands = orderingsOf(instruction).map((order, at) => {
      const sites = this.meanings(instruction, owner, order).filter((each) => each !== "other");
      const site = sites.at(at > 0 || instruction.kind === "load" ? -1 : 0);
      return site === undefined ? undefined : this.given.named(site);
    });
    if (operands.length > 0) this.operands.set(instruction, operands);
    return instruction;
  }

  /** A function that is not inlined is given the order's number. */
  private call(original: CallInstruction, owner: IrFunction): Instruction[] {
    const call = { ...original, arguments: [...original.arguments] };
    const before: Instruction[] = [];
    const numbers = call.arguments.map(({ value }) =>
      value.kind === "int" && value.type.kind === "int" && value.type.bits === 8 ? Number(value.value) : undefined,
    );
    for (const [number, order] of VARIANTS.entries()) {
      const places = [...numbers.keys()].filter((at) => numbers[at] === number);
      const meanings = places.length > 0 ? this.meanings(call, owner, order) : [];
      // The IR may have more arguments than the source, and orders usually come last.
      for (const [at, site] of meanings.length <= places.length ? meanings.entries() : []) {
        if (site === "other") continue;
        const [place, name] = [places[places.length - meanings.length + at], `\0order${this.names++}`];
        before.push(...literal(call, site, name));
        call.arguments[place] = { ...call.arguments[place], value: local(name, BYTE) };
      }
    }
    return [...before, call];
  }
}

function literal(call: CallInstruction, site: number, result: string): Instruction[] {
  const wide = `${result}.wide`;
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
