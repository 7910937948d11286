/**
 * Which blocks another thread could reach by now. A block starts as its maker's alone, and is *published* once a chain
 * of pointers leads to it from a spawned closure, a joined thread's result, a top-level binding or a block of another
 * thread.
 */
import { remembered } from "../../core/index.js";
import { type Block, blocksOf, type Event, isWrite, type Value } from "../../events/index.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";

export class Publication {
  private readonly published = new Set<Block>();
  /** What each block that is not published has ever pointed to. */
  private readonly targets = new Map<Block, Block[]>();
  /** How many events have been searched for pointers that they write. */
  private searched = 0;
  /** Updates among them that had yet to compute what they write. */
  private unfinished: Event[] = [];
  /** The blocks made so far, each with the number of events that there were. */
  private readonly births = new Map<Block, number>();

  noteBirth(block: Block, events: number): void {
    this.births.set(block, events);
  }

  publish(value: Value, at: number = Number.POSITIVE_INFINITY): void {
    const pending = this.blocksIn(value, at);
    for (const block of pending) {
      if (this.published.has(block)) continue;
      this.published.add(block);
      for (const target of this.targets.get(block) ?? []) pending.push(target);
      this.targets.delete(block);
    }
  }

  /** Notes that `thread` gives `value` to `holder`, now or at an earlier event. */
  link(thread: number, holder: Block, value: Value, at: number = Number.POSITIVE_INFINITY): void {
    if (holder.thread !== thread || !this.isMade(holder, at) || this.published.has(holder)) this.publish(value, at);
    else for (const block of this.blocksIn(value, at)) remembered(this.targets, holder, () => []).push(block);
  }

  isPublished(round: Round, block: Block): boolean {
    if (this.published.has(block)) return true;
    if (!round.escaped.has(block)) return false;
    const { events } = round.structure;
    const writes = [...this.unfinished, ...events.slice(this.searched).filter(isWrite)];
    this.searched = events.length;
    this.unfinished = writes.filter(({ written }) => !written);
    for (const { id, thread, cell, written } of writes) if (cell && written) this.link(thread, cell.block, written, id);
    return this.published.has(block);
  }

  isPrivate({ id, round }: Thread, block: Block): boolean {
    return block.thread === id && round.made.has(block) && !this.isPublished(round, block);
  }

  /** Whether nothing has been given a pointer to the block, except closures and its own parts. */
  isUnheld(t: Thread, block: Block): boolean {
    if (!this.isPrivate(t, block)) return false;
    if (!t.round.escaped.has(block)) return true;
    const parts = new Set([block]);
    for (const part of parts) for (const target of this.targets.get(part) ?? []) parts.add(target);
    return [...this.targets].every(
      ([holder, held]) => parts.has(holder) || holder.kind === "record" || !held.includes(block),
    );
  }

  /** A pointer to a block that is yet to be made is a copy of one that its maker will publish, and no sooner. */
  private blocksIn(value: Value, at: number): Block[] {
    return blocksOf(value).filter((block) => this.isMade(block, at));
  }

  private isMade(block: Block, at: number): boolean {
    return this.births.has(block) && (this.births.get(block) as number) <= at;
  }
}
