/**
 * How much is unrolled for now. Most loops need fewer turns than the bound allows, and most indices reach few places. So
 * each starts with the least, and gets more only once an execution is found that goes further.
 */
import { type If, remembered, type Step } from "../core/index.js";
import type { Extent, Repeating } from "../unroll/index.js";

/** One more turn, the unlikely way of a branch, or one more value of an index into `count` places. Without a value, all of them. */
export type Need = Repeating | Step | If | { count: number; value?: bigint };

/** After so many unrollings, finding the least extent costs more than it saves. */
const MAX_ATTEMPTS = 14;
const MAX_INDICES = 12;
const MANY_THREADS = 5;

export class Depths implements Extent {
  attempts = 0;
  private readonly turns = new Map<Repeating | Step, number>();
  private readonly branches = new Set<If>();
  private readonly indices = new Map<number, Set<bigint> | undefined>();

  /** An event loop that is unrolled to the bound is mostly orders that cannot be, so its extent is always sought. */
  constructor(
    private isUsed: boolean,
    readonly isAlwaysSought = false,
  ) {}

  /** Undefined once the bound alone decides. */
  get extent(): Extent | undefined {
    return this.isUsed ? this : undefined;
  }

  depthOf(what: Repeating | Step): number {
    return this.turns.get(what) ?? 1;
  }

  follows(branch: If): boolean {
    return this.branches.has(branch);
  }

  indicesOf(count: number): ReadonlySet<bigint> | undefined {
    return this.indices.has(count) ? this.indices.get(count) : remembered(this.indices, count, () => new Set());
  }

  /** Without `needs`, all goes to the bound. Among many `threads`, what has had to grow twice seldom stops there. */
  deepen(needs?: readonly Need[], threads = 1): void {
    this.isUsed &&= needs !== undefined && (++this.attempts < MAX_ATTEMPTS || this.isAlwaysSought);
    const isCrowded = threads >= MANY_THREADS;
    const grown = new Set([...this.indices].flatMap(([count, values]) => (values?.size ? count : [])));
    for (const need of new Set(needs)) {
      if ("test" in need && need.kind === "if") this.branches.add(need);
      else if (!("count" in need))
        this.turns.set(need, isCrowded ? 2 * this.depthOf(need) : nextAfter(this.depthOf(need)));
      else if (isCrowded && grown.has(need.count) && need.count <= 2 * MAX_INDICES)
        this.indices.set(need.count, undefined);
      else if (need.value === undefined || (this.indices.get(need.count)?.add(need.value).size ?? 0) > MAX_INDICES)
        this.indices.set(need.count, undefined);
    }
  }
}

export function nextAfter(bound: number): number {
  return bound < 4 ? bound + 1 : Math.ceil(bound * 1.5);
}
