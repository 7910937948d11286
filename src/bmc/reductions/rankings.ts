/**
 * Orders for induction. Threads that pass through one cell, such as a lock's word or a queue's tail, are ranked by when
 * they last did so. If anything bad happens then it does so first somewhere, and the solver may assume that all before was well.
 */
import { groupBy, remembered } from "../../core/index.js";
import type { Cell, Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { implies, TRUE } from "../../terms/index.js";
import type { Encoding } from "../encode/encoding.js";

/** The events of a thread that follow the same anchors. Each anchor has a literal for being the last that took effect. */
export type Section = ReadonlyMap<Event, Lit>;

/** With fewer threads, a solver does as well by trying their orders. */
const FEWEST_THREADS = 4;
const MOST_RANKINGS = 4;
/** A ranking has a gate for each pair of anchors in each pair of sections. */
const MOST_GATES = 40_000;

export class Ranking {
  private readonly anchors: Map<number, Event[]>;
  private readonly sections = new Map<Event, Section>();
  private readonly orders = new Map<Section, Map<Section, Lit>>();

  constructor(
    private readonly encoding: Encoding,
    anchors: Event[],
    private readonly takesEffect: (anchor: Event) => Lit,
  ) {
    this.anchors = groupBy(anchors, ({ thread }) => thread);
  }

  anchorsBefore({ thread, id }: Event): Event[] {
    return (this.anchors.get(thread) ?? []).filter((anchor) => anchor.id < id);
  }

  sectionOf(event: Event): Section | undefined {
    const anchors = this.anchorsBefore(event);
    if (anchors.length === 0) return undefined;
    return remembered(this.sections, anchors[anchors.length - 1], () => {
      const effects = anchors.map(this.takesEffect);
      const isLast = (at: number): Lit =>
        this.encoding.circuit.and(effects[at], ...effects.slice(at + 1).map((later) => -later));
      return new Map(anchors.map((anchor, at) => [anchor, isLast(at)]));
    });
  }

  /** A strict partial order in every execution, as it is that of the cell. */
  earlier(first: Section, second: Section): Lit {
    const { encoding } = this;
    const { circuit } = encoding;
    return remembered(
      remembered(this.orders, first, () => new Map()),
      second,
      () =>
        circuit.any(
          [...first].flatMap(([a, isA]) => [...second].map(([b, isB]) => circuit.and(isA, isB, encoding.before(a, b)))),
        ),
    );
  }

  /** For each section, a literal that makes it a first bad one. If any is bad, one of these can be made true. */
  firstsOf(bad: ReadonlyMap<Section, Lit>): Map<Section, Lit> {
    const { circuit } = this.encoding;
    const firsts = new Map([...bad.keys()].map((section) => [section, circuit.fresh()]));
    for (const [section, first] of firsts) {
      circuit.clause(-first, bad.get(section) as Lit);
      for (const [rival, rivalIsBad] of bad)
        if (rival !== section) circuit.clause(-first, -this.earlier(rival, section), -rivalIsBad);
    }
    return firsts;
  }

  /** One of these can be made true exactly if one of the events happens. */
  firstsAmong(events: readonly Event[]): Lit[] {
    const { encoding } = this;
    const happens = (event: Event): Lit => encoding.happens(event);
    const ranked = groupBy(events, (event) => this.sectionOf(event));
    const bad = new Map([...ranked].map(([section, own]) => [section, encoding.circuit.any(own.map(happens))]));
    return [...events.filter((event) => !this.sectionOf(event)).map(happens), ...this.firstsOf(bad).values()];
  }
}

export class Rankings {
  private made?: Ranking[];

  constructor(private readonly encoding: Encoding) {}

  /** Those whose cell the most threads surely pass on their way to these events. */
  for(events: readonly Event[]): Ranking[] {
    if (new Set(events.map(({ thread }) => thread)).size < FEWEST_THREADS) return [];
    this.made ??= [...this.encoding.order.contested.keys()].flatMap((cell) => this.rankingsBy(cell));
    const scored = this.made.map((ranking) => {
      const lists = events.flatMap((event) => {
        const anchors = ranking.anchorsBefore(event);
        return anchors.some(({ guard }) => implies(event.guard, guard)) ? [anchors] : [];
      });
      const sizes = new Map(lists.map((list) => [list[list.length - 1], list.length]));
      const gates = [...sizes.values()].reduce((sum, size) => sum + size, 0) ** 2;
      return { ranking, gates, threads: new Set(lists.map(([{ thread }]) => thread)).size };
    });
    const most = Math.max(FEWEST_THREADS, ...scored.map(({ threads }) => threads));
    return scored
      .filter(({ gates, threads }) => threads === most && gates <= MOST_GATES)
      .sort((a, b) => a.gates - b.gates)
      .slice(0, MOST_RANKINGS)
      .map(({ ranking }) => ranking);
  }

  /** By its updates that succeed, and by all its atomic reads. */
  private rankingsBy(cell: Cell): Ranking[] {
    const { encoding } = this;
    const reads = (encoding.order.contested.get(cell) ?? []).filter(({ order, reading }) => order && reading);
    const updates = reads.filter(({ kind }) => kind === "update");
    const areAlike = updates.length === reads.length && updates.every(({ writes = TRUE }) => writes === TRUE);
    return [
      new Ranking(encoding, updates, (update) => encoding.writes(update)),
      ...(areAlike ? [] : [new Ranking(encoding, reads, (read) => encoding.happens(read))]),
    ];
  }
}
