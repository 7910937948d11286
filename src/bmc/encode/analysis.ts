/** What can be told about a structure without a solver: which events may happen, and what each read may read. */
import { components, groupBy, remembered } from "../../core/index.js";
import {
  accessesByCell,
  type Cell,
  type Channel,
  channelsIn,
  type Event,
  type EventStructure,
  isAddress,
  isPattern,
  isWrite,
  precedes,
} from "../../events/index.js";
import { allowsCycles, type Model } from "../../models/index.js";
import { type Copy, constant, implies, Ranges, type Term, TRUE, variablesOf } from "../../terms/index.js";
import { countedValues } from "../reductions/ceilings.js";
import { type Orbit, orbitOf } from "../reductions/orbits.js";
import { Slots } from "../reductions/slots.js";
import { Symmetry } from "../reductions/symmetry.js";

export interface Sources {
  writes: Event[];
  /** Whether the read may find its cell not yet written. */
  unwritten: boolean;
}

/** Dropping dead events sharpens the ranges, which may kill more. Nearly all die in the first passes. */
const PASSES = 4;

export class Analysis {
  /** The events that may happen. */
  events: Event[];
  accesses!: Map<Cell, Event[]>;
  ranges!: Ranges;
  slots!: Slots;
  /** The read and the channel that each read's variable belongs to. */
  readonly readOf = new Map<Term, { read: Event; channel: Channel }>();
  readonly symmetry?: Symmetry;
  private readonly hypothetical: Set<Event>;
  private live: Set<Event>;
  private writes!: Map<Cell, Event[]>;
  private ghosts!: Map<Cell, Event[]>;
  private readonly orbits = new Map<Cell, Orbit | undefined>();
  private readonly sources = new Map<Event, Sources>();

  constructor(
    readonly structure: EventStructure,
    readonly model: Model,
    private readonly without: readonly string[] = [],
  ) {
    if (!without.includes("symmetry")) this.symmetry = new Symmetry(structure);
    this.hypothetical = new Set(structure.events.flatMap((event) => (event.chooses && event.reads) || []));
    this.events = structure.events.filter((event) => event.guard.value !== 0n);
    this.live = new Set(this.events);
    for (const read of structure.events) {
      for (const [channel, variable] of channelsIn(read.reading ?? read.replacing)) {
        if (variable.operator === "variable") this.readOf.set(variable, { read, channel });
      }
    }
    for (let pass = 1; ; pass++) {
      this.survey();
      const survivors = this.events.filter((event) => this.mayHold(event.guard));
      if (survivors.length === this.events.length || pass === PASSES) break;
      this.events = survivors;
      this.live = new Set(survivors);
    }
  }

  mayHappen(event: Event): boolean {
    return this.live.has(event);
  }

  /** Whether the value of a read matters even where the read does not happen. */
  isHypothetical(read: Event): boolean {
    return this.hypothetical.has(read);
  }

  mayHold(condition: Term): boolean {
    return this.ranges.of(condition)?.has(1n) !== false;
  }

  writesOf(cell: Cell): Event[] {
    return this.writes.get(cell) ?? [];
  }

  ghostsOf(cell: Cell): Event[] {
    return this.ghosts.get(cell) ?? [];
  }

  /** Whether `a` comes before `b` among the accesses of their cell in every execution that matters. */
  surelyBefore(a: Event, b: Event): boolean {
    // An access that overtakes the first value races with it, and does so just as well coming after it.
    const isFirst = a === a.cell?.initialisedBy && a !== b && !precedes(b, a);
    return isFirst || precedes(a, b) || this.symmetry?.before(a, b) === true;
  }

  sourcesOf(read: Event): Sources {
    return remembered(this.sources, read, () => this.lastAmong(read, this.writesOf(read.cell as Cell)));
  }

  /** Which of `writes` may be the last one before `read`. */
  lastAmong(read: Event, writes: Event[]): Sources {
    const isSure = (write: Event): boolean =>
      write === read.cell?.initialisedBy || ((write.writes ?? TRUE) === TRUE && implies(read.guard, write.guard));
    const possible = writes.filter((write) => write !== read && !this.surelyBefore(read, write));
    const sure: Event[] = [];
    for (const write of possible.toReversed()) {
      const hidden = sure.some((later) => this.surelyBefore(write, later));
      if (!hidden && this.surelyBefore(write, read) && isSure(write)) sure.push(write);
    }
    const visible = possible.filter((write) => !sure.some((later) => this.surelyBefore(write, later)));
    return { writes: visible, unwritten: sure.length === 0 };
  }

  /** The code that a read has when its cell is not yet written. */
  initialCode(read: Event): bigint | undefined {
    return [...(read.codes ?? [])].find(([, atom]) => atom === read.cell?.initial)?.[0];
  }

  /**
   * Whether program order and reads-from may form a cycle through these reads. Coherence forbids one that is
   * happens-before but for the reads of a single cell, so it takes two cells that are read without synchronising.
   */
  mayCycle(reads: Iterable<Event>): boolean {
    if (!allowsCycles(this.model)) return false;
    const { releasing, acquiring } = this.model.synchronisation;
    const isLoose = (read: Event): boolean => {
      const acquires = acquiring(read) && acquiring({ kind: read.kind, order: read.failure ?? read.order });
      return this.sourcesOf(read).writes.some((write) => !precedes(write, read) && !(acquires && releasing(write)));
    };
    return new Set([...reads].filter((read) => read.reading && isLoose(read)).map((read) => read.cell)).size > 1;
  }

