/**
 * What the interpreter asks of the world around a thread. A sequential run, a replay and the view machines differ
 * only in how they answer. Any method may throw to stop the thread. A method that leaves a choice open may also throw
 * to pause it: the step then runs again, so an operation changes nothing before it asks.
 */
import type { AnnotationOp, CheckOp, Fn, Order, Program } from "../../core/index.js";
import type { Datum, Place, Pointer } from "../../events/index.js";
import type { Cells } from "../words/cells.js";
import type { Heap } from "./heap.js";
import type { Call, Thread } from "./thread.js";
import type { Value } from "./values.js";

export interface Context {
  program: Program;
  heap: Heap;
  thread: Thread;
  memory: Memory;
  /** Without it, loops and recursion run as long as they like. */
  bound?: number;
  /** Collects the functions that are called. */
  entered?: Set<Fn>;
}

export interface Exchange {
  expected: Datum;
  next: Datum;
  success: Order;
  failure: Order;
  weak: boolean;
  /** What is compared in place of the value that is found. */
  compared?: (found: Datum) => Datum;
}

export type Note = AnnotationOp | (CheckOp & { kind: "log" | "observe" | "cover" });

export interface Memory {
  readonly cells: Cells;
  /** The id of the thread's next block. */
  nextBlock(): number;
  allocate(block: number): void;
  free(block: number): void;
  isWritten(place: Place): boolean;
  /** An access without an order is plain. */
  read(place: Place, order?: Order): Value;
  write(place: Place, value: Value, order?: Order): void;
  /** The two halves of an update. No event of any thread comes between them. */
  beginUpdate(place: Place, order: Order): Datum;
  endUpdate(place: Place, written: Datum, order: Order): void;
  compareExchange(place: Place, exchange: Exchange): { ok: boolean; value: Datum };
  fence(order: Order): void;
  /** Whether pointers into different blocks compare equal. */
  aliases(left: Pointer, right: Pointer): boolean;
  choose(min: number, max: number): number;
  /** The number that an execution has given a pointer. Without it, pointers are numbered as they come. */
  ordinal?(pointer: string): number;
  /** Whether the `speculate` that has just returned gives poison. */
  spoiled(): boolean;
  /** Starts a thread that makes `call` and leaves its result in `record`. Gives the thread's id. */
  spawn(call: Call, record: number): number;
  join(thread: number): void;
  note(note: Note, args: readonly Value[]): void;
  /** Shared state that has no events, an array's length or a top-level binding, is read or changed. */
  touch?(name: string, changes: boolean): void;
  /** The program does something whose faults only the solver's side looks for. */
  leavesUnchecked?(what: string): void;
}
