/**
 * One Re-Execute step from graph G, followed by any number of Execute steps, giving H. The rules are numbered as in
 * `check.ts`, which holds their definition.
 */
import { type Circuit, type Encoding, type Extra, litOf, NO, YES } from "../bmc/index.js";
import { acquires, groupBy, releases, remembered } from "../core/index.js";
import { type Cell, channelsIn, type Event, hasWord, isMarker, isWrite, type Value } from "../events/index.js";
import type { Lit } from "../solver/index.js";
import { acyclicButForMarked, isThreadEvent } from "./axioms.js";

/** XC20 sees an update as a read and then a write. Any other event is one half. */
export interface Half {
  event: Event;
  isUpdateWrite: boolean;
}

/** A half of H: whether it is there, there just after the Re-Execute step, and determined. */
interface Marked extends Half {
  present: Lit;
  kept: Lit;
  determined: Lit;
}

export interface StepTaken {
  kept: Half[];
  determined: Half[];
  committed: { event: Event; was: Event }[];
}

export function halvesOf(events: readonly Event[]): Half[] {
  return events
    .filter((event) => !isMarker(event))
    .flatMap((event) =>
      (event.kind === "update" ? [false, true] : [false]).map((isUpdateWrite) => ({ event, isUpdateWrite })),
    );
}

export function presence(encoding: Encoding, { event, isUpdateWrite }: Half): Lit {
  return isUpdateWrite ? encoding.writes(event) : encoding.happens(event);
}

export class Step {
  /** What H must satisfy besides the clauses: the events after the Re-Execute step can be added one by one. */
  readonly executes: Extra;
  private readonly circuit: Circuit;
  private readonly threads: Marked[][];
  private readonly first = new Map<Event, Marked>();
  private readonly last = new Map<Event, Marked>();
  private readonly images = new Map<Event, Map<Event, Lit>>();
  private readonly committed = new Map<Event, Lit>();

  constructor(
    private readonly g: Encoding,
    private readonly h: Encoding,
  ) {
    const { circuit } = h;
    this.circuit = circuit;
    // With `fresh`, nothing is kept and G does not matter: any acyclic graph follows.
    const fresh = circuit.fresh();
    this.threads = [...groupBy(halvesOf(h.analysis.events), ({ event }) => event.thread).values()].map((halves) =>
      this.markPrefixes(halves, -fresh),
    );
    const open = this.threads.map((halves) => circuit.any(halves.map((half) => this.runsAgain(half))));
    for (const [index, halves] of this.threads.entries()) {
      const own = halves.filter(({ event }) => event.kind !== "start");
      const isRelaxed = circuit.all(own.map((half) => -circuit.and(half.kept, this.isSync(half))));
      const mayShrink = circuit.or(open[index], circuit.and(isRelaxed, circuit.any(own.map((half) => half.kept))));
      for (const half of halves) {
        this.constrain(half);
        circuit.clause(fresh, mayShrink, -presence(g, half), half.determined); // Rule 2.
      }
    }
    for (const accesses of h.order.contested.values()) this.embed(accesses);
    for (const halves of this.threads) this.keepFirstUncommitted(halves);
    this.orderThreads(open);
    const marks = (event: Event): Lit => this.first.get(event)?.kept ?? NO;
    this.executes = { axiom: acyclicButForMarked, active: YES, marks };
  }

  taken(holds: (lit: Lit) => boolean): StepTaken {
    const halves = this.threads.flat();
    const needed = (write: Event): boolean =>
      halves.some(
        ({ event, determined }) =>
          event.reading && holds(determined) && holds(this.h.reads.from(event).get(write) ?? NO),
      );
    const committed = [...this.images].flatMap(([event, images]) => {
      const was = [...images].find(([, lit]) => holds(lit))?.[0];
      return was && !holds((this.last.get(event) as Marked).determined) && needed(event) ? [{ event, was }] : [];
    });
    return {
      kept: halves.filter((half) => holds(half.kept)),
      determined: halves.filter((half) => holds(half.determined)),
      committed,
    };
  }

