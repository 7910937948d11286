/** Every execution within the bound at once. No loops, calls or registers are left: only events under guards. */
import {
  type Chance,
  type Fn,
  groupBy,
  type If,
  type Loop,
  type Order,
  type Partition,
  type Site,
  type Step,
  type Storage,
  type Width,
} from "../core/index.js";
import type { Term } from "../terms/index.js";
import type { BlockKind, EventKind, StopReason } from "./execution.js";
import { type Atom, isAddress, POISON, type Value } from "./value.js";

export interface EventStructure {
  threads: Strand[];
  /** In the order in which they were made. */
  blocks: Block[];
  /** An event's id is its index, and `precedes` never goes against it. */
  events: Event[];
  annotations: Annotation[];
  /** Variables that stand for a term that was not yet made when they were used. */
  promises: Promised[];
  /** The variables of `nondet`s with few values, and those values. */
  ranges: Map<Term, bigint[]>;
  /** A turn past the bound was tried in case it is idle, and was not. Only the search for a cut allows this. `last` is its last event. */
  overruns: { when: Term; site: Site; last: Event }[];
  /** Turns have been left out as if there were no history, though they might have ordered its calls. */
  ignoresNews?: boolean;
  /** Where an annotation's code was cut or refused. It counts as false there, which then proves nothing. */
  unjudged: Event[];
  /** Listed only in an unrolling that is made to find them. */
  laps?: Lap[];
}

/** A part of one thread that may leave its registers as it found them. */
export interface Lap {
  /** The last event before it, and its own last. They are the same if it has none. */
  after: Event;
  last: Event;
  /** When the thread runs it, and its registers are the same afterwards. */
  when: Term;
  /** The loop that it goes round. */
  loop: Pick<Event, "site" | "within">;
  /** Present if backoff counters are left out of the comparison: those of them that lie in memory. */
  counters?: ReadonlySet<Cell>;
}

export interface Strand {
  name: string;
  site: Site;
  /** See `ThreadRun`. */
  agent: number;
  /** In program order. */
  events: Event[];
  spawn?: Event;
  end?: Event;
  /** The first thread, perhaps this one, that was spawned at the same point with the same function and values. */
  twinOf?: number;
  /** For a parent of twins: the ids of the events after which it touches, without an event, shared state that changes. */
  eventlessAfter?: number[];
  /** Its result is a constant that points to nothing. */
  givesNothing?: boolean;
}

export interface Block {
  readonly id: number;
  readonly kind: BlockKind;
  readonly name: string;
  readonly site: Site;
  readonly fields: readonly string[];
  readonly fn?: number;
  width?: Width;
  size: number;
  thread: number;
  guard: Term;
  /** The last event of its thread when it was made: its `alloc`, unless it is a record. */
  after?: Event;
  runs?: number;
  owner?: Block;
  /** For a lane, its buffer and the size of an element. */
  lane?: { buffer: Block; bytes: number };
  storage?: Storage & { image?: string; cells: Partition };
  frozen: Map<string, Value>;
}

export interface Cell {
  readonly id: number;
  readonly block: Block;
  readonly key: string;
  /** What it holds until it is written. */
  readonly initial: Atom;
  /** The write, if any, that surely comes before a pointer to the block leaves its thread. */
  initialisedBy?: Event;
}

export interface Frame {
  readonly name: string;
  readonly site: Site;
  readonly caller?: Frame;
}

/** A value as words, which is how the solver copies it: the atom's code, and by width the word that comes with it. */
export interface Channels {
  code: Term;
  [bits: number]: Term | undefined;
}

export type Channel = "code" | number;

export function channelsIn(channels: Channels | undefined): [Channel, Term][] {
  return Object.entries(channels ?? {}).map(([name, term]) => [name === "code" ? name : Number(name), term]);
}

/** A piece of a thread that has no run-time branch. Two pieces of which neither leads to the other exclude each other. */
export interface Leg {
  readonly after: readonly Leg[];
}

