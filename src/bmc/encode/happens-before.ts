/**
 * Happens-before as Boolean views. Events that share their next *exit* (a release, a spawn or an end) are a segment,
 * and are seen together. `seen(exit, entry)` says that a segment is known at an *entry*: an acquire, a start or a join.
 *
 * The clauses are lower bounds only. Coherence and every violation want happens-before small, so an answer with too
 * much of it stays an answer with the least, and each real execution is an answer with exactly the least.
 */
import { groupBy, remembered } from "../../core/index.js";
import { type Cell, type Event, isRead, isWrite, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { litOf, NO, YES } from "../circuit/circuit.js";
import type { Encoding } from "./encoding.js";

export class HappensBefore {
  private readonly exitAfter = new Map<Event, Event>();
  private readonly entryAt = new Map<Event, Event>();
  private readonly entryBefore = new Map<Event, Event | undefined>();
  /** The releases that each write passes on, and the reads that each acquire takes them from. */
  private readonly published = new Map<Event, Event[]>();
  private readonly observed = new Map<Event, Event[]>();
  private readonly views = new Map<Event, Map<Event, Lit>>();
  private readonly receipts = new Map<Event, Map<Event, Lit>>();
  private readonly reachable = new Map<Event, Set<Event>>();
  private readonly entries: Event[] = [];
  private readonly acquirers = new Map<Event, Set<Event>>();
  private readonly followers = new Map<Event, Set<Event>>();

  constructor(private readonly encoding: Encoding) {
    const { structure, events } = encoding.analysis;
    for (const thread of groupBy(events, (event) => event.thread).values()) this.survey(thread);
    const byAgent = groupBy(events, (event) => structure.threads[event.thread].agent);
    for (const agent of byAgent.values()) this.pairFences(agent);
    this.link();
  }

  holds(a: Event, b: Event, excludingOwnAcquire = false): Lit {
    if (precedes(a, b)) return YES;
    // The writes that ghosts stand for may come in any order, so no ghost publishes another.
    if (a === b || precedes(b, a) || a.wild) return NO;
    const own = this.entryAt.get(b);
    return this.seen(this.exitAfter.get(a), excludingOwnAcquire && own === b ? this.entryBefore.get(b) : own);
  }

  private isRelease(event: Event): boolean {
    return (isWrite(event) || event.kind === "fence") && this.encoding.analysis.model.synchronisation.releasing(event);
  }

  private isAcquire(event: Event): boolean {
    const { acquiring } = this.encoding.analysis.model.synchronisation;
    if (!isRead(event) && event.kind !== "fence") return false;
    return acquiring(event) || acquiring({ kind: event.kind, order: event.failure });
  }

  private survey(thread: Event[]): void {
    let entry: Event | undefined;
    for (const event of thread) {
      if (event.kind === "start" || event.kind === "join" || this.isAcquire(event)) {
        this.entryBefore.set(event, entry);
        this.entries.push(event);
        entry = event;
      }
      if (entry) this.entryAt.set(event, entry);
    }
    let exit: Event | undefined;
    for (const event of thread.toReversed()) {
      if (event.kind === "spawn" || event.kind === "end" || this.isRelease(event)) exit = event;
      if (exit) this.exitAfter.set(event, exit);
    }
  }

  private pairFences(agent: Event[]): void {
    const { laterStores } = this.encoding.analysis.model.synchronisation;
    const [releases, reads]: Event[][] = [[], []];
    for (const event of agent) {
      if (this.isRelease(event)) releases.push(event);
      if (event.reading && (event.order || event.speculative)) reads.push(event);
      if (this.isAcquire(event)) {
        this.observed.set(event, event.kind === "fence" ? reads.filter((read) => precedes(read, event)) : [event]);
      }
      if (!isWrite(event) || !this.encoding.order.contested.has(event.cell as Cell)) continue;
      const passesOn = (release: Event): boolean =>
        release === event ||
        (precedes(release, event) &&
          !event.wild &&
          (release.kind === "fence" || (laterStores && release.cell === event.cell && event.order !== undefined)));
      this.published.set(event, releases.filter(passesOn));
    }
  }

  /** The writes whose releases `read` may pick up. */
  private carriers(read: Event): Event[] {
    const { analysis } = this.encoding;
    const writes = read.speculative ? analysis.sourcesOf(read).writes : analysis.writesOf(read.cell as Cell);
    return writes.filter(
      (write) =>
        (write.order || read.speculative) &&
        write !== read &&
        this.published.get(write)?.length &&
        !precedes(read, write) &&
        !precedes(write, read),
    );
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
    for (const entry of this.entries) {
      for (const other of this.inherited(entry)) add(this.followers, other, entry);
      const writes = (this.observed.get(entry) ?? []).flatMap((read) => this.carriers(read));
      const releases = writes.flatMap((write) => this.published.get(write) ?? []);
      const end = entry.certain ? undefined : this.joined(entry);
      for (const exit of new Set(end ? [end] : releases)) {
        add(this.acquirers, exit, entry);
        add(this.followers, this.entryAt.get(exit), entry);
      }
    }
  }

  /** The entries at which a segment may be seen, other than by `precedes`. */
  private mayBeSeenAt(exit: Event): Set<Event> {
    return remembered(this.reachable, exit, () => {
      const direct = [...this.acquirers].filter(([release]) => release === exit || precedes(exit, release));
      const found = new Set(direct.flatMap(([, entries]) => [...entries]));
      for (const entry of found) for (const follower of this.followers.get(entry) ?? []) found.add(follower);
      return found;
    });
  }

  private seen(exit: Event | undefined, entry: Event | undefined): Lit {
    if (!exit || !entry || !this.mayBeSeenAt(exit).has(entry)) return NO;
    // Seeing an exit before it would be a cycle of happens-before, and coherence rules those out without this view.
    if (entry === exit || precedes(entry, exit)) return NO;
    const { circuit } = this.encoding;
    const views = remembered(this.views, exit, () => new Map<Event, Lit>());
    return remembered(views, entry, () => {
      const view = circuit.fresh();
      circuit.later(() => this.encoding.derive(view, this.waysToSee(exit, entry)));
      return view;
    });
  }

  private waysToSee(exit: Event, entry: Event): Lit[][] {
    const end = entry.certain ? undefined : this.joined(entry);
    return [
      ...this.inherited(entry).map((other) => [this.seen(exit, other)]),
      ...(end ? [[this.encoding.happens(entry), this.knows(exit, end)]] : []),
      ...(this.observed.get(entry) ?? []).flatMap((read) =>
        read === entry
          ? this.waysToReceive(exit, read).map((way) => [...way, this.acquires(entry)])
          : [[this.encoding.happens(entry), this.received(exit, read)]],
      ),
    ];
  }

  private knows(exit: Event, release: Event): Lit {
    return exit === release ? YES : this.holds(exit, release);
  }

  private acquires(read: Event): Lit {
    const { acquiring } = this.encoding.analysis.model.synchronisation;
    const onFailure = acquiring({ kind: read.kind, order: read.failure ?? read.order });
    if (acquiring(read) === onFailure) return YES;
    return this.encoding.circuit.ite(this.encoding.succeeds(read), litOf(acquiring(read)), litOf(onFailure));
  }

  private received(exit: Event, read: Event): Lit {
    const receipts = remembered(this.receipts, exit, () => new Map<Event, Lit>());
    return remembered(receipts, read, () => {
      const receipt = this.encoding.circuit.fresh();
      this.encoding.derive(receipt, this.waysToReceive(exit, read));
      return receipt;
    });
  }

  /** How `read` may read from a release sequence that carries the segment. */
  private waysToReceive(exit: Event, read: Event): Lit[][] {
    const { encoding } = this;
    const ways: Lit[][] = [];
    for (const write of this.carriers(read)) {
      for (const release of this.published.get(write) ?? []) {
        const knows = read.speculative && release.kind !== "fence" ? NO : this.knows(exit, release);
        if (knows === NO) continue;
        const reads = this.takesFrom(write, read);
        const releases =
          release === write ? YES : release.kind === "fence" ? encoding.happens(release) : encoding.writes(release);
        if (reads !== NO) ways.push([knows, releases, reads, write.wild ? YES : -encoding.reads.isWild(read)]);
      }
    }
    return ways;
  }

  private takesFrom(write: Event, read: Event): Lit {
    const { reads } = this.encoding;
    if (write.wild) return reads.beyond(read).get(write) ?? NO;
    return read.speculative ? (reads.from(read).get(write) ?? NO) : reads.reach(write, read);
  }
}
