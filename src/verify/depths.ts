/**
 * How far each loop and recursion is unrolled for now. Most need fewer turns than the bound allows, so each starts with
 * one, and gets more only once an execution is found that goes further.
 */
import type { Repeating } from "../unroll/index.js";

/** After so many unrollings, finding the least depths costs more than it saves. */
const MAX_ATTEMPTS = 12;

export class Depths {
  attempts = 0;
  private turns?: Map<Repeating, number>;

  constructor(isUsed: boolean) {
    if (isUsed) this.turns = new Map();
  }

  /** Undefined once the bound alone decides. */
  get of(): ((what: Repeating) => number) | undefined {
    const { turns } = this;
    return turns && ((what) => turns.get(what) ?? 1);
  }

  /** Without `those`, all go to the bound. */
  deepen(those?: Iterable<Repeating>): void {
    if (!those || ++this.attempts >= MAX_ATTEMPTS) this.turns = undefined;
    for (const what of those ?? []) this.turns?.set(what, nextAfter(this.turns.get(what) ?? 1));
  }
}

export function nextAfter(bound: number): number {
  return bound < 4 ? bound + 1 : Math.ceil(bound * 1.5);
}
