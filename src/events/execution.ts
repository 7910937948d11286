/** One execution, as plain data. All that is evaluated, replayed, derived or drawn is one of these. */
import {
  type Fault,
  type Literal,
  type Located,
  literalText,
  locate,
  type Order,
  PROTOTYPE_FIELD,
  type Site,
  type Storage,
  spanOf,
  type Width,
} from "../core/index.js";

export interface Execution {
  /** Thread 0 is the harness. */
  threads: ThreadRun[];
  blocks: Allocation[];
  /** An event's id is its index. Each thread's events come in program order. */
  events: Occurrence[];
  /** For each cell that is written, its writes in modification order. */
  mo: number[][];
}

export interface ThreadRun {
  name: string;
  /** The thread itself, or for an unsequenced operand the thread that it is part of. */
  agent: number;
}

export type BlockKind = "object" | "array" | "atomic" | "raw" | "record" | "bytes";

/** A thread's blocks are listed in the order in which it made them, records included. */
export interface Allocation {
  kind: BlockKind;
  /** The same for the same block in every graph of a derivation. */
  identity?: number;
  /** For people: a variable's or a class's name. Unique within the execution, for what is no record. */
  name: string;
  thread: number;
  site: Site;
  /** An object's `fields`. */
  fields: string[];
  /** The final length of an array, or the size of raw memory or of a block of bytes. */
  size: number;
  /** For a block of bytes. `cells` has their keys, in ascending order. */
  storage?: Storage & { cells: string[] };
  width?: Width;
  /** A closure's function. */
  fn?: number;
  /** For the record that `spawn` gives, its thread. What that returns is the frozen field "result". */
  runs?: number;
  /** The prototype is the field `PROTOTYPE`. */
  frozen: Record<string, Datum>;
  /** The block that an inline atomic lies in. */
  owner?: number;
}

export const PROTOTYPE = PROTOTYPE_FIELD;

/** A word of plain bits is signed: a number up to 32 bits, and a bigint above. */
export type Datum = Literal | Pointer | { poison: true } | Patchwork;

/** A word that is no integer, no pointer and not all poison. Its pieces come lowest first, and may be cut anywhere. */
export interface Patchwork {
  pieces: Piece[];
}

export type Piece = { bits: number } /** Without a sign. */ & (
  | { kind: "integer"; value: bigint }
  | { kind: "poison" | "opaque" }
  /** The bits of an address from bit `from` up. The offset is a multiple of the block's alignment. */
  | { kind: "address"; block: number; offset: number; from: number }
);

export interface Pointer {
  block: number;
  offset: number;
  tag: number;
}

/** `key` is a field's name, an index, an offset or a `spanKey`; an atomic's one cell has the key "0". */
export interface Place {
  block: number;
  key: string;
}

export type AccessKind = "read" | "write" | "update";

/**
 * - `alloc` and `free` are one event for the whole block, outside `rf` and `mo`. A record has no `alloc`.
 * - A thread's first event is `start` and, if it returns, its last is `end`. A `stop` is last too.
 * - A `choice` is a `nondet`, or whether a `speculate` that has just returned gave poison.
 * - An `alias` is a comparison that found a freed block's pointer equal to another, as `orc11` allows.
 * - A `note` is a `console.log`, `cover`, `observe` or annotation.
 */
export type EventKind =
  AccessKind | "fence" | "alloc" | "free" | "spawn" | "start" | "end" | "join" | "choice" | "alias" | "note" | "stop";

/**
 * A thread is `waiting` after an idle turn, and `blocked` when it joins one that does not end. In a lasso it may also be
 * `repeating` turns that are not idle, or have `stopped` for good.
 */
export type StopReason = Fault | "cut" | "waiting" | "blocked" | "assume" | "unsupported" | "repeating" | "stopped";

