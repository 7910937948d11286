/**
 * Which stack slots need no memory. One that is only read and written plainly, at constant places inside it, can be
 * seen by no other thread and no later call, so its bytes may as well lie in registers.
 */
import type { Span } from "../../../core/index.js";
import {
  type Block,
  type Call,
  type DataLayout,
  type Instruction,
  type MetadataId,
  sizeOf,
  type Terminator,
  type Value,
} from "../parse/index.js";
import { constantOffset } from "./computations.js";
import { bytesFor, Refusal, scalarsOf } from "./words.js";

export type Alloca = Extract<Instruction, { kind: "alloca" }>;

export interface SlotUse {
  alloca: Alloca;
  /** Undefined if it is made anew each time that it is reached, or has a size that is no constant. */
  size?: number;
  escapes: boolean;
  /** Its life begins at a marker, and not with the function's. */
  isScoped: boolean;
  /** The variable that it holds. */
  variable?: MetadataId;
  scalars: Span[];
  copies: Span[];
}

export interface SlotPlace {
  slot: SlotUse;
  offset: number;
}

/** A larger slot stays in memory, where what is never touched costs nothing. */
export const MAX_PROMOTED_BYTES = 256;

export function calleeName({ callee }: Call): string {
  let named = callee;
  while (named.kind === "expression" && named.operation.kind === "cast") named = named.operation.value;
  return named.kind === "global" ? named.name : "";
}

/** Every local that an instruction reads. */
export function localsOf(instruction: Instruction | Terminator): string[] {
  const found: string[] = [];
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null) return;
    if ((part as Value).kind === "local") found.push((part as Value & { kind: "local" }).name);
    else for (const [key, inner] of Object.entries(part)) if (!TYPE_KEYS.has(key)) visit(inner);
  };
  visit(instruction);
  return found;
}

const TYPE_KEYS = new Set(["type", "source", "allocated", "signature", "byval", "sret", "inlinedAt", "within"]);

/** By name, the locals that point to a constant place in a slot. `blocks` come after those that dominate them. */
export function slotPlaces(layout: DataLayout, blocks: Block[]): Map<string, SlotPlace> {
  const places = new Map<string, SlotPlace>();
  const placeOf = (value: Value | undefined): SlotPlace | undefined =>
    value?.kind === "local" ? places.get(value.name) : undefined;

  /** Gives the operands that it has accounted for. */
  function account(instruction: Instruction, isFirstBlock: boolean): Value[] {
    const { result = "" } = instruction;
    const touches = (pointer: Value, list: "scalars" | "copies", spans: Span[]): Value[] => {
      const place = placeOf(pointer);
      place?.slot[list].push(...spans.map(({ offset, size }) => ({ offset: place.offset + offset, size })));
      return [pointer];
    };
    switch (instruction.kind) {
      case "alloca": {
        const { count, allocated } = instruction;
        const isFixed = isFirstBlock && (!count || count.kind === "int");
        const size = isFixed ? sizeOf(layout, allocated) * Number(count?.kind === "int" ? count.value : 1) : undefined;
        const escapes = size === undefined || size > MAX_PROMOTED_BYTES;
        places.set(result, {
          slot: {
            alloca: instruction,
            size,
            escapes,
            isScoped: false,
            variable: instruction.variable,
            scalars: [],
            copies: [],
          },
          offset: 0,
        });
        return [];
      }
      case "cast":
      case "getelementptr": {
        const isCast = instruction.kind === "cast";
        const base = isCast ? instruction.value : instruction.base;
        const place = placeOf(base);
        const offset = place && (isCast ? 0 : constantOffset(layout, instruction));
        if (!place || offset === undefined || instruction.type.kind !== "pointer") return [];
        places.set(result, { slot: place.slot, offset: place.offset + offset });
        return [base];
      }
      case "load":
      case "store": {
        if (instruction.ordering) return [];
        const scalars = scalarsOf(layout, instruction.kind === "load" ? instruction.type : instruction.value.type);
        return touches(
          instruction.pointer,
          "scalars",
          scalars.map(({ offset, bits }) => ({ offset, size: bytesFor(bits) })),
        );
      }
      case "declare": {
        const place = placeOf(instruction.address);
        if (place?.offset === 0) place.slot.variable = instruction.variable;
        return [instruction.address];
      }
      case "call": {
        const [name, args] = [calleeName(instruction), instruction.arguments.map(({ value }) => value)];
        const marked = name.startsWith("llvm.lifetime.") ? placeOf(args.at(-1)) : undefined;
        if (marked) marked.slot.isScoped ||= name.startsWith("llvm.lifetime.start");
        if (marked) return args;
        const length = args[2];
        if (!/^llvm\.mem(cpy|move|set)\./.test(name) || length?.kind !== "int") return [];
        // Whether the two ends of a copy overlap is for memory to judge.
        if (placeOf(args[0]) && placeOf(args[0])?.slot === placeOf(args[1])?.slot) return [];
        return args.slice(0, 2).flatMap((end) => touches(end, "copies", [{ offset: 0, size: Number(length.value) }]));
      }
      default:
        return [];
    }
  }

  const escaping: string[] = [];
  for (const [index, { instructions, terminator }] of blocks.entries()) {
    for (const instruction of instructions) {
      const used = localsOf(instruction);
      try {
        for (const value of account(instruction, index === 0))
          if (value.kind === "local") used.splice(used.indexOf(value.name), 1);
      } catch (thrown) {
        if (!(thrown instanceof Refusal)) throw thrown;
      }
      escaping.push(...used);
    }
    escaping.push(...localsOf(terminator));
  }
  for (const place of escaping.flatMap((name) => places.get(name) ?? [])) place.slot.escapes = true;
  for (const { slot } of places.values())
    slot.escapes ||= [...slot.scalars, ...slot.copies].some(
      ({ offset, size }) => offset < 0 || offset + size > (slot.size ?? 0),
    );
  return places;
}
