/**
 * Unoptimised rustc marks no lifetimes, so they are taken from the scopes of the debug information. A variable is set
 * before its scope and dropped after it. It lives for as long as that scope or a drop is still to come.
 */
import { groupBy, remembered } from "../../../core/index.js";
import { targetsOf } from "../functions/function.js";
import type { Names, SourceBlock } from "../names/index.js";
import type { Block, Instruction, Terminator, Value } from "../parse/index.js";
import { type Body, forEachOperand, jumpTo, markOf, replaceTargets } from "../simplify/index.js";
import { pathOf } from "./panics.js";

type Step = Instruction | Terminator;

const DROPS = /^core::ptr::drop_(?:in_place|glue)$|Drop>::drop$/;
/** `format_args!` and `pin!` declare these with `super let`, and so they outlive their scopes. */
const EXTENDED = new Set(["args", "pinned"]);
const ACCESSES = new Set(["load", "store", "getelementptr"]);

const stepsOf = ({ instructions, terminator }: Block): Step[] => [...instructions, terminator];

export function endLocals(body: Body, names: Names): void {
  const predecessors = body.reorder();
  const { blocks } = body;
  const byLabel = new Map(blocks.map((block) => [block.label, block]));
  const after = ({ terminator }: Block): Block[] => targetsOf(terminator).map((label) => byLabel.get(label) as Block);
  const blockOf = new Map(blocks.flatMap((block) => stepsOf(block).map((each): [Step, Block] => [each, block])));
  const steps = [...blockOf.keys()].filter(({ kind }) => kind !== "declare" && kind !== "alloca");

  const roots = new Map<string, Instruction>();
  const slotOf = (value: Value): Instruction | undefined =>
    value.kind === "local" ? roots.get(value.name) : undefined;
  const declared = new Map<Instruction | undefined, (Instruction & { kind: "declare" })[]>();
  const lasting = new Set<Instruction | undefined>();
  const users = new Map<Instruction | undefined, Step[]>();
  for (const each of blocks[0].instructions) if (each.kind === "alloca") roots.set(each.result ?? "", each);
  for (const each of blockOf.keys()) {
    const root = each.kind === "getelementptr" && slotOf(each.base);
    if (root) roots.set(each.result ?? "", root);
    if (each.kind === "declare") {
      const [slot, { variable }] = [slotOf(each.address), each];
      if (slot) remembered(declared, slot, () => []).push(each);
      if (names.isParameter(variable) || EXTENDED.has(names.local(variable)?.name ?? "")) lasting.add(slot);
    } else forEachOperand(each, (value) => remembered(users, slotOf(value), () => []).push(each));
  }
  const chains = new Map<Step["debug"], SourceBlock[]>();
  const around = ({ debug }: Step): SourceBlock[] => remembered(chains, debug, () => names.blocksAt(debug));
  const isDrop = (each: Step): boolean => each.kind === "call" && DROPS.test(pathOf(each));
  const scopeOf = (slot: Instruction | undefined): SourceBlock | undefined => {
    const all = declared.get(slot);
    return all?.length === 1 && !lasting.has(slot) ? names.blocksAround(all[0].variable)[0] : undefined;
  };
  const isKeptBy = (each: Step, slot: Instruction): boolean => each.kind === "store" && slotOf(each.value) === slot;
  const isLent = (slot: Instruction): boolean =>
    (users.get(slot) ?? []).some((each) => !ACCESSES.has(each.kind) || isKeptBy(each, slot));

  /** The last block before all of these that every way to them passes. */
  const dominatorOf = (members: Set<Block>): Block => {
    const dominates = (block: Block): boolean => {
      const reached = new Set(block === blocks[0] ? [] : [blocks[0]]);
      for (const each of reached) {
        if (members.has(each)) return false;
        for (const next of after(each)) if (next !== block) reached.add(next);
      }
      return true;
    };
    return blocks.slice(0, blocks.findIndex((block) => members.has(block)) + 1).findLast(dominates) as Block;
  };

  const before = new Map<Step, Instruction[]>();
  // A turn is only idle if its blocks have ended before the next begins.
  const onEdges = new Map<Block, Map<string, Instruction[]>>();
  for (const [scope, siblings] of groupBy([...declared.keys()], scopeOf)) {
    const lent = scope ? (siblings as Instruction[]).filter(isLent) : [];
    if (!scope || lent.length === 0) continue;
    const inside = steps.filter((each) => around(each).includes(scope));
    const drops = siblings.flatMap((slot) => users.get(slot) ?? []).filter(isDrop);
    for (const slot of inside.length > 0 ? lent : []) {
      const uses = users.get(slot) as Step[];
      const members = new Set([...inside, ...uses]);
      const first = dominatorOf(new Set([...members].map((each) => blockOf.get(each) as Block)));
      const start = stepsOf(first).find((each) => members.has(each)) ?? first.terminator;
      // A variable that is first set inside its scope may be set in a loop that it outlives.
      if (around(start).includes(scope) || around(start).length === 0) continue;
      // The IR has one name for a slot and for a pointer to it. A later use may be a move, unless a variable outside
      // the scope has been given the address.
      const isOutside = (pointer: Value): boolean =>
        declared
          .get(slotOf(pointer))
          ?.map(around)
          .every((chain) => chain.length > 0 && !chain.includes(scope)) ?? false;
      const kept = uses.findIndex((each) => each.kind === "store" && isKeptBy(each, slot) && isOutside(each.pointer));
      const needs = new Set([...inside, ...drops, ...(kept < 0 ? uses : uses.slice(0, kept + 1)), start]);
      const entered = new Set([...needs].map((each) => blockOf.get(each) as Block).filter((block) => block !== first));
      for (const block of entered)
        for (const way of predecessors.get(block.label) ?? []) if (way !== first) entered.add(way);
      const [ends, turns] = [new Set<Step>(), [] as Block[]];
      for (const block of [first, ...entered]) {
        const [own, ways] = [stepsOf(block), after(block)];
        const last = block.instructions.findLastIndex((each) => needs.has(each));
        const goesOn = ways.some((next) => entered.has(next));
        if (!goesOn) ends.add(own[last + 1]);
        for (const next of goesOn ? new Set(ways) : []) {
          if (next === first) turns.push(block);
          else if (!entered.has(next)) ends.add(stepsOf(next)[0]);
        }
      }
      // A return ends it anyway, and the message of a panic may still read it.
      const early = [...ends].filter(
        (each) => each.kind !== "ret" && blockOf.get(each)?.terminator.kind !== "unreachable",
      );
      const meetsPhi = [...ends, stepsOf(first)[0]].some(({ kind }) => kind === "phi");
      if (early.length + turns.length === 0 || meetsPhi) continue;
      for (const each of early) remembered(before, each, () => []).push(markOf("end", slot, each));
      for (const block of turns) {
        const edges = remembered(onEdges, block, () => new Map());
        remembered(edges, first.label, () => []).push(markOf("end", slot, block.terminator));
      }
      remembered(before, start, () => []).push(markOf("start", slot, start));
    }
  }
  for (const block of before.size > 0 ? blocks : [])
    block.instructions = stepsOf(block)
      .flatMap((each) => [...(before.get(each) ?? []), each])
      .slice(0, -1) as Instruction[];
  for (const [{ terminator }, edges] of onEdges) {
    for (const [target, instructions] of edges) {
      const label = body.freshName();
      blocks.push({ label, instructions, terminator: jumpTo(target, terminator) });
      replaceTargets(terminator, (each) => (each === target ? label : each));
    }
  }
}
