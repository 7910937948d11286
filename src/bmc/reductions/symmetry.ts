/**
 * Symmetric threads. Twins run the same function on the same values; if their parent does nothing between their
 * spawns, or between their joins, that another thread could notice, then renaming them maps executions to executions.
 * So they may be taken to make their first write of a common cell in the order of their spawns.
 */
import { groupBy } from "../../core/index.js";
import {
  accessesByCell,
  type Block,
  type Cell,
  type Event,
  type EventStructure,
  type Frame,
  isAccess,
  isWrite,
  precedes,
} from "../../events/index.js";

/** An access of the ordered cell by a twin, and where it stands towards that twin's ordered write. */
interface Rank {
  group: number;
  twin: number;
  side: number;
}

/** Whether the same calls lead to the same place. */
function isSameCode(a: Event, b: Event): boolean {
  const isSameCall = (x?: Frame, y?: Frame): boolean =>
    x === y || (x?.site === y?.site && isSameCall(x?.caller, y?.caller));
  return a.site === b.site && isSameCall(a.frame, b.frame);
}

export class Symmetry {
  private readonly ranks = new Map<Event, Rank>();
  private readonly accesses: Map<Cell, Event[]>;
  private readonly frees: Map<Block | undefined, Event[]>;
  private readonly annotated: Set<Cell | undefined>;

  constructor(private readonly structure: EventStructure) {
    this.accesses = accessesByCell(structure.events);
    this.frees = groupBy(structure.events, ({ kind, block }) => (kind === "free" ? block : undefined));
    this.annotated = new Set(structure.events.flatMap(({ kind, cell }) => (kind === "note" && cell) || []));
    // Shares are lent to one particular thread.
    if (structure.annotations.some(({ kind }) => kind === "demand")) return;
    for (const twins of groupBy(structure.threads.keys(), (thread) => structure.threads[thread].twinOf).values()) {
      for (const group of this.interchangeable(twins)) this.order(group);
    }
  }

  before(a: Event, b: Event): boolean {
    const [first, second] = [this.ranks.get(a), this.ranks.get(b)];
    return (
      first !== undefined &&
      first.group === second?.group &&
      first.twin < second.twin &&
      first.side <= 0 &&
      second.side >= 0
    );
  }

  /** The ordered writes of earlier twins that come before this access. */
  writesAhead(access: Event): Event[] {
    if (!this.orders(access)) return [];
    return [...this.ranks].flatMap(([write, { side }]) => (side === 0 && this.before(write, access) ? write : []));
  }

  orders(access: Event): boolean {
    return this.ranks.has(access);
  }

  private interchangeable(twins: number[]): number[][] {
    const { threads, events } = this.structure;
    const joins = groupBy(events, ({ kind, other }) => (kind === "join" ? other : undefined));
    const areAlike = (a: number, b: number): boolean => {
      const [first, second] = [a, b].map((thread) => joins.get(thread) ?? []);
      const spawns = [a, b].map((thread) => threads[thread].spawn as Event);
      if (first.length !== second.length || first.length > 1 || !this.nothingBetween(spawns, "spawn")) return false;
      const ends = [...first, ...second];
      const isUntold = (join: Event): boolean =>
        join.certain === true && (threads[a].givesNothing || join.dropsResult === true);
      return ends.length === 0 || (ends.every(isUntold) && this.nothingBetween(ends, "join"));
    };
    const groups: number[][] = [];
    for (const twin of twins) {
      const group = groups[groups.length - 1];
      if (group && areAlike(group[group.length - 1], twin)) group.push(twin);
      else groups.push([twin]);
    }
    return groups.filter((group) => group.length > 1);
  }

  /** Other spawns may lie between two spawns, and other certain joins between two joins. */
  private nothingBetween([a, b]: Event[], kind: "spawn" | "join"): boolean {
    if (a.thread !== b.thread || a.path !== b.path) return false;
    const [from, to] = [Math.min(a.id, b.id), Math.max(a.id, b.id)];
    const first = a.id === from ? a : b;
    const { events, eventlessAfter } = this.structure.threads[a.thread];
    if (eventlessAfter?.some((after) => from <= after && after < to)) return false;
    return events.every((event) => {
      if (event.id <= from || event.id >= to || event.kind === kind || (kind === "join" && event.why === "blocked"))
        return true;
      const block = event.cell?.block ?? event.block;
      const frees = [block, block?.owner].flatMap((each) => this.frees.get(each) ?? []);
      if (frees.some((free) => free.thread !== event.thread || free.id <= event.id)) return false;
      // An access may race with another thread's allocation, which one twin has seen and the other has not.
      if (block?.after && block.thread !== a.thread && !precedes(block.after, first)) return false;
      // Even a private access can break an annotation, or overlap another lane of its buffer.
      if (this.annotated.has(event.cell) || block?.lane) return false;
      const accesses =
        event.kind === "alloc"
          ? [...this.accesses].flatMap(([cell, all]) => (cell.block === block ? all : []))
          : this.accesses.get(event.cell as Cell);
      if (event.kind === "read" && !event.reading) return true;
      return (
        (event.kind === "alloc" || isAccess(event)) &&
        !event.order &&
        (accesses ?? []).every(({ thread }) => thread === a.thread)
      );
    });
  }

  private order(group: number[]): void {
    const { threads } = this.structure;
    const firstSpawn = threads[group[0]].spawn as Event;
    const isCommon = ({ block }: Cell): boolean =>
      block.thread <= firstSpawn.thread && (block.after?.id ?? 0) < firstSpawn.id;
    const cell = threads[group[0]].events.find(
      (event) => isWrite(event) && event.order && isCommon(event.cell as Cell),
    )?.cell;
    const runs = group.map((thread) =>
      threads[thread].events.filter((event) => cell && event.cell === cell && isAccess(event)),
    );
    const agree = (run: Event[]): boolean =>
      run.length === runs[0].length && run.every((event, index) => isSameCode(event, runs[0][index]));
    if (!cell || !runs.every(agree)) return;
    const pivot = runs[0].findIndex((event) => isWrite(event) && event.order);
    for (const [twin, run] of runs.entries()) {
      for (const [index, event] of run.entries()) this.ranks.set(event, { group: group[0], twin, side: index - pivot });
    }
  }
}
