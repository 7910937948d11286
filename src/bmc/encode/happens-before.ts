/**
 * Happens-before as Boolean views. An *exit* is a release, a spawn or an end, and an *entry* an acquire, a start or a join.
 * Those of one level exclude each other, and the first stands for all. Events that share their next level of exits are a
 * segment, and are seen together. `seen(exit, entry)` says that a segment is known at a level of entries.
 *
 * The clauses are lower bounds only. Coherence and every violation want happens-before small, so an answer with too
 * much of it stays an answer with the least, and each real execution is an answer with exactly the least.
 */
import { groupBy, remembered } from "../../core/index.js";
import { type Cell, type Event, isRead, isWrite, type Leg, legsTo, levelsOf, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { litOf, NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "./encoding.js";

const THREAD_EVENTS: ReadonlySet<Event["kind"]> = new Set(["start", "spawn", "join", "end"]);

type Table = Map<Event, Map<Event, Lit>>;

function entryOf(table: Table, row: Event, column: Event, make: () => Lit): Lit {
  return remembered(
    remembered(table, row, () => new Map<Event, Lit>()),
    column,
    make,
  );
}

export class HappensBefore {
  private readonly exitAfter = new Map<Event, Event>();
  private readonly entryAt = new Map<Event, Event>();
  /** The last entry that is not the event itself. */
  private readonly entryBefore = new Map<Event, Event | undefined>();
  /** Each level of entries, by its first. */
  private readonly entries = new Map<Event, Event[]>();
  /** The releases that each write passes on, and the reads that each acquire takes them from, one for each slot. */
  private readonly published = new Map<Event, Event[]>();
  private readonly observed = new Map<Event, Event[]>();
  private readonly carried = new Map<Event, Event[][]>();
  private readonly views: Table = new Map();
  private readonly receipts: Table = new Map();
  private readonly loads: Table = new Map();
  private readonly reachable = new Map<Event, Set<Event>>();
  private readonly acquirers = new Map<Event, Set<Event>>();
  private readonly followers = new Map<Event, Set<Event>>();

  constructor(private readonly encoding: Encoding) {
    const { structure, events } = encoding.analysis;
    for (const thread of groupBy(events, (event) => event.thread).values()) this.survey(thread);
    const byAgent = groupBy(events, (event) => structure.threads[event.thread].agent);
    for (const agent of byAgent.values()) this.pairFences(agent);
    this.link();
  }

  /** It means something only where both happen. */
  holds(a: Event, b: Event, excludingOwnAcquire = false): Lit {
    if (precedes(a, b)) return YES;
    // The writes that ghosts stand for may come in any order, so no ghost publishes another.
    if (a === b || precedes(b, a) || a.wild) return NO;
    return this.seen(this.exitAfter.get(a), (excludingOwnAcquire ? this.entryBefore : this.entryAt).get(b));
  }

  private isRelease(event: Event): boolean {
    return (isWrite(event) || event.kind === "fence") && this.encoding.analysis.model.synchronisation.releasing(event);
  }

  private isAcquire(event: Event): boolean {
    const { acquiring } = this.encoding.analysis.model.synchronisation;
    if (!isRead(event) && event.kind !== "fence") return false;
    return acquiring(event) || acquiring({ kind: event.kind, order: event.failure });
  }

  /** The accesses of a cell that is not contested are in one line already, so their orders add nothing. */
  private mayMeet({ cell }: Event): boolean {
    return !cell || this.encoding.order.contested.has(cell);
  }

  private survey(thread: Event[]): void {
    const isBarrier = ({ kind }: Event): boolean => THREAD_EVENTS.has(kind) || !this.encoding.uses("slots");
    const levelled = (test: (event: Event) => boolean): [Map<Event, number>, Map<number | undefined, Event[]>] => {
      const levels = levelsOf(thread, test, isBarrier);
      return [levels, groupBy(thread.filter(test), (event) => levels.get(event))];
    };
    const isEntry = (event: Event): boolean =>
      event.kind === "start" || event.kind === "join" || (this.isAcquire(event) && this.mayMeet(event));
    const isExit = (event: Event): boolean =>
      event.kind === "spawn" || event.kind === "end" || (this.isRelease(event) && this.mayMeet(event));
    const [[entryLevels, entries], [exitLevels, exits]] = [levelled(isEntry), levelled(isExit)];
    for (const level of entries.values()) this.entries.set(level[0], level);
    for (const event of thread) {
      const level = entryLevels.get(event) as number;
      const [entry, exit] = [entries.get(isEntry(event) ? level : level - 1), exits.get(exitLevels.get(event))];
      this.entryBefore.set(event, entries.get(level - 1)?.[0]);
      if (entry) this.entryAt.set(event, entry[0]);
      if (exit) this.exitAfter.set(event, exit[0]);
    }
  }

  private pairFences(agent: Event[]): void {
    const { laterStores } = this.encoding.analysis.model.synchronisation;
    const [releases, reads]: Event[][] = [[], []];
    for (const event of agent) {
      if (this.isRelease(event)) releases.push(event);
      if (event.reading && (event.order || event.speculative)) reads.push(event);
      if (this.isAcquire(event))
        this.observed.set(event, event.kind === "fence" ? this.readsBefore(event, reads) : [event]);
      if (!isWrite(event) || !this.encoding.order.contested.has(event.cell as Cell)) continue;
      const passesOn = (release: Event): boolean =>
        release === event ||
        (precedes(release, event) &&
          !event.wild &&
          (release.kind === "fence" || (laterStores && release.cell === event.cell && event.order !== undefined)));
      this.published.set(event, releases.filter(passesOn));
    }
  }

  /** If one read of a slot leads to the fence, then so does any other of them that can happen with it. */
  private readsBefore(fence: Event, reads: Event[]): Event[] {
    const { slots } = this.encoding.analysis;
    const earlier = reads.filter((read) => precedes(read, fence));
    if (earlier.every((read) => slots.membersOf(read).length === 1)) return earlier;
    const legs = legsTo(fence.leg as Leg);
    const leading = earlier.filter(({ thread, leg }) => thread !== fence.thread || legs.has(leg as Leg));
    return [...groupBy(leading, (read) => slots.leaderOf(read)).values()].map(([first]) => first);
  }

  /** The writes whose releases `read` may pick up, slot by slot. */
  private carriers(read: Event): Event[][] {
    const { analysis } = this.encoding;
    return remembered(this.carried, analysis.slots.leaderOf(read), () => {
      const writes = read.speculative ? analysis.sourcesOf(read).writes : analysis.writesOf(read.cell as Cell);
      const carriers = writes.filter(
        (write) =>
          (write.order || read.speculative) &&
          write !== read &&
          this.published.get(write)?.length &&
          !analysis.surelyBefore(read, write) &&
          !precedes(write, read),
      );
      return [...groupBy(carriers, (write) => (read.speculative ? write : analysis.slots.leaderOf(write))).values()];
    });
  }

  private joined(entry: Event): Event | undefined {
    const strand = entry.kind === "join" ? this.encoding.analysis.structure.threads[entry.other ?? -1] : undefined;
    return strand?.end && this.encoding.analysis.mayHappen(strand.end) ? strand.end : undefined;
  }

  /** The entries whose views an entry takes over whatever happens. */
  private inherited(entry: Event): Event[] {
    const spawn = entry.kind === "start" ? this.encoding.analysis.structure.threads[entry.thread].spawn : undefined;
    const from = spawn ?? (entry.certain ? this.joined(entry) : undefined);
    return [this.entryBefore.get(entry), from && this.entryAt.get(from)].filter((other) => other !== undefined);
  }

  /** For each exit the entries that may acquire it, and for each entry those that may take over its view. */
  private link(): void {
    const add = (map: Map<Event, Set<Event>>, from: Event | undefined, entry: Event): void => {
      if (from) remembered(map, from, () => new Set()).add(entry);
    };
    for (const [entry, level] of this.entries) {
      for (const other of this.inherited(entry)) add(this.followers, other, entry);
      const reads = level.flatMap((each) => this.observed.get(each) ?? []);
      const writes = [...new Set(reads.map((read) => this.carriers(read)))].flat(2);
      const releases = writes.flatMap((write) => this.published.get(write) ?? []);
      const end = entry.certain ? undefined : this.joined(entry);
      for (const exit of new Set(end ? [end] : releases)) {
        add(this.acquirers, exit, entry);
        add(this.followers, this.entryAt.get(exit), entry);
      }
    }
  }

  /** Whether the segment comes before `release` by program order, spawns and joins. */
  private leadsTo(exit: Event, release: Event): boolean {
    if (exit.thread !== release.thread) return precedes(exit, release);
    return exit.id <= (this.exitAfter.get(release)?.id ?? Number.POSITIVE_INFINITY);
  }

  /** The entries at which a segment may be seen, other than by `precedes`. */
  private mayBeSeenAt(exit: Event): Set<Event> {
    return remembered(this.reachable, exit, () => {
      const direct = [...this.acquirers].filter(([release]) => this.leadsTo(exit, release));
      const found = new Set(direct.flatMap(([, entries]) => [...entries]));
      for (const entry of found) for (const follower of this.followers.get(entry) ?? []) found.add(follower);
      return found;
    });
  }

  private seen(exit: Event | undefined, entry: Event | undefined): Lit {
    // Seeing an exit before it would be a cycle of happens-before, and coherence rules those out without this view.
    if (!exit || !entry || entry.thread === exit.thread || precedes(entry, exit)) return NO;
    if (!this.mayBeSeenAt(exit).has(entry)) return NO;
    const { circuit } = this.encoding;
    return entryOf(this.views, exit, entry, () => {
      const view = circuit.fresh();
      circuit.later(() => {
        this.encoding.derive(view, this.waysToSee(exit, entry));
        this.traceBack(view, exit, entry);
      });
      return view;
    });
  }

  /** True of the least views. Without it, an induction hypothesis about a later entry says nothing of an earlier one. */
  private traceBack(view: Lit, exit: Event, entry: Event): void {
    const { encoding } = this;
    const level = this.entries.get(entry) as Event[];
    if (level.some(({ kind }) => THREAD_EVENTS.has(kind))) return;
    const acquiring = level.map((each) =>
      encoding.circuit.and(encoding.happens(each), each.kind === "fence" ? YES : this.acquires(each)),
    );
    encoding.circuit.clause(-view, this.seen(exit, this.entryBefore.get(entry)), ...acquiring);
  }

  private waysToSee(exit: Event, entry: Event): Lit[][] {
    const { encoding } = this;
    const end = entry.certain ? undefined : this.joined(entry);
    const waysOf = (acquire: Event): Lit[][] =>
      (this.observed.get(acquire) ?? []).flatMap((read) => {
        if (read !== acquire) return [[encoding.happens(acquire), this.received(exit, read)]];
        if (encoding.analysis.slots.membersOf(read).length > 1)
          return [[encoding.happens(read), this.acquires(read), this.received(exit, read)]];
        return this.waysToReceive(exit, read).map((way) => [...way, this.acquires(read)]);
      });
    return [
      ...this.inherited(entry).map((other) => [this.seen(exit, other)]),
      ...(end ? [[encoding.happens(entry), this.knows(exit, end)]] : []),
      ...(this.entries.get(entry) as Event[]).flatMap(waysOf),
    ];
  }

  private knows(exit: Event, release: Event): Lit {
    return this.leadsTo(exit, release)
      ? YES
      : precedes(release, exit)
        ? NO
        : this.seen(exit, this.entryAt.get(release));
  }

  private acquires(read: Event): Lit {
    const { acquiring } = this.encoding.analysis.model.synchronisation;
    const onFailure = acquiring({ kind: read.kind, order: read.failure ?? read.order });
    if (acquiring(read) === onFailure) return YES;
    return this.encoding.circuit.ite(this.encoding.succeeds(read), litOf(acquiring(read)), litOf(onFailure));
  }

  /** That an atomic read in the slot of `read` picks up the segment. */
  private received(exit: Event, read: Event): Lit {
    const { encoding } = this;
    const { analysis, circuit } = encoding;
    return entryOf(this.receipts, exit, analysis.slots.leaderOf(read), () => {
      const plain = analysis.slots.membersOf(read).filter((each) => each !== read && !(each.order && each.reading));
      const isAtomic = -circuit.any(plain.map((each) => encoding.happens(each)));
      const ways = this.waysToReceive(exit, read).map((way) => [...way, isAtomic]);
      if (ways.length === 0) return NO;
      const receipt = circuit.fresh();
      encoding.derive(receipt, ways);
      return receipt;
    });
  }

  /** How the slot of `read` may read from a release sequence that carries the segment. */
  private waysToReceive(exit: Event, read: Event): Lit[][] {
    const { encoding } = this;
    const { analysis, circuit } = encoding;
    return this.carriers(read).flatMap((writes) => {
      const [first] = writes;
      const isShared = !read.speculative && analysis.slots.membersOf(first).length > 1;
      const ofSlot = (): Lit =>
        circuit.any(
          writes.flatMap((write) =>
            this.waysToCarry(exit, write, false).map((way) => circuit.all([...way, encoding.writes(write)])),
          ),
        );
      const carrying = isShared
        ? [[entryOf(this.loads, exit, analysis.slots.leaderOf(first), ofSlot)]].filter(([lit]) => lit !== NO)
        : this.waysToCarry(exit, first, read.speculative === true);
      const reads = carrying.length > 0 ? this.takesFrom(first, read) : NO;
      if (reads === NO) return [];
      return carrying.map((way) => [...way, reads, first.wild ? YES : -encoding.reads.isWild(read)]);
    });
  }

  private waysToCarry(exit: Event, write: Event, onlyByFence: boolean): Lit[][] {
    const { encoding } = this;
    return (this.published.get(write) ?? []).flatMap((release) => {
      const isFence = release.kind === "fence";
      const knows = onlyByFence && !isFence ? NO : this.knows(exit, release);
      if (knows === NO) return [];
      return [[knows, release === write ? YES : isFence ? encoding.happens(release) : encoding.writes(release)]];
    });
  }

  private takesFrom(write: Event, read: Event): Lit {
    const { reads } = this.encoding;
    if (write.wild) return reads.beyond(read).get(write) ?? NO;
    return read.speculative ? (reads.from(read).get(write) ?? NO) : reads.reach(write, read);
  }
}
