/** A function's blocks while they are being changed. */
import { inOrder, targetsOf } from "../functions/function.js";
import type { Block, Instruction, Placed, Terminator, Value } from "../parse/index.js";
import { integer, replaceOperands, VOID } from "./operands.js";

export type Phi = Extract<Instruction, { kind: "phi" }>;
export type CallInstruction = Extract<Instruction, { kind: "call" }>;

export function placeOf({ line, column, debug, inlinedAt, within }: Placed): Placed {
  return { line, column, debug, inlinedAt, within };
}

export function jumpTo(target: string, place: Placed): Terminator {
  return { kind: "jump", target, type: VOID, ...placeOf(place) };
}

export function phisOf({ instructions }: Block): Phi[] {
  return instructions.filter((each) => each.kind === "phi");
}

/** Null, and an integer that is cast to a pointer, are integers like any other. */
function plainly(value: Value): Value {
  if (value.kind === "null" && value.type.kind === "pointer") return integer(0, value.type);
  const work = value.kind === "expression" ? value.operation : undefined;
  const isWord = work?.kind === "cast" && work.operator === "inttoptr" && work.value.kind === "int";
  return isWord ? { ...work.value, type: value.type } : value;
}

export class Body {
  /** The first is the entry. After `reorder`, each comes after those that dominate it. */
  blocks: Block[];
  /** The locals whose instructions are gone, and what they stand for. */
  readonly replaced = new Map<string, Value>();
  private names = 0;

  /** Copies what can be reached without unwinding. An `invoke` becomes a call. */
  constructor(original: Block[]) {
    this.blocks = inOrder(new Map(original.map((block) => [block.label, block])), original[0]).map((block) => {
      const [instructions, terminator] = [block.instructions.map((each) => ({ ...each })), { ...block.terminator }];
      for (const each of [...instructions, terminator]) replaceOperands(each, plainly);
      if (terminator.kind !== "invoke") return { label: block.label, instructions, terminator };
      instructions.push({ ...terminator, kind: "call", hasCleanup: true });
      return { label: block.label, instructions, terminator: jumpTo(terminator.normal, terminator) };
    });
  }

  get size(): number {
    return this.blocks.reduce((sum, { instructions }) => sum + instructions.length + 1, 0);
  }

  /** No compiler makes such a name. */
  freshName(): string {
    return `\0${this.names++}`;
  }

  /** It keeps its own type, as a pointer and an integer of 64 bits stand for each other. */
  readonly resolve = (value: Value): Value => {
    let found = value;
    while (found.kind === "local" && this.replaced.has(found.name)) found = this.replaced.get(found.name) as Value;
    return found.type === value.type ? found : { ...found, type: value.type };
  };

  /** Drops the blocks that cannot be reached, and the phis' values for ways in that are gone. */
  reorder(): Map<string, Block[]> {
    this.blocks = inOrder(new Map(this.blocks.map((block) => [block.label, block])), this.blocks[0]);
    const predecessors = new Map(this.blocks.map(({ label }): [string, Block[]] => [label, []]));
    for (const block of this.blocks)
      for (const target of new Set(targetsOf(block.terminator))) predecessors.get(target)?.push(block);
    for (const block of this.blocks) {
      for (const phi of phisOf(block)) {
        const ways = predecessors.get(block.label) as Block[];
        phi.incoming = ways.flatMap(({ label }) => phi.incoming.find((source) => source.block === label) ?? []);
      }
    }
    return predecessors;
  }
}

/** The way out of `block` has been that of the block labelled `former`. */
export function inheritExit(block: Block, former: string, byLabel: ReadonlyMap<string, Block>): void {
  for (const target of targetsOf(block.terminator)) {
    for (const phi of phisOf(byLabel.get(target) as Block))
      phi.incoming = phi.incoming.map((source) =>
        source.block === former ? { ...source, block: block.label } : source,
      );
  }
}
