/**
 * A `Backoff` of crossbeam's that nobody asks `is_completed` only passes time, and finding that out for each of its
 * counters is half the work of a small proof. One that is asked, or that leaves its function, keeps its real code.
 */
import type { Instruction, Terminator, Value } from "../../parse/index.js";
import { type Body, forEachOperand } from "../../simplify/index.js";
import { pathOf } from "../panics.js";

const ONLY_COUNTS = /^crossbeam_utils::backoff::Backoff::(?:spin|snooze|reset)$/;

/** The local whose counter this call changes, if it does nothing else. */
function countedBy(each: Instruction | Terminator): string | undefined {
  if (each.kind !== "call" || each.arguments.length !== 1 || each.type.kind !== "void") return undefined;
  const [{ value }] = each.arguments;
  return value.kind === "local" && ONLY_COUNTS.test(pathOf(each)) ? value.name : undefined;
}

export function dropUnreadBackoffs({ blocks }: Body): void {
  const counted = new Set(blocks.flatMap(({ instructions }) => instructions.flatMap((each) => countedBy(each) ?? [])));
  if (counted.size === 0) return;
  const all = blocks.flatMap(({ instructions, terminator }) => [...instructions, terminator]);
  const unread = new Set(all.flatMap(({ kind, result }) => (kind === "alloca" && result) || []));
  const escapes = (value: Value): unknown => value.kind === "local" && unread.delete(value.name);
  for (const each of all) {
    if (each.kind === "declare" || countedBy(each) !== undefined) continue;
    if (each.kind === "store") escapes(each.value);
    else forEachOperand(each, escapes);
  }
  for (const block of blocks)
    block.instructions = block.instructions.filter((each) => !unread.has(countedBy(each) as string));
}
