/**
 * The race detector (appendix, Figs. 8 and 9, and Definition 13). It remembers the accesses of each cell, and a new
 * one must already have every conflicting one in its thread's view. An allocation and a `free` write every cell.
 *
 * Fig. 6 lets a relaxed write's message vouch for the write itself, which would hide a race that Theorem 1 promises to
 * find. Definition 13 does not, and is followed here.
 */
import type { Site } from "../../core/index.js";
import type { Place } from "../../events/index.js";
import { type Heap, placeKey } from "../interpret/heap.js";
import { Halt, type HaltReason } from "../interpret/values.js";
import type { View } from "./views.js";

export interface Access {
  readonly thread: number;
  /** What the thread knew, and so which of its epochs this is. */
  readonly view: View;
  readonly site: Site;
  readonly writes: boolean;
  readonly mode: "atomic" | "plain" | "speculative";
}

/** A violation that takes two accesses. */
export class Conflict extends Halt {
  constructor(
    why: HaltReason,
    message: string,
    readonly sites: Site[],
  ) {
    super(why, message);
  }
}

interface Lifetime {
  readonly allocation: Access;
  readonly free?: Access;
  readonly accesses: readonly Access[];
}

export class RaceDetector {
  constructor(
    private readonly lifetimes = new Map<number, Lifetime>(),
    private readonly logs = new Map<string, readonly Access[]>(),
  ) {}

  copy(): RaceDetector {
    return new RaceDetector(new Map(this.lifetimes), new Map(this.logs));
  }

  isFreed(block: number): boolean {
    return this.lifetimes.get(block)?.free !== undefined;
  }

  allocate(block: number, allocation: Access): void {
    this.lifetimes.set(block, { allocation, accesses: [allocation] });
  }

  free(heap: Heap, block: number, free: Access): void {
    const extent = heap.extent(block);
    for (const part of extent) {
      const earlier = this.lifetime(part).free;
      if (earlier)
        throw new Conflict("double-free", `${heap.at(part).name} is freed twice.`, [earlier.site, free.site]);
    }
    for (const part of extent) {
      const late = this.lifetime(part).accesses.find((access) => !precedes(access, free));
      if (late) throw useAfterFree(heap.at(part).name, late, free);
    }
    for (const part of extent) this.lifetimes.set(part, { ...this.lifetime(part), free });
  }

  /** Records an access, or throws if it races. Gives the conflicts in which one side is speculative. */
  access(heap: Heap, place: Place, access: Access): Access[] {
    const { allocation, free, accesses } = this.lifetime(place.block);
    if (free) throw useAfterFree(heap.placeText(place), access, free);
    const rivals = this.rivals(placeKey(place), access);
    if (!precedes(allocation, access)) rivals.push(allocation);
    const rival = rivals.find(({ mode }) => mode !== "speculative");
    if (rival && access.mode !== "speculative") throw race(heap.placeText(place), rival, access);
    this.log(placeKey(place), access);
    this.lifetimes.set(place.block, { allocation, accesses: logged(accesses, access) });
    return rivals;
  }

  /** The recorded accesses of a cell that conflict with this one and are not ordered with it. */
  rivals(cell: string, access: Access): Access[] {
    const log = this.logs.get(cell) ?? [];
    return log.filter((other) => conflict(other, access) && !precedes(other, access) && !precedes(access, other));
  }

  /** Records a use of state that lies in no cell, under its `stateName`, or throws if it races. */
  record(name: string, access: Access): void {
    const [rival] = this.rivals(name, access);
    if (rival) throw race(name.slice(name.lastIndexOf("\n") + 1), rival, access);
    this.log(name, access);
  }

  private log(cell: string, access: Access): void {
    this.logs.set(cell, logged(this.logs.get(cell) ?? [], access));
  }

  private lifetime(block: number): Lifetime {
    const lifetime = this.lifetimes.get(block);
    if (!lifetime) throw new Error(`Block ${block} lies in no memory.`);
    return lifetime;
  }
}

function precedes({ thread, view }: Access, later: Access): boolean {
  return view.clock[thread] <= (later.view.clock[thread] ?? 0);
}

function conflict(left: Access, right: Access): boolean {
  return (left.writes || right.writes) && (left.mode !== "atomic" || right.mode !== "atomic");
}

/** Whoever has seen a thread's latest access of a sort has seen its earlier ones, so only the latest is kept. */
function logged(log: readonly Access[], access: Access): Access[] {
  const { thread, writes, mode } = access;
  return [...log.filter((other) => other.thread !== thread || other.writes !== writes || other.mode !== mode), access];
}

/** What tells a piece of state from every other, and then what a message calls it. */
export function stateName(identity: string, text: string): string {
  return `${identity}\n${text}`;
}

function race(name: string, earlier: Access, later: Access): Conflict {
  const message = `Two accesses of ${name} race: neither happens before the other.`;
  return new Conflict("race", message, [earlier.site, later.site]);
}

function useAfterFree(name: string, access: Access, free: Access): Conflict {
  const message = `An access of ${name} does not happen before its block is freed.`;
  return new Conflict("use-after-free", message, [access.site, free.site]);
}