export interface Occurrence {
  id: number;
  thread: number;
  /** A compare-exchange is an update if it succeeds and a read if not. */
  kind: EventKind;
  /** Absent on a plain access. */
  order?: Order;
  site: Site;
  /** The calls that led here, innermost first: each function and where it was called. */
  stack: { name: string; site: Site }[];
  /** The library function that is called at `site`, if this is part of its workings, and so not the user's to change. */
  within?: string;
  /** The operation as the source names it: "fetchAdd", "compareExchange", "log", … */
  operation?: string;
  place?: Place;
  /** The block of an `alloc`, `free` or `alias`. */
  block?: number;
  /** The thread that a `spawn` starts, or that a `join` waits for. */
  other?: number;
  /** What a read or an update read, or what a `choice` chose. */
  read?: Datum;
  written?: Datum;
  /** What a compare-exchange that failed had expected. */
  expected?: Datum;
  /** A weak compare-exchange that failed, though it read what it expected. */
  spurious?: boolean;
  /** A read of the idle turn after which its thread waits. */
  watched?: boolean;
  /** In a lasso: it is part of what its thread does again and again. */
  repeats?: boolean;
  /** The stop of a thread whose backoff counters differ from one repetition to the next. */
  counts?: boolean;
  /** The write that was read; absent if the cell was not yet written. For an `alias`, the `free`. */
  from?: number;
  /** A plain read inside `speculate`. */
  speculative?: boolean;
  why?: StopReason;
  /** The message of a `stop`, or the line of a `note`. */
  text?: string;
}

export function isPointer(datum: Datum): datum is Pointer {
  return typeof datum === "object" && datum !== null && "block" in datum;
}

export function isPatchwork(datum: Datum): datum is Patchwork {
  return typeof datum === "object" && datum !== null && "pieces" in datum;
}

export function placeText(execution: Pick<Execution, "blocks">, { block, key }: Place): string {
  const { kind, name, size, storage } = execution.blocks[block];
  if (storage) return pathText(name, locate(storage.layout, size, spanOf(key)).path);
  // A captured variable is an object whose one field has the variable's own name.
  if (kind === "atomic" || key === name.replace(/#\d+$/, "")) return name;
  return kind === "object" ? `${name}.${key}` : `${name}[${key}]`;
}

/** A container's buffer is called `slots[]`, and an element of it `slots[2]`. */
export function pathText(name: string, path: string): string {
  return (path.startsWith("[") ? name.replace(/\[\](?=(?:#\d+)?$)/, "") : name) + path;
}

/** The vector or slice whose own words, such as its length, the place is among. */
export function containerOf({ blocks }: Pick<Execution, "blocks">, { block, key }: Place): Located["container"] {
  const { size, storage } = blocks[block];
  return storage && locate(storage.layout, size, spanOf(key)).container;
}

export function datumText(execution: Pick<Execution, "blocks">, datum: Datum): string {
  if (typeof datum !== "object" || datum === null) return literalText(datum);
  if (isPatchwork(datum)) return `{${datum.pieces.map((piece) => pieceText(execution, piece)).join(", ")}}`;
  if (!isPointer(datum)) return "poison";
  const { name, size, storage } = execution.blocks[datum.block];
  if (storage) return `&${pathText(name, locate(storage.layout, size, { offset: datum.offset, size: 0 }).path)}`;
  const offset = datum.offset === 0 ? "" : `+${datum.offset}`;
  return `&${execution.blocks[datum.block].name}${offset}${datum.tag === 0 ? "" : ` tagged ${datum.tag}`}`;
}

function pieceText(execution: Pick<Execution, "blocks">, piece: Piece): string {
  if (piece.kind === "address") return datumText(execution, { block: piece.block, offset: piece.offset, tag: 0 });
  return `${piece.kind === "integer" ? piece.value : piece.kind}:i${piece.bits}`;
}

/** Equal for two copies of an execution exactly when they have the same orders and fences. */
export function ordersText({ events }: Execution): string {
  return events.flatMap(({ id, kind, order }) => (order ? `${id} ${kind} ${order}` : [])).join();
}

/** XC20's steps from the empty graph. Execute steps build `first`; the last graph is the counterexample's. */
export interface Derivation {
  first: Execution;
  steps: ReExecution[];
}

/**
 * One Re-Execute step and the Execute steps after it. XC20 sees an update as a read and then a write, so the sets
 * list halves: event `id` has the half `2 * id`, and an update also has `2 * id + 1` for its write.
 */
export interface ReExecution {
  graph: Execution;
  /** The halves of `graph` that exist just after the Re-Execute step. */
  kept: number[];
  /** Those of `kept` that did not run again. */
  determined: number[];
  /** Writes that ran again and had been promised: the event in `graph`, and the one in the graph before. */
  committed: { event: number; was: number }[];
}
