/**
 * Lassos in which memory keeps changing. Some threads end with a lap. The laps come after all else, form an interleaving,
 * and leave in each cell what they first read there. So that interleaving can be appended again and again, under any model.
 */
import { groupBy } from "../../core/index.js";
import {
  type Block,
  type Cell,
  type Event,
  identical,
  isRead,
  isWrite,
  type Lap,
  type Value,
} from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { type Circling, isSpurious } from "./laps.js";

export class BusyLaps {
  readonly circlings: Circling[] = [];
  /** When each event that may lie in a lap does. */
  private readonly inside = new Map<Event, Lit>();

  constructor(private readonly encoding: Encoding) {
    const { analysis, circuit } = encoding;
    for (const [thread, laps] of groupBy(analysis.structure.laps ?? [], ({ last }) => last.thread))
      this.chooseAmong(laps, thread);
    for (const [event, isInside] of this.inside) circuit.clause(-isInside, -this.cannotRecur(event));
    for (const [cell, accesses] of analysis.accesses) {
      if (!accesses.some((access) => this.inside.has(access))) continue;
      this.stateLast(accesses);
      this.stateRestored(cell, accesses);
    }
  }

  /** Forbids one way in which the laps of the solver's answer are no interleaving. Tells whether there was one. */
  refine(holds: (lit: Lit) => boolean): boolean {
    const { encoding } = this;
    const accesses = [...this.inside].flatMap(([event, isInside]) => (event.cell && holds(isInside) ? event : []));
    const writers = new Set(accesses.filter((access) => isWrite(access) && holds(encoding.writes(access))));
    /** What puts `a` before `b`, if anything does. */
    const edge = (a: Event, b: Event): Lit[] | undefined => {
      if (a.thread === b.thread) return a.id < b.id ? [] : undefined;
      const writer = [a, b].find((access) => writers.has(access));
      if (a.cell !== b.cell || !writer || a.kind === "note" || b.kind === "note") return undefined;
      return holds(encoding.before(a, b)) ? [encoding.writes(writer), encoding.before(a, b)] : undefined;
    };
    const cycle = shortCycle(accesses, (a, b) => edge(a, b) !== undefined);
    const premises = cycle?.flatMap((a, at) => [this.isInside(a), ...(edge(cycle.at(at - 1) as Event, a) as Lit[])]);
    if (premises) encoding.circuit.someOf(premises.map((premise) => -premise));
    return premises !== undefined;
  }

  private isInside(event: Event): Lit {
    return this.inside.get(event) ?? NO;
  }

  /** The thread ends with one of its laps, or with none. */
  private chooseAmong(laps: Lap[], thread: number): void {
    const { encoding } = this;
    const { analysis, circuit } = encoding;
    const events = analysis.structure.threads[thread].events.filter((event) => analysis.mayHappen(event));
    const waiting = laps.filter(({ when }) => analysis.mayHold(when)).sort((a, b) => b.after.id - a.after.id);
    const end = waiting.reduce((latest, { last }) => Math.max(latest, last.id), -1);
    let hasBegun = NO;
    const offer = (lap: Lap): void => {
      const [when, next] = [circuit.fresh(), events.find(({ id }) => id > lap.last.id)];
      const conditions = [-hasBegun, encoding.holds(lap.when), encoding.reaches(lap.last, "end")];
      for (const condition of [...conditions, next ? -encoding.reaches(next) : -NO]) circuit.clause(-when, condition);
      this.circlings.push({ lap, when });
      hasBegun = circuit.or(hasBegun, when);
    };
    for (const event of events.filter(({ id }) => id <= end)) {
      while (waiting.length > 0 && (waiting.at(-1) as Lap).after.id < event.id) offer(waiting.pop() as Lap);
      if (hasBegun !== NO) this.inside.set(event, circuit.and(hasBegun, encoding.happens(event)));
    }
    for (const lap of waiting) offer(lap);
  }

  private isMadeInside({ after }: Block): Lit {
    return after?.kind === "alloc" ? this.isInside(after) : NO;
  }

  private cannotRecur(event: Event): Lit {
    if (event.kind === "free") return -this.isMadeInside(event.block as Block);
    return event.kind === "spawn" || event.kind === "join" ? -NO : isSpurious(this.encoding, event);
  }

  /** The laps come after every other access of the cell that they conflict with. */
  private stateLast(accesses: Event[]): void {
    const { encoding } = this;
    for (const late of accesses.filter((access) => this.inside.has(access))) {
      for (const early of accesses) {
        if (early.thread === late.thread || !(isWrite(early) || isWrite(late))) continue;
        const conflicts = encoding.circuit.or(encoding.writes(early), encoding.writes(late));
        const isOutside = encoding.circuit.and(encoding.happens(early), -this.isInside(early));
        encoding.circuit.clause(-this.isInside(late), -isOutside, -conflicts, encoding.before(early, late));
      }
    }
  }

  /** A read that no write of the laps comes before will take their last write the next time. */
  private stateRestored(cell: Cell, accesses: Event[]): void {
    const { encoding } = this;
    const { circuit } = encoding;
    const own = accesses.filter((access) => this.inside.has(access));
    const writes = own.filter((access) => isWrite(access) && access.written);
    const isCounter = circuit.any(this.circlings.flatMap(({ lap, when }) => (lap.counters?.has(cell) ? when : [])));
    const isState = circuit.and(-isCounter, -this.isMadeInside(cell.block));
    const isWritten = (write: Event): Lit => circuit.and(this.isInside(write), encoding.writes(write));
    const noneOther = (event: Event, order: (other: Event) => Lit): Lit =>
      -circuit.any(writes.flatMap((other) => (other === event ? [] : circuit.and(isWritten(other), order(other)))));
    const reads = writes.length > 0 ? own.filter(isRead) : [];
    const isLast =
      reads.length > 0 ? writes.map((write) => noneOther(write, (other) => encoding.before(write, other))) : [];
    for (const read of reads) {
      const isFirst = circuit.and(
        isState,
        this.isInside(read),
        noneOther(read, (other) => encoding.before(other, read)),
      );
      for (const [at, write] of isFirst === NO ? [] : writes.entries()) {
        const isSame = encoding.holds(identical(read.read as Value, write.written as Value));
        circuit.clause(-isFirst, -isWritten(write), -isLast[at], isSame);
      }
    }
  }
}

/** A cycle with no shortcut, in its order. */
function shortCycle<T>(nodes: T[], leads: (from: T, to: T) => boolean): T[] | undefined {
  const [path, done]: [T[], Set<T>] = [[], new Set()];
  const visit = (node: T): T[] | undefined => {
    const back = path.findLastIndex((earlier) => leads(node, earlier));
    path.push(node);
    if (back >= 0) return path.slice(back);
    for (const next of nodes) {
      const cycle = next !== node && !done.has(next) && leads(node, next) ? visit(next) : undefined;
      if (cycle) return cycle;
    }
    done.add(path.pop() as T);
    return undefined;
  };
  const cycle = nodes.reduce(
    (found: T[] | undefined, node) => found ?? (done.has(node) ? undefined : visit(node)),
    undefined,
  );
  for (let at = 0; cycle && at < cycle.length; at++) {
    const furthest = cycle.findLastIndex((node) => leads(cycle[at], node));
    if (furthest > at + 1) cycle.splice(at + 1, furthest - at - 1);
  }
  return cycle;
}