  private runsAgain(half: Marked): Lit {
    return this.circuit.and(half.kept, -half.determined);
  }

  private markPrefixes(halves: Half[], allowed: Lit): Marked[] {
    const { circuit } = this;
    let [keptSoFar, determinedSoFar] = [allowed, YES];
    return halves.map((half) => {
      const [kept, determined] = [circuit.fresh(), circuit.fresh()];
      circuit.clause(-kept, keptSoFar);
      circuit.clause(-determined, determinedSoFar);
      circuit.clause(-determined, kept);
      [keptSoFar, determinedSoFar] = [kept, determined];
      const present = presence(this.h, half);
      const marked = {
        ...half,
        present,
        kept: circuit.and(present, kept),
        determined: circuit.and(present, determined),
      };
      if (!half.isUpdateWrite) this.first.set(half.event, marked);
      this.last.set(half.event, marked);
      return marked;
    });
  }

  private constrain(half: Marked): void {
    const { circuit, g, h } = this;
    const { event, kept, determined } = half;
    const keeps = (other: Event | undefined): Lit => (other && this.last.get(other)?.kept) ?? NO;
    const { threads } = h.analysis.structure;
    circuit.clause(-determined, presence(g, half)); // Rule 1.
    circuit.clause(-this.runsAgain(half), -this.isSync(half)); // Rule 3.
    if (event.kind === "start" && event.thread > 0) circuit.clause(-kept, keeps(threads[event.thread].spawn));
    if (event.kind === "join") circuit.clause(-kept, keeps(threads[event.other ?? -1]?.end));
    if (!event.reading || half.isUpdateWrite) return;
    for (const [write, reads] of h.reads.from(event)) if (write) circuit.clause(-kept, -reads, keeps(write));
    circuit.clause(-determined, -circuit.xor(g.succeeds(event), h.succeeds(event)));
  }

  private isSync({ event, isUpdateWrite }: Half): Lit {
    if (event.kind !== "update") return litOf(isThreadEvent(event) || acquires(event.order) || releases(event.order));
    if (isUpdateWrite) return litOf(releases(event.order));
    return this.circuit.ite(this.h.succeeds(event), litOf(acquires(event.order)), litOf(acquires(event.failure)));
  }

  /** Rule 4, for one cell. */
  private embed(accesses: Event[]): void {
    const { circuit, g, h } = this;
    const writes = h.analysis.writesOf(accesses[0].cell as Cell);
    for (const write of writes) this.images.set(write, this.chooseImage(write, writes));
    const images = (write: Event): [Event, Lit][] => [...(this.images.get(write) ?? [])];
    for (const target of writes)
      circuit.atMostOne(writes.flatMap((write) => this.images.get(write)?.get(target) ?? []));
    for (const read of accesses.filter((event) => event.reading)) {
      const { determined } = this.first.get(read) as Marked;
      const before = g.reads.from(read);
      for (const [write, reads] of h.reads.from(read)) {
        circuit.clause(-determined, -reads, (write ? this.committed.get(write) : before.get(undefined)) ?? NO);
        for (const [image, maps] of write ? images(write) : [])
          circuit.clause(-determined, -reads, -maps, before.get(image) ?? NO);
      }
    }
    for (const [index, a] of writes.entries()) {
      for (const b of writes.slice(index + 1)) {
        for (const [first, mapsA] of images(a)) {
          for (const [second, mapsB] of images(b)) {
            if (first === second) continue;
            circuit.clause(-mapsA, -mapsB, -h.before(a, b), g.before(first, second));
            circuit.clause(-mapsA, -mapsB, h.before(a, b), -g.before(first, second));
          }
        }
      }
    }
  }