export interface Event {
  readonly id: number;
  readonly thread: number;
  /** An update that may not write, such as a compare-exchange, is one event: see `writes`. */
  readonly kind: EventKind;
  readonly site: Site;
  readonly frame?: Frame;
  /** The library function that the user's code has called, if this is part of that call. */
  readonly within?: string;
  /** For each other thread, the id up to which its events surely happen before this one. */
  readonly clock: readonly number[];
  /** When the event happens. */
  readonly guard: Term;
  /** The branches that lead here: the guard, but for the stops before it. */
  readonly path: Term;
  readonly leg?: Leg;
  operation?: string;
  order?: Order;
  cell?: Cell;
  block?: Block;
  other?: number;
  /** A join that happens whenever the joined thread starts, so that `clock` accounts for it. */
  certain?: boolean;
  /** A join whose result the program does not use. */
  dropsResult?: boolean;

  read?: Value;
  /** The variables of `read`. A read without them is settled: no write is concurrent with it. */
  reading?: Channels;
  /** The codes that `reading` may take. */
  codes?: Map<bigint, Atom>;
  speculative?: boolean;
  written?: Value;
  writing?: Channels;
  /** For a write in a turn that may be idle: the value before it in modification order, and its variables. */
  replaced?: Value;
  replacing?: Channels;
  /** When an update that happens also writes. If not, it is a read of the order `failure`. */
  writes?: Term;
  failure?: Order;
  /** An update's or a store's operand, for atomic specifications. */
  operand?: Value;
  /** What a compare-exchange expects. */
  expected?: Value;
  /** The variable by which a weak one fails spuriously. */
  spurious?: Term;
  chance?: Chance;
  /** The cell that a fence is tied to. */
  at?: Value;
  /** Stands for all writes of its cell beyond a cut, in the place of the first: a later read may read one of them. */
  wild?: boolean;
  /** The values of those writes, if they are all constants. */
  among?: Value[];

  why?: StopReason;
  /** A cut short of the bound, at what is taken not to be needed. */
  shallow?: Shallow;
  /** A stop at a use of `UNSEEN`. */
  unseen?: boolean;
  /** A stop at the bound, in place of trying whether the next turn is idle. */
  declined?: boolean;
  /** A stop at a false `withinLimit`. */
  limit?: boolean;
  /** A `blocked` stop at a thread that is unrolled later. Every cycle of joins has one. */
  joinsAhead?: boolean;
  text?: Value[];
  help?: string;
  /** An `unsupported` stop that leaves the verdict unknown, and refuses nothing. */
  undecided?: boolean;
  /** The reads of a waiting turn, or of a `speculate`. */
  reads?: Event[];
  /** The waiting turn may write. */
  rewrites?: boolean;
  /** The waiting turn may be a retry, which is not idle. */
  retries?: boolean;
  /** When a waiting turn is idle whatever its `nondet`s choose and without spurious failure. */
  stuck?: Term;
  /** The waiting turn, as it was made: it is idle, and no retry, `when` that holds. */
  lap?: Omit<Lap, "last" | "loop">;
  /** The turn has a `nondet` or a weak compare-exchange, so `stuck` may speak of reads that it did not make. */
  chooses?: boolean;
  /** `stuck` could not try every choice, so it may hold wrongly. */
  doubtful?: boolean;
}

/** One more turn of a loop or recursion, one more with this step, the unlikely way of a branch, or another value of an index into `count` places. */
export type Shallow = Loop | Fn | Step | If | { count: number; index: Term };

export interface Promised {
  variable: Term;
  when: Term;
  is: Term;
}

export interface Tied {
  global: Term;
  local: Term;
}

/** What an atomic specification says about one operation. */
export interface Ruling {
  event: Event;
  /** When the operation is on the specified cell. */
  applies: Term;
  /** Some entry has this operation, operand and order; and enables its result too. */
  listed: Term;
  enabled: Term;
  consumes: Tied;
  produces: Tied;
}

/** That one event happens before another, which counts only where the condition holds. */
export type Ordering = [earlier: Event, later: Event, when?: Term];

