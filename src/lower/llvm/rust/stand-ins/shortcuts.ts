/** Stand-ins for single instructions of std's generic code, which is compiled with the user's crate. */
import type { Instruction } from "../../parse/index.js";
import { type Body, integer, placeOf } from "../../simplify/index.js";
import { pathOf } from "../panics.js";
import { demangle } from "../symbols.js";

const BLOCKING = /^std::sync::mpmc::(?:list|array)::Channel::(?:send|recv)$/;
const WAKES = /^std::sync::mpmc::waker::SyncWaker::(?:notify|disconnect)$/;
const STACK_SIZE = /^std::thread::.*spawn_unchecked_?::\{closure\}::MIN$/;
/** std keeps the size plus one. */
const KNOWN_STACK_SIZE = 2 ** 21 + 1;

export function takeShortcuts(path: string, { blocks }: Body, pollsChannels: boolean): void {
  // These try again after each sleep. Without it they poll, and no thread is ever on the list of those to wake.
  const isSleep = (each: Instruction): boolean =>
    each.kind === "call" && each.type.kind === "void" && pathOf(each) === "std::sync::mpmc::context::Context::with";
  const isWake = (each: Instruction): boolean => each.kind === "call" && WAKES.test(pathOf(each));
  const isDropped = (each: Instruction): boolean => isWake(each) || (BLOCKING.test(path) && isSleep(each));
  if (pollsChannels && path.startsWith("std::sync::mpmc::"))
    for (const block of blocks) block.instructions = block.instructions.filter((each) => !isDropped(each));
  if (!path.includes("spawn_unchecked")) return;
  // The first `spawn` would look for RUST_MIN_STACK in an environment that is empty.
  const readsSize = (each: Instruction): boolean =>
    each.kind === "call" &&
    each.type.kind === "int" &&
    pathOf(each).endsWith("load") &&
    each.arguments.some(({ value }) => value.kind === "global" && STACK_SIZE.test(demangle(value.name).path));
  for (const block of blocks) {
    block.instructions = block.instructions.map((each): Instruction => {
      if (!readsSize(each)) return each;
      const { type, result } = each;
      return {
        kind: "cast",
        operator: "bitcast",
        value: integer(KNOWN_STACK_SIZE, type),
        type,
        result,
        ...placeOf(each),
      };
    });
  }
}