  /** Whether some read may decide, through what others read, a write that it may read itself. Thin air takes that. */
  maySupplyItself(): boolean {
    const readsIn = (write: Event): Event[] =>
      variablesOf(write.guard, write.writes ?? TRUE, ...Object.values(write.writing ?? {})).flatMap(
        (variable) => this.readOf.get(variable)?.read ?? [],
      );
    const known = new Map<Event, Event[]>();
    const suppliers = (read: Event): Event[] => {
      const writes = this.mayHappen(read) ? this.sourcesOf(read).writes : [];
      return [...new Set(writes.flatMap((write) => remembered(known, write, () => readsIn(write))))];
    };
    const reads = this.events.filter(({ reading }) => reading);
    const isCarried = this.structure.promises.length > 0;
    return isCarried || components(reads, suppliers).some((cycle) => this.mayCycle(cycle));
  }

  private survey(): void {
    this.accesses = accessesByCell(this.events);
    this.writes = groupBy(this.events, (event) => (isWrite(event) && event.written ? event.cell : undefined));
    this.ghosts = groupBy(this.events, (event) => (event.wild ? event.cell : undefined));
    this.sources.clear();
    this.slots = new Slots(this.without.includes("slots") ? [] : this.accesses.values(), {
      surelyBefore: (a, b) => this.surelyBefore(a, b),
      standsAlone: (access) =>
        access === access.cell?.initialisedBy ||
        access.speculative === true ||
        this.isHypothetical(access) ||
        this.symmetry?.orders(access) === true,
    });
    const copies = new Map<Term, Copy>();
    for (const [variable, { read, channel }] of this.readOf) copies.set(variable, this.copyOf(read, channel));
    for (const { variable, is } of this.structure.promises) {
      copies.set(variable, { sources: [is], invented: undefined, wild: false });
    }
    this.ranges = new Ranges(this.structure.ranges, copies, (variables) =>
      this.mayGoRound(variables) ? Number.POSITIVE_INFINITY : this.mostAtOnce(variables),
    );
  }

  /** How many of these variables one execution can give a value to. */
  private mostAtOnce(variables: Term[]): number {
    const nameOf = (variable: Term): Term | string => {
      const owner = this.readOf.get(variable);
      return owner ? `${this.slots.leaderOf(owner.read).id} ${owner.channel}` : variable;
    };
    return new Set(variables.map(nameOf)).size;
  }

  /** Whether a value may go round these variables, which feed each other. */
  private mayGoRound(variables: Term[]): boolean {
    const reads = variables.flatMap((variable) => this.readOf.get(variable)?.read ?? []);
    if (!allowsCycles(this.model) || this.mayCycle(reads)) return allowsCycles(this.model);
    // What a closure captures comes to another thread with no read of its own, by way of any read of a pointer.
    const own = new Set(variables);
    const usesForeign = (write: Event): boolean =>
      variablesOf(...Object.values(write.writing ?? {})).some((variable) => {
        const read = own.has(variable) ? this.readOf.get(variable)?.read : undefined;
        return read !== undefined && read.thread !== write.thread && !precedes(read, write);
      });
    const writes = new Set(reads.flatMap((read) => (this.mayHappen(read) ? this.sourcesOf(read).writes : [])));
    const isCarried = reads.length < variables.length || [...writes].some(usesForeign);
    return isCarried && this.mayCycle(this.events.filter(({ reading }) => reading));
  }

  orbitOf(cell: Cell): Orbit | undefined {
    if (this.without.includes("orbits")) return undefined;
    return remembered(this.orbits, cell, () =>
      this.isAlwaysWritten(cell) ? orbitOf(this.writesOf(cell), this.readOf) : undefined,
    );
  }

  private isAlwaysWritten(cell: Cell): boolean {
    return (this.accesses.get(cell) ?? []).every((access) => !access.reading || !this.sourcesOf(access).unwritten);
  }

  private hasCeiling(read: Event): boolean {
    if (this.without.includes("ceilings") || !this.symmetry?.orders(read)) return false;
    return this.mayHappen(read) && !this.isHypothetical(read) && this.isAlwaysWritten(read.cell as Cell);
  }

  private copyOf(read: Event, channel: Channel): Copy {
    const { writes, unwritten } = this.mayHappen(read) ? this.sourcesOf(read) : { writes: [], unwritten: false };
    const sources = [...new Set(writes.flatMap((write) => write.writing?.[channel] ?? []))];
    const wild = this.ghostsOf(read.cell as Cell).some((ghost) => !precedes(read, ghost));
    const codes = [...(read.codes ?? [])];
    if (channel !== "code") {
      // Null is an integer in byte memory, and thin air invents no pointer in its place.
      const isPointer = read.cell?.block.storage && codes.some(([, atom]) => isAddress(atom) || isPattern(atom));
      if (isPointer && !wild) return { sources, wild, invented: new Set() };
      if (this.without.includes("value-sets")) return { sources, wild: true, invented: undefined };
      const orbit = unwritten ? undefined : this.orbitOf(read.cell as Cell);
      if (orbit) return { sources, wild, invented: undefined, allowed: new Set(orbit.next.keys()) };
      const allowed = !wild && this.hasCeiling(read) ? countedValues(this, read, channel) : undefined;
      return { sources, wild, invented: undefined, allowed };
    }
    const initial = unwritten ? this.initialCode(read) : undefined;
    if (initial !== undefined) sources.push(constant(32, initial));
    const inventable = codes.filter(([, atom]) => wild || typeof atom === "boolean");
    return { sources, wild, invented: new Set(inventable.map(([code]) => code)), allowed: new Set(read.codes?.keys()) };
  }
}
