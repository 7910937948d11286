/** Folds constants and branches on them, joins blocks that follow each other, and drops what nothing uses. */
import type { Block, Instruction, Module } from "../parse/index.js";
import { type Body, inheritExit, jumpTo, phisOf } from "./body.js";
import { Folder } from "./fold.js";
import { forEachOperand, replaceOperands } from "./operands.js";

/** Gives the folder of the last sweep, which knows every local. */
export function clean(body: Body, module: Module): Folder {
  for (;;) {
    body.reorder();
    const folder = new Folder(module);
    if (sweep(body, folder)) continue;
    joinBlocks(body);
    dropUnused(body, folder);
    return folder;
  }
}

/** Tells whether another sweep may find more. */
function sweep(body: Body, folder: Folder): boolean {
  let hasMore = false;
  const phis: Instruction[] = [];
  for (const block of body.blocks) {
    block.instructions = block.instructions.filter((each) => {
      replaceOperands(each, body.resolve);
      const value = each.result === undefined ? undefined : folder.fold(each);
      if (value) body.replaced.set(each.result as string, value);
      else if (each.result !== undefined) folder.definitions.set(each.result, each);
      if (!value && each.kind === "phi") phis.push(each);
      return !value;
    });
    replaceOperands(block.terminator, body.resolve);
    hasMore = foldExit(block) || hasMore;
  }
  // A phi of a loop comes before some of its values.
  for (const phi of phis) {
    replaceOperands(phi, body.resolve);
    hasMore ||= folder.fold(phi) !== undefined;
  }
  return hasMore;
}

function foldExit(block: Block): boolean {
  const { terminator: exit } = block;
  if (exit.kind === "branch" && exit.condition.kind === "int")
    block.terminator = jumpTo(exit.condition.value ? exit.ifTrue : exit.ifFalse, exit);
  if (exit.kind === "switch" && exit.value.kind === "int") {
    const { value } = exit.value;
    block.terminator = jumpTo(exit.cases.find((each) => each.value === value)?.target ?? exit.otherwise, exit);
  }
  return block.terminator !== exit;
}

function joinBlocks(body: Body): void {
  const predecessors = body.reorder();
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  const joined = new Set<Block>();
  for (const block of body.blocks) {
    while (!joined.has(block) && block.terminator.kind === "jump") {
      const next = byLabel.get(block.terminator.target) as Block;
      if (predecessors.get(next.label)?.length !== 1 || next === block || phisOf(next).length > 0) break;
      for (const each of next.instructions) block.instructions.push(each);
      block.terminator = next.terminator;
      inheritExit(block, next.label, byLabel);
      joined.add(next);
    }
  }
  body.blocks = body.blocks.filter((block) => !joined.has(block));
}

const PURE = new Set(
  "phi icmp fcmp floating cast select freeze extractvalue insertvalue slice concat alloca".split(" "),
);

/** An index is checked against its block, and a division or shift against its operand. */
function isPure(each: Instruction): boolean {
  if (each.kind === "getelementptr") return each.indices.length === 1 && each.indices[0].kind === "int";
  if (each.kind === "binary") return !each.nsw && ["add", "sub", "mul", "and", "or", "xor"].includes(each.operator);
  return PURE.has(each.kind);
}

function dropUnused({ blocks }: Body, folder: Folder): void {
  const needed = new Set(
    blocks.flatMap(({ instructions, terminator }) => [...instructions.filter((each) => !isPure(each)), terminator]),
  );
  for (const each of needed) {
    forEachOperand(each, (value) => {
      const source = folder.definitionOf(value);
      if (source) needed.add(source);
    });
  }
  for (const block of blocks) block.instructions = block.instructions.filter((each) => needed.has(each));
}