  private chooseImage(write: Event, writes: Event[]): Map<Event, Lit> {
    const { circuit, g } = this;
    const mode = ({ order }: Event): string =>
      order === undefined ? "plain" : releases(order) ? "release" : "relaxed";
    const alike = writes.filter(
      (other) =>
        other === write || (other.thread === write.thread && mode(other) === mode(write) && mode(write) !== "release"),
    );
    const images = new Map(alike.map((image) => [image, circuit.fresh()]));
    circuit.atMostOne([...images.values()]);
    circuit.clause(-(this.last.get(write) as Marked).determined, images.get(write) as Lit);
    for (const [image, maps] of images) {
      circuit.clause(-maps, g.writes(image));
      this.sameValue(maps, write, image);
    }
    this.committed.set(write, circuit.any([...images.values()]));
    return images;
  }

  private sameValue(when: Lit, write: Event, image: Event): void {
    const { g, h } = this;
    for (const [channel, mine] of channelsIn(write.writing)) {
      const theirs = image.writing?.[channel];
      if (!theirs) continue;
      const carries = channel === "code" ? YES : h.holds(hasWord(write.written as Value, channel));
      h.words.copy([-when, -carries], h.word(mine), g.word(theirs));
    }
  }

  /** Rule 5. */
  private keepFirstUncommitted(halves: Marked[]): void {
    const { circuit } = this;
    let [opened, begun] = [NO, NO];
    for (const half of halves.filter(({ event }) => event.kind !== "start")) {
      const committed = this.last.get(half.event) === half ? this.committed.get(half.event) : undefined;
      if (committed) circuit.clause(-committed, half.determined, opened, -begun);
      opened = circuit.or(opened, this.runsAgain(half));
      begun = circuit.or(begun, half.determined);
    }
  }

  /** Rule 6. A thread that is not open has no thread before it, so only the open ones need an order. */
  private orderThreads(open: Lit[]): void {
    const { circuit, threads } = this;
    const edges = new Map<string, Lit>();
    const edge = (from: number, to: number): Lit => remembered(edges, `${from} ${to}`, () => circuit.fresh());
    const successors = threads.map(() => new Set<number>());
    const predecessors = threads.map(() => new Set<number>());
    const link = (from: number, to: number): void => {
      successors[from].add(to);
      predecessors[to].add(from);
    };
    for (const [s, source] of threads.entries()) {
      const carriers = this.carriersOf(source);
      for (const [t, target] of threads.entries()) {
        const sees = s === t ? NO : this.reaches(carriers, target);
        if (sees === NO) continue;
        circuit.clause(-open[s], -open[t], -sees, edge(s, t));
        link(s, t);
      }
    }
    // Acyclicity by eliminating threads, the main one last.
    for (let middle = threads.length - 1; middle > 0; middle--) {
      for (const from of [...predecessors[middle]].filter((thread) => thread < middle)) {
        for (const to of [...successors[middle]].filter((thread) => thread < middle)) {
          circuit.clause(-edge(from, middle), -edge(middle, to), from === to ? NO : edge(from, to));
          if (from !== to) link(from, to);
        }
      }
    }
  }

  /** The kept events that are a write of the thread or read one. */
  private carriersOf(thread: Marked[]): Map<Event, Lit> {
    const { circuit, h } = this;
    const writes = new Set(thread.map(({ event }) => event).filter(isWrite));
    const carriers = new Map([...writes].map((write) => [write, (this.last.get(write) as Marked).kept]));
    for (const [read, { kept }] of this.first) {
      if (!read.reading || read.thread === thread[0].event.thread) continue;
      const sources = [...h.reads.from(read)].filter(([write]) => write && writes.has(write));
      if (sources.length > 0) carriers.set(read, circuit.and(kept, circuit.any(sources.map(([, reads]) => reads))));
    }
    return carriers;
  }

  private reaches(carriers: Map<Event, Lit>, thread: Marked[]): Lit {
    const { circuit, h } = this;
    const entries = thread.filter((half) => !half.isUpdateWrite && this.isSync(half) !== NO);
    const ways = [...carriers].flatMap(([carrier, carries]) =>
      carrier.thread === thread[0].event.thread
        ? [carries]
        : entries.map(({ event, kept }) => circuit.and(carries, kept, h.hb(carrier, event))),
    );
    return circuit.any(ways);
  }
}
