/** The instructions of one function, apart from those that end a block. */
import { locate, type Operand } from "../../../core/index.js";
import { FALSE, text } from "../builder.js";
import {
  type Block,
  bitsOf,
  type Call,
  type Instruction,
  type Type,
  type Value,
  type Wording,
} from "../parse/index.js";
import { type Destination, lowerCall } from "./calls.js";
import { compute } from "./computations.js";
import { calleeName } from "./escapes.js";
import { access, transfer } from "./memory.js";
import type { Scope } from "./scope.js";
import type { Slots } from "./slots.js";
import { copyList, startList } from "./variadic.js";
import { Refusal } from "./words.js";

export class Instructions {
  /** The pointers that are gone through at once. */
  private readonly accessed = new Set<string>();
  /** For a local, the place that it is first stored in. */
  private readonly stored = new Map<string, Value>();

  constructor(
    private readonly scope: Scope,
    private readonly slots: Slots,
    blocks: Block[],
    /** Where the variable arguments lie, if the function has any. */
    private readonly packed?: Operand,
  ) {
    const nameOf = (value: Value): string => (value.kind === "local" ? value.name : "");
    const homes = new Map(blocks.flatMap((block) => block.instructions.map(({ result }) => [result, block])));
    const placed = blocks.flatMap((block) => block.instructions.map((each) => ({ each, block })));
    for (const { each, block } of placed.reverse()) {
      // Once variables are promoted, a test for the end of an array may lie between an address and its use.
      const access = (pointer: Value): unknown =>
        (scope.linker.dialect.hasBlockScopes || homes.get(nameOf(pointer)) === block) &&
        this.accessed.add(nameOf(pointer));
      if (each.kind === "getelementptr") scope.addresses.set(each.result ?? "", each);
      if ("pointer" in each) access(each.pointer);
      if (each.kind === "store") this.stored.set(nameOf(each.value), each.pointer);
      if (each.kind === "getelementptr" && each.indices.length > 1) access(each.base);
      if (each.kind !== "cast" || each.type.kind !== "pointer") continue;
      const place = this.stored.get(each.result ?? "");
      if (place) this.stored.set(nameOf(each.value), place);
    }
  }

  /** Undefined if the result is defined already. */
  lower(instruction: Instruction): Operand[] | undefined {
    const { scope, slots } = this;
    const { result = "" } = instruction;
    slots.arriveAt(instruction);
    if (instruction.kind === "alloca") slots.reach(result);
    if (instruction.kind === "declare") slots.declare(instruction.address);
    if (slots.has(result)) return undefined;
    switch (instruction.kind) {
      case "alloca":
      case "declare":
      case "phi":
        return undefined;
      case "load": {
        const words = access(scope, slots, instruction);
        if (!instruction.ordering && scope.linker.dialect.hasBlockScopes && this.isAssigned(result, instruction.type))
          scope.b.effect({ kind: "initialised" }, words);
        return words;
      }
      case "store":
      case "cmpxchg":
      case "atomicrmw":
      case "fence":
        return access(scope, slots, instruction);
      case "call":
        return this.call(instruction, result);
      case "fail":
        scope.b.effect({ kind: "assert" }, [FALSE, ...instruction.message.map((part) => this.worded(part))]);
        return undefined;
      case "va_arg":
      case "unknown":
        throw new Refusal(
          `The instruction ${instruction.kind === "unknown" ? instruction.opcode : "va_arg"} is not supported.`,
        );
      default:
        return compute(scope, instruction, this.accessed.has(result));
    }
  }

  call(call: Call, result: string): Operand[] {
    const { scope, slots } = this;
    const { b, linker } = scope;
    const [name, args] = [calleeName(call), call.arguments.map(({ value }) => value)];
    const argument = (at: number): Value => {
      if (!args.at(at)) throw new Refusal(`${name} has too few arguments.`);
      return args.at(at) as Value;
    };
    const [, intrinsic] = /^llvm\.(lifetime\.\w+|\w+(?:\.address)?)/.exec(name) ?? [];
    const triple = linker.module.triple ?? "";
    if (name === "__wmbmc_o" && linker.orders && args[0]?.kind === "int")
      return [b.copy(linker.orders(Number(args[0].value)))];
    switch (intrinsic) {
      case "lifetime.start":
      case "lifetime.end":
        slots.mark(argument(-1), intrinsic === "lifetime.start");
        return [];
      case "memcpy":
      case "memmove":
      case "memset":
        transfer(scope, slots, intrinsic.slice("mem".length), [0, 1, 2].map(argument));
        return [];
      case "stacksave":
        return [slots.save()];
      case "stackrestore":
        slots.restore(scope.pointer(argument(0)));
        return [];
      case "va_start":
        startList(b, triple, scope.pointer(argument(0)), this.packed ?? b.poison());
        return [];
      case "va_copy":
        copyList(b, triple, scope.pointer(argument(0)), scope.pointer(argument(1)));
        return [];
      case "va_end":
        return [];
      case "threadlocal.address":
        return [scope.pointer(argument(0))];
      default:
        return lowerCall(scope, call, (size) => {
          const { allocates, receiver } = call;
          if (allocates !== undefined) return linker.names.allocated(allocates, receiver);
          return receiver === undefined ? this.destinationOf(result) : linker.names.ownedBy(receiver, size);
        });
    }
  }

  private worded(part: Wording): Operand {
    const { scope } = this;
    if (typeof part === "string") return text(part);
    if (!("signed" in part)) return text(scope.linker.sliceAt(...part.values) ?? "explicit panic");
    const bits = scope.bitsOf(part.values[0].type);
    return scope.b.resize(scope.one(part.values[0]), bits, bits + 8, part.signed);
  }

  /** Whether the value goes straight to a scalar variable. Bytes and parts of structs may be copied while undefined. */
  private isAssigned(result: string, type: Type): boolean {
    const place = this.stored.get(result);
    const { layout } = (place && this.slots.variableAt(place))?.named ?? {};
    return layout?.kind === "scalar" && layout.size > 1 && bitsOf(type) === 8 * layout.size;
  }

  private destinationOf(result: string): ReturnType<Destination> {
    const { module, names } = this.scope.linker;
    const place = this.stored.get(result);
    const global = place?.kind === "global" ? module.global(place.name) : undefined;
    const { named, offset = 0 } =
      (global ? { named: names.global(global) } : place && this.slots.variableAt(place)) ?? {};
    if (!named?.layout) return { name: named?.name };
    const { path } = locate(named.layout, named.layout.size, { offset, size: 8 });
    return { name: named.name + path, layout: path === "" ? named.pointee : names.pointeeAt(named.layout, offset) };
  }
}
