/**
 * The lifetimes of slots that have no markers, which clang omits for a compound literal and near a label or a `case`.
 * Such a slot lives until an instruction that lies outside its block of the source. Ending late only misses a fault,
 * so what the compiler adds on its own, or gives no location, ends nothing.
 */
import { groupBy } from "../../../core/index.js";
import type { Names, SourceBlock } from "../names/index.js";
import type { Block, Instruction, Terminator } from "../parse/index.js";
import { calleeName, localsOf, type SlotPlace, type SlotUse } from "./escapes.js";

const ACCESSES = new Set(["load", "store", "cmpxchg", "atomicrmw", "fence", "call"]);

function isAccess(instruction: Instruction): boolean {
  if (instruction.kind === "call") return !/^llvm\.(lifetime|stack)/.test(calleeName(instruction));
  return ACCESSES.has(instruction.kind);
}

export class Lifetimes {
  /** The slots of variables that are no parameters. */
  private readonly variables = new Set<SlotUse>();
  private readonly declared = new Set<SlotUse>();
  private readonly homes = new Map<SlotUse, SourceBlock>();

  constructor(
    private readonly names: Names,
    private readonly places: Map<string, SlotPlace>,
    blocks: Block[],
  ) {
    const instructions = blocks.flatMap((block) => block.instructions);
    const uses = instructions.flatMap((by) => this.slotsOf(by).map((slot) => ({ slot, by })));
    for (const [slot, own] of groupBy(uses, (use) => use.slot)) {
      const users = own.map(({ by }) => by);
      if (users.some(({ kind }) => kind === "declare")) this.declared.add(slot);
      if (!slot.isScoped && slot.size !== undefined) this.place(slot, users);
    }
  }

  /** Whether it is made on first use, rather than at a marker or with its function. */
  governs(slot: SlotUse): boolean {
    return this.variables.has(slot) || this.homes.has(slot);
  }

  /** The slots whose blocks control has left if it gets here. */
  endedBy(instruction: Instruction): SlotUse[] {
    if (this.homes.size === 0 || !isAccess(instruction)) return [];
    const used = this.slotsOf(instruction);
    if (instruction.kind !== "call" && used.some((slot) => !slot.escapes && !this.declared.has(slot))) return [];
    const around = this.names.blocksAt(instruction.debug);
    // A variable's cleanup function is called from outside its block.
    const kept = used.flatMap((slot) => this.names.blocksAround(slot.variable));
    return around.length === 0 ? [] : this.outside([...around, ...kept]);
  }

  /** A literal in the head of a `for` outlives the turn, though its block in the debug information does not. */
  endedByTurn({ loop }: Terminator): SlotUse[] {
    const around = loop === undefined || this.homes.size === 0 ? [] : this.names.blocksAtLoop(loop);
    return around.length === 0 ? [] : this.outside(around).filter((slot) => this.variables.has(slot));
  }

  private outside(around: SourceBlock[]): SlotUse[] {
    return [...this.homes].flatMap(([slot, home]) => (around.includes(home) ? [] : slot));
  }

  private slotsOf(instruction: Instruction): SlotUse[] {
    return localsOf(instruction).flatMap((name) => this.places.get(name)?.slot ?? []);
  }

  private place(slot: SlotUse, users: Instruction[]): void {
    const { names } = this;
    const name = slot.alloca.result ?? "";
    const chains = (some: Instruction[]): SourceBlock[][] =>
      some.map(({ debug }) => names.blocksAt(debug)).filter((chain) => chain.length > 0);
    if (name.startsWith(".compoundliteral")) {
      const [first = [], ...others] = chains(users);
      const home = first.find((block) => others.every((chain) => chain.includes(block)));
      if (home && home !== first.at(-1)) this.homes.set(slot, home);
      return;
    }
    const [home] = names.blocksAround(slot.variable);
    if (!home || names.isParameter(slot.variable)) return;
    this.variables.add(slot);
    // A struct that is returned may be built in the slot of the result, which outlives its block.
    const loads = chains(users.filter(({ kind }) => kind === "load"));
    const isResult = slot.alloca.allocated.kind === "struct" && name.startsWith("retval");
    if (!isResult && loads.every((chain) => chain.includes(home))) this.homes.set(slot, home);
  }
}