/** `at` is the call's `note`, one for each block or cell that it may be about. */
export type Annotation = { at: Event } & (
  | { kind: "mustFree" }
  | { kind: "singleWriter" }
  | { kind: "endAtomic" }
  | { kind: "cover"; holds: Term }
  | { kind: "observe"; name: string; value: Value }
  /** Broken where all of `events` happen and `broken` holds, unless happens-before orders one of the pairs. */
  | { kind: "demand"; events: Event[]; broken: Term; unless: Ordering[]; text: Value[] }
  /** Where `when` holds, both reads take shares, so they must not read the same write. */
  | { kind: "claim"; reads: [Event, Event]; when: Term }
  | {
      kind: "linearizable";
      /** A report shows `text` in place of the result, if there is any. */
      calls: { begin: Event; end: Event; when: Term; result: Value; text: Value[] }[];
      /** Each lists the indices of all calls, and says when the specification then gives their results. */
      orders: { calls: number[]; matches: Term }[];
      /** Present if `orders` has only those that have been needed so far. */
      unlisted?: UnlistedOrders;
      /** Real time orders the calls, and not only happens-before. */
      isTimed?: boolean;
    }
  | { kind: "invariant"; holds: Map<Event, Term> }
  | { kind: "protocol"; steps: Map<Event, Map<Event, Term>> }
  | { kind: "beginAtomic"; isInitial: Map<Event, Term>; global: Term; rulings: Ruling[] }
);

/** The orders of a long history. Each is run on the specification when it is asked about. */
export interface UnlistedOrders {
  /** The calls that take one place in an order, as at most one of them is made. */
  groups: number[][];
  /** For each group, those that come before it in every execution. */
  earlier: number[][];
  /** For each place in this order of the groups: when the specification has given every result up to there. */
  run(order: number[]): Term[];
  /** Each transition comes after all those into its `from`. Empty if the specification's states cannot be merged. */
  lattice(): Transition[];
}

/** From one set of groups to that with one more. A set has a bit for each group, and one state of the specification. */
export interface Transition {
  from: bigint;
  to: bigint;
  group: number;
  /** When the specification gives the group's result from the state of `from`. */
  matches: Term;
  /** When the state of `to` is the one that this leaves. It is free, and holds for just one transition into `to`. */
  isTaken: Term;
}

export type Moment = Pick<Event, "id" | "thread" | "clock">;

/** Whether `a` happens before `b` whenever both happen: by program order, spawns and certain joins. Transitive. */
export function precedes(a: Moment, b: Moment): boolean {
  return a.thread === b.thread ? a.id < b.id : a.id <= (b.clock[a.thread] ?? -1);
}

export function concurrent(a: Moment, b: Moment): boolean {
  return a.thread !== b.thread && !precedes(a, b) && !precedes(b, a);
}

export function isAccess(event: { kind: EventKind }): boolean {
  return isRead(event) || event.kind === "write";
}

export function isRead({ kind }: { kind: EventKind }): boolean {
  return kind === "read" || kind === "update";
}

export function isWrite({ kind }: { kind: EventKind }): boolean {
  return kind === "write" || kind === "update";
}

/** Events that only record something: no memory model sees them. */
export function isMarker({ kind }: { kind: EventKind }): boolean {
  return kind === "note" || kind === "choice" || kind === "stop" || kind === "alias";
}

/** A stop where unrolling ends, and the real thread goes on. */
export function isFrontier({ why, declined, unseen }: Event): boolean {
  return why === "cut" || declined === true || unseen === true;
}

/** A stop at what is refused or past a harness's own limit. The real thread goes on there too, whatever the bound. */
export function isObstacle({ why, limit }: Event): boolean {
  return why === "unsupported" || limit === true;
}

export function accessesByCell(events: Iterable<Event>): Map<Cell, Event[]> {
  return groupBy(events, (event) => (isAccess(event) ? event.cell : undefined));
}

/** Whether a frozen field is an inline atomic on some paths only. On the others it is poison, and a plain cell. */
export function isPartlyInline(block: Block, field: Value): boolean {
  return (
    field.some(({ atom }) => atom === POISON) && field.some(({ atom }) => isAddress(atom) && atom.block.owner === block)
  );
}
