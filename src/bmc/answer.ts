/** What the solver's assignment says about one encoding. It is valid only until the solver is asked again. */
import { groupBy } from "../core/index.js";
import { type Cell, type Event, isRead, isWrite } from "../events/index.js";
import type { Skeleton, Step } from "../models/index.js";
import type { Lit } from "../solver/index.js";
import { evaluator, type Term, TRUE } from "../terms/index.js";
import type { Encoding } from "./encode/encoding.js";

export class Answer {
  /** The events that happen. An event's index here is its id in the execution. */
  readonly events: Event[];
  readonly indexOf: Map<Event, number>;
  readonly evaluate: (term: Term) => bigint;
  /** The updates that write, and the plain writes and stores. */
  readonly writers = new Set<Event>();
  readonly mo: Event[][] = [];
  private readonly sources = new Map<Event, Event | undefined>();
  private readonly inOrder = new Map<Cell, Event[]>();
  private readonly decided: Map<Term, boolean>;
  private readonly sought = new Set<Term>();
  private cachedSkeleton?: Skeleton;

  constructor(
    readonly encoding: Encoding,
    readonly holds: (lit: Lit) => boolean,
  ) {
    const { analysis } = encoding;
    const values = encoding.valuesUnder(holds);
    this.evaluate = evaluator((variable) => values.get(variable) ?? this.unconstrained(variable));
    this.decided = new Map([...encoding.decided].map(([term, lit]) => [term, holds(lit)]));
    this.events = analysis.events.filter((event) => this.happens(event));
    this.indexOf = new Map(this.events.map((event, index) => [event, index]));
    for (const event of this.events) if (this.writes(event)) this.writers.add(event);
    const writesByCell = groupBy(this.writers, (event) => event.cell);
    for (const [cell, writes] of writesByCell) this.mo.push(this.sorted(cell, writes));
  }

  /** The write that a read reads, or the free that an alias depends on. */
  sourceOf(event: Event): Event | undefined {
    if (event.kind === "alias")
      return [...(this.encoding.reuses.get(event) ?? [])].find(([, lit]) => this.holds(lit))?.[0];
    if (!isRead(event) && !event.replacing) return undefined;
    if (!this.sources.has(event)) this.sources.set(event, this.lastWriteBefore(event));
    return this.sources.get(event);
  }

  get skeleton(): Skeleton {
    this.cachedSkeleton ??= {
      threads: this.encoding.analysis.structure.threads,
      events: this.events.map((event, id) => this.step(event, id)),
      mo: this.mo.map((writes) => writes.map((write) => this.indexOf.get(write) as number)),
    };
    return this.cachedSkeleton;
  }

  succeeds(event: Event): boolean {
    return this.isTrue(event.writes ?? TRUE);
  }

  private step(event: Event, id: number): Step {
    const { thread, cell, other, speculative } = event;
    const source = this.sourceOf(event);
    return {
      id,
      thread,
      kind: event.kind === "update" && !this.writers.has(event) ? "read" : event.kind,
      order: this.isHaunted(event) ? undefined : this.succeeds(event) ? event.order : event.failure,
      place: cell && { block: cell.block.id, key: cell.key },
      other,
      from: event.replacing ? undefined : source && this.indexOf.get(source),
      speculative: speculative && !this.isHaunted(event),
    };
  }

  /** Whether the access is a ghost or follows one, so that who reads whom is not known and must order nothing. */
  private isHaunted(event: Event): boolean {
    const ghosts = event.cell ? this.encoding.analysis.ghostsOf(event.cell) : [];
    return ghosts.some((ghost) => this.writers.has(ghost) && (ghost === event || this.isBefore(ghost, event)));
  }

  /** On a cycle a guard cannot be worked out from what is read, as that depends on the guard. */
  private isTrue(condition: Term): boolean {
    return this.decided.get(condition) ?? this.evaluate(condition) === 1n;
  }

  private happens(event: Event): boolean {
    return this.holds(this.encoding.reaches(event)) && this.isTrue(event.guard);
  }

  private writes(event: Event): boolean {
    return (
      isWrite(event) && this.holds(this.encoding.reaches(event, "end")) && this.happens(event) && this.succeeds(event)
    );
  }

  private isBefore(a: Event, b: Event): boolean {
    return this.holds(this.encoding.before(a, b));
  }

  private sorted(cell: Cell, accesses: Event[]): Event[] {
    return this.encoding.order.contested.has(cell)
      ? accesses.toSorted((a, b) => (this.isBefore(a, b) ? -1 : 1))
      : accesses;
  }

  private lastWriteBefore(read: Event): Event | undefined {
    const cell = read.cell as Cell;
    let writes = this.inOrder.get(cell);
    if (!writes) {
      writes = this.sorted(cell, this.encoding.analysis.writesOf(cell));
      this.inOrder.set(cell, writes);
    }
    // The writes before the read are a prefix of these.
    let [low, high] = [0, writes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.isBefore(writes[middle], read)) low = middle + 1;
      else high = middle;
    }
    while (--low >= 0) if (this.writes(writes[low])) return writes[low];
    return undefined;
  }

  /** A variable that no question has needed takes the value that it would have been given. */
  private unconstrained(variable: Term): bigint {
    const { analysis } = this.encoding;
    const [fallback = 0n] = variable.bits === 1 ? [] : (analysis.ranges.of(variable) ?? []);
    // Values that may go round are encoded. So this is a cycle that the model forbids, and the answer is yet to be refused.
    if (this.sought.has(variable)) return fallback;
    this.sought.add(variable);
    return this.copied(variable) ?? fallback;
  }

  private copied(variable: Term): bigint | undefined {
    const { analysis } = this.encoding;
    const owner = analysis.readOf.get(variable);
    if (!owner || !analysis.mayHappen(owner.read) || !this.happens(owner.read)) return undefined;
    const source = this.sourceOf(owner.read);
    if (!source) return owner.channel === "code" ? analysis.initialCode(owner.read) : undefined;
    const term = source.writing?.[owner.channel];
    return term && this.evaluate(term);
  }
}
