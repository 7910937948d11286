/**
 * The lives of parameters that cannot be copied as bytes. The caller makes such an object, in a slot for which clang has
 * no marks. A reference to the parameter would then stay good for as long as the caller runs. Here it ends with its
 * destructor, or with the call if it has none.
 */
import { groupBy } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import type { Block, Instruction, Value } from "../parse/index.js";
import { type Body, compilersMarkOf, forEachOperand, reachedWithout } from "../simplify/index.js";

const UNMARKED = /^agg\.tmp\d*$/;
const DESTRUCTOR = /^_Z.*D[12](?:B\d+\w+)?Ev(?:\0|$)/;

interface Use {
  slot: string;
  block: Block;
  user: Instruction;
}

export function markParameters({ blocks }: Body): void {
  const slots = blocks[0].instructions.filter(({ kind, result = "" }) => kind === "alloca" && UNMARKED.test(result));
  if (slots.length === 0) return;
  const usesBySlot = groupBy(usesOf(slots, blocks), ({ slot }) => slot);
  for (const slot of slots) {
    const uses = usesBySlot.get(slot.result ?? "") ?? [];
    const callsOf = (name: RegExp): Use[] =>
      uses.filter(({ user }) => user.kind === "call" && name.test(calleeName(user)));
    const destructions = callsOf(DESTRUCTOR).filter(isPassing);
    const ends = destructions.length > 0 ? destructions : uses.slice(-1).filter(isPassing);
    if (ends.length === 0 || callsOf(/^llvm\.lifetime\./).length > 0) continue;
    // The object may be made in both arms of a `?:`. If it is made in only one, its destructor runs under a flag.
    const earlier = uses.filter(({ block }) => ends.every((end) => end.block !== block));
    const home = earlier.length === 0 ? uses[0].block : dominatorOf(earlier, blocks);
    const first = uses.find(({ block }) => block === home)?.user;
    const at = first ? home.instructions.indexOf(first) : home.instructions.length;
    home.instructions.splice(at, 0, compilersMarkOf("start", slot, first ?? home.terminator));
    for (const { block, user } of ends)
      block.instructions.splice(block.instructions.indexOf(user) + 1, 0, compilersMarkOf("end", slot, user));
  }
}

/** Whether a function gets the object itself. A method such as `getD1()` is spelt like a destructor, and gets its result. */
function isPassing({ slot, user }: Use): boolean {
  if (user.kind !== "call" || calleeName(user).startsWith("llvm.")) return false;
  return !user.arguments.some(({ sret, value }) => sret && value.kind === "local" && value.name === slot);
}

/** In the order of the blocks. The use of a cast is one of its slot. */
function usesOf(slots: Instruction[], blocks: Block[]): Use[] {
  const slotNamed = new Map(slots.map(({ result = "" }) => [result, result]));
  const uses: Use[] = [];
  for (const block of blocks) {
    for (const user of block.instructions) {
      forEachOperand(user, (value: Value) => {
        const slot = value.kind === "local" ? slotNamed.get(value.name) : undefined;
        if (slot === undefined) return;
        uses.push({ slot, block, user });
        if (user.kind === "cast" && user.operator === "bitcast") slotNamed.set(user.result ?? "", slot);
      });
    }
  }
  return uses;
}

/** The last block that lies on every way to the uses. */
function dominatorOf(uses: Use[], blocks: Block[]): Block {
  const dominates = (candidate: Block): boolean => {
    const bypassing = uses.every(({ block }) => block === candidate) ? undefined : reachedWithout(candidate, blocks);
    return !uses.some(({ block }) => bypassing?.has(block));
  };
  return blocks.slice(0, blocks.indexOf(uses[0].block) + 1).findLast(dominates) as Block;
}
