/** The slots that are only read and written plainly, at constant places inside them, and while they live. */
import { Partition, type Span } from "../../../core/index.js";
import { calleeName, MAX_PROMOTED_BYTES } from "../functions/escapes.js";
import { targetsOf } from "../functions/function.js";
import { type Block, bitsOf, type DataLayout, type Instruction, sizeOf, type Value } from "../parse/index.js";
import type { Body } from "./body.js";
import type { Folder } from "./fold.js";
import { forEachOperand } from "./operands.js";

/** What an instruction does with bytes. Without a size, it begins or ends the life of a slot. */
export type Transfer =
  | { kind: "load"; from: Value; size: number }
  | { kind: "store" | "fill"; to: Value; value: Value; size: number }
  | { kind: "copy"; to: Value; from: Value; size: number }
  | { kind: "start" | "end"; to: Value; size?: undefined };

export function transferOf(each: Instruction): Transfer | undefined {
  if (each.kind === "load" || each.kind === "store") {
    const { type } = each.kind === "load" ? each : each.value;
    const size = bitsOf(type) / 8;
    if (each.ordering || type.kind === "vector" || size === 0 || !Number.isInteger(size)) return undefined;
    if (each.kind === "load") return { kind: "load", from: each.pointer, size };
    return { kind: "store", to: each.pointer, value: each.value, size };
  }
  if (each.kind !== "call") return undefined;
  const [, name] = /^llvm\.(?:lifetime\.(?=start|end)|mem(?=cpy\.|move\.|set\.))(\w+)/.exec(calleeName(each)) ?? [];
  if (!name) return undefined;
  const [to, second, length] = each.arguments.map(({ value }) => value);
  if (name === "start" || name === "end") return { kind: name, to: second ?? to };
  if (length?.kind !== "int") return undefined;
  const size = Number(length.value);
  return name === "set" ? { kind: "fill", to, value: second, size } : { kind: "copy", to, from: second, size };
}

interface Usage {
  size: number;
  scalars: Span[];
  copies: Span[];
  /** For each block, whether each instruction that names the slot starts it, ends it or accesses it. */
  marks: Map<Block, Transfer["kind"][]>;
}

/** By each `alloca`, its pieces. */
export function privateSlots(body: Body, folder: Folder, layout: DataLayout): Map<Instruction, Span[]> {
  const usages = new Map<Instruction | undefined, Usage>();
  for (const each of body.blocks[0].instructions) {
    const size = each.kind === "alloca" && !each.count ? sizeOf(layout, each.allocated) : Infinity;
    if (size <= MAX_PROMOTED_BYTES) usages.set(each, { size, scalars: [], copies: [], marks: new Map() });
  }
  const slotOf = (pointer: Value): Instruction | undefined => folder.definitionOf(folder.split(pointer)[0]);
  const letOut = (value: Value): unknown => value.kind === "local" && usages.delete(slotOf(value));
  const touch = (block: Block, pointer: Value, { kind, size }: Transfer): void => {
    const [usage, [, offset]] = [usages.get(slotOf(pointer)), folder.split(pointer)];
    if (!usage) return;
    if (offset < 0 || offset + (size ?? 0) > usage.size) letOut(pointer);
    if (size) usage[kind === "copy" || kind === "fill" ? "copies" : "scalars"].push({ offset, size });
    usage.marks.get(block)?.push(kind) ?? usage.marks.set(block, [kind]);
  };
  for (const block of usages.size > 0 ? body.blocks : []) {
    for (const each of block.instructions) {
      const transfer = transferOf(each);
      const isOffset =
        each.kind === "getelementptr" &&
        folder.split({ kind: "local", name: each.result ?? "", type: each.type })[0] === each.base;
      // Whether the two ends of a copy overlap is for memory to judge.
      const isWithinOne = transfer?.kind === "copy" && slotOf(transfer.to) === slotOf(transfer.from);
      if (!transfer || isWithinOne) {
        if (!isOffset) forEachOperand(each, letOut);
        continue;
      }
      if ("value" in transfer) letOut(transfer.value);
      if ("from" in transfer) touch(block, transfer.from, transfer);
      if ("to" in transfer) touch(block, transfer.to, transfer);
    }
    forEachOperand(block.terminator, letOut);
  }
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  const slots = new Map<Instruction, Span[]>();
  for (const [alloca, usage] of usages) {
    if (mayDangle(usage, byLabel)) continue;
    const partition = new Partition();
    for (const span of [...usage.scalars, ...usage.copies]) partition.admit(span, false);
    slots.set(alloca as Instruction, partition.all);
  }
  return slots;
}

/** Whether an access may follow the slot's end. Only memory would report that. */
function mayDangle({ marks }: Usage, byLabel: ReadonlyMap<string, Block>): boolean {
  const isAccess = (kind: Transfer["kind"] | undefined): boolean =>
    kind !== undefined && kind !== "start" && kind !== "end";
  const lists = [...marks.values()];
  if (lists.some((kinds) => kinds.some((kind, at) => kind === "end" && isAccess(kinds[at + 1])))) return true;
  if (!lists.some(([first]) => isAccess(first))) return false;
  const after = (block: Block): Block[] => targetsOf(block.terminator).map((label) => byLabel.get(label) as Block);
  const enteredDead = new Set([...marks].flatMap(([block, kinds]) => (kinds.at(-1) === "end" ? after(block) : [])));
  for (const block of enteredDead) {
    if (isAccess(marks.get(block)?.[0])) return true;
    if (!marks.has(block)) for (const next of after(block)) enteredDead.add(next);
  }
  return false;
}
