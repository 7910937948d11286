/**
 * The lives that wmbmc itself gives to slots. To lowering, a slot's name means the block that it has at that moment. An
 * address that outlasts the block must therefore be a value of its own, taken as the life starts.
 */
import { groupBy, remembered } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import { targetsOf } from "../functions/function.js";
import type { Block, Instruction, Placed, Terminator, Value } from "../parse/index.js";
import { type Body, phisOf, placeOf } from "./body.js";
import type { Folder } from "./fold.js";
import { forEachOperand, isSame, local, POINTER, replaceOperands, VOID } from "./operands.js";
import { transferOf } from "./private-slots.js";

/** Unlike the compiler's marks, such a start is its slot's only one, and dominates every use. */
const MARKS = { start: "llvm.lifetime.start.wmbmc", end: "llvm.lifetime.end.wmbmc" };

export function markOf(moment: keyof typeof MARKS, slot: Instruction, place: Placed): Instruction {
  return markNamed(MARKS[moment], slot, place);
}

/** One that promises no more than clang's do, for `adoptMarks` to judge. */
export function compilersMarkOf(moment: keyof typeof MARKS, slot: Instruction, place: Placed): Instruction {
  return markNamed(`llvm.lifetime.${moment}.p0`, slot, place);
}

function markNamed(name: string, { result = "" }: Instruction, place: Placed): Instruction {
  return {
    kind: "call",
    callee: { kind: "global", name, type: POINTER },
    arguments: [{ value: local(result, POINTER) }],
    signature: { kind: "function", result: VOID, parameters: [POINTER], variadic: false },
    type: VOID,
    ...placeOf(place),
  };
}

/** The blocks that `avoided` does not dominate. */
export function reachedWithout(avoided: Block | undefined, blocks: Block[]): Set<Block> {
  const byLabel = new Map(blocks.map((block) => [block.label, block]));
  const reached = new Set(avoided === blocks[0] ? [] : [blocks[0]]);
  for (const { terminator } of reached)
    for (const label of targetsOf(terminator)) if (label !== avoided?.label) reached.add(byLabel.get(label) as Block);
  return reached;
}

/**
 * Makes clang's marks wmbmc's own, as it too starts each slot in one place. A temporary in one arm of `?:` keeps clang's:
 * it is ended after the arms have met, under a flag, so its start does not dominate that.
 */
export function adoptMarks({ blocks }: Body): void {
  const casts = new Map(
    blocks.flatMap(({ instructions }) =>
      instructions.flatMap((each) => (each.kind === "cast" ? [[each.result, each.value] as const] : [])),
    ),
  );
  const marks = blocks.flatMap((block) =>
    block.instructions.flatMap((call) => {
      const mark = transferOf(call);
      if (call.kind !== "call" || !mark || mark.size !== undefined || mark.to.kind !== "local") return [];
      const slot = casts.get(mark.to.name) ?? mark.to;
      return { block, call, kind: mark.kind, slot, name: slot.kind === "local" ? slot.name : "" };
    }),
  );
  for (const own of groupBy(marks, ({ name }) => name).values()) {
    const first = own.find(({ kind }) => kind === "start")?.block;
    const bypassing = own.every(({ block }) => block === first) ? undefined : reachedWithout(first, blocks);
    if (own.some(({ block }) => bypassing?.has(block))) continue;
    for (const { call, kind, slot } of own) {
      call.callee = { kind: "global", name: MARKS[kind], type: POINTER };
      call.arguments = [{ value: slot }];
    }
  }
}

const slotOf = (each: Instruction, moment: keyof typeof MARKS): Value | undefined =>
  each.kind === "call" && calleeName(each) === MARKS[moment] ? each.arguments[0].value : undefined;

export function pinDangling(body: Body, folder: Folder): void {
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  const after = ({ terminator }: Block): Block[] => targetsOf(terminator).map((label) => byLabel.get(label) as Block);
  const starts = body.blocks.flatMap((block) =>
    block.instructions.flatMap((mark) => (slotOf(mark, "start") ? { block, mark } : [])),
  );
  const users = new Map<Instruction | undefined, Set<Instruction | Terminator>>(
    starts.map(({ mark }) => [folder.definitionOf(slotOf(mark, "start") as Value), new Set()]),
  );
  const isMark = (each: Instruction): boolean => ["start", "end"].includes(transferOf(each)?.kind ?? "");
  const note = (value: Value, user: Instruction | Terminator): unknown =>
    value.kind === "local" && users.get(folder.definitionOf(folder.split(value)[0]))?.add(user);
  const ends = new Map<string, Block[]>();
  for (const block of starts.length > 0 ? body.blocks : []) {
    for (const slot of block.instructions.map((each) => slotOf(each, "end")))
      if (slot?.kind === "local") remembered(ends, slot.name, () => []).push(block);
    for (const each of block.instructions)
      if (each.kind !== "phi" && !isMark(each)) forEachOperand(each, (value) => note(value, each));
    forEachOperand(block.terminator, (value) => note(value, block.terminator));
    for (const { value, block: way } of phisOf(block).flatMap(({ incoming }) => incoming))
      note(value, (byLabel.get(way) as Block).terminator);
  }
  for (const { block: first, mark } of starts) {
    const slot = slotOf(mark, "start") as Value;
    if (slot.kind !== "local") continue;
    const own = users.get(folder.definitionOf(slot)) as Set<Instruction | Terminator>;
    const isEnd = (each: Instruction): boolean => {
      const ended = slotOf(each, "end");
      return ended !== undefined && isSame(ended, slot);
    };
    // What may run after an end, and before the next start.
    const dead = (ends.get(slot.name) ?? []).map((block): [Block, number] => [
      block,
      block.instructions.findIndex(isEnd),
    ]);
    const entered = new Set<Block>();
    let dangles = false;
    for (const [block, from] of dead) {
      const rest = [...block.instructions.slice(from), block.terminator];
      const restart = rest.indexOf(mark);
      dangles = (restart < 0 ? rest : rest.slice(0, restart)).some((each) => own.has(each));
      if (dangles) break;
      for (const next of restart < 0 ? after(block) : [])
        if (!entered.has(next) && entered.add(next)) dead.push([next, 0]);
    }
    if (!dangles) continue;
    const result = body.freshName();
    const pinned = (value: Value): Value => (isSame(value, slot) ? local(result, value.type) : value);
    for (const { instructions, terminator } of body.blocks) {
      for (const each of instructions) if (!isMark(each)) replaceOperands(each, pinned);
      replaceOperands(terminator, pinned);
    }
    first.instructions.splice(first.instructions.indexOf(mark) + 1, 0, {
      kind: "freeze",
      value: slot,
      type: POINTER,
      result,
      ...placeOf(mark),
    });
  }
}
