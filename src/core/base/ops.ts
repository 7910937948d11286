/**
 * The operations of the core language, each with its arguments. Those here, in `integers.ts` and in `bytes.ts` are the
 * machine that every front end lowers to. `../objects/ops.ts` extends it with JavaScript's values.
 *
 * A value is a `Literal`, a word, poison, or a pointer: a block and an offset. Records (closures and threads) are blocks
 * that lie in no memory. They have only frozen fields, which are set once and read without an event.
 *
 * Using poison is the fault `uninitialized`; copying, storing, passing and returning it are not uses. Any other value of
 * the wrong sort, such as an order that the operation cannot have, is refused as unsupported if some execution gets there.
 */
import type { ObjectOp } from "../objects/ops.js";
import type { ByteOp } from "./bytes.js";
import type { IntegerOp } from "./integers.js";

/** In an update, `and`, `or` and `xor` take booleans too, and `min` and `max` follow the sign of the cell's width. */
export type Arithmetic = "add" | "sub" | "and" | "or" | "xor" | "min" | "max";

export type Op = ValueOp | IntegerOp | ByteOp | ObjectOp | AtomicOp | ThreadOp | HintOp | CheckOp | AnnotationOp;

export const MAX_ORDINAL = 2 ** 20;

export type ValueOp =
  /** (value) */
  | { kind: "copy" }
  /** () */
  | { kind: "poison" }
  /** (value) Sets a top-level binding, once. Reading one that is not yet set gives poison. */
  | { kind: "define"; global: number }
  /** () */
  | { kind: "global"; global: number }
  /** (…captured) A record that can be called. Its frozen fields "0", "1", … are the arguments. */
  | { kind: "closure"; fn: number }
  /** (block) Reads a block's own frozen field, or poison. */
  | { kind: "frozen"; key: string }
  /** (pointer) A number below `MAX_ORDINAL`, the same throughout an execution, that no other pointer has. No access. */
  | { kind: "ordinal" }
  /** (closure, this, …arguments) With `spread`, the last argument is an array of further ones, read plainly. */
  | { kind: "call"; spread?: boolean };

/** With `bytes`, a `cell` is a pointer into byte memory, and values are words of that size. */
interface Sized {
  bytes?: number;
  /** An atomic of a library's own. Thin air is not looked for through it, unless some write is concurrent with it. */
  internal?: boolean;
}

/** Without `bytes`, a `cell` is an atomic or a pointer into raw memory, and a number wraps at the atomic's width. */
export type AtomicOp =
  /** (cell, order) */
  | ({ kind: "load" } & Sized)
  /** (cell, value, order) */
  | ({ kind: "store" } & Sized)
  /**
   * (cell, operand, order) Gives the old value. With `bytes` it computes as `integer` does, or for `min` and `max` as
   * `compare` and `select` do, `unsigned` or not; and writes the complement of that if it is `inverted`. All but a
   * swap use an old value that is poison as a whole.
   */
  | ({ kind: "update"; operator: Arithmetic | "swap"; unsigned?: boolean; inverted?: boolean } & Sized)
  /** (cell, closure, order) An update by a function that causes no event. Gives the old value. */
  | ({ kind: "modify" } & Sized)
  /**
   * (cell, expected, next, success, failure) With `bytes`, it uses the result of `compare`, gives the old value, and
   * `also` whether it wrote. Without, it gives a record of `ok` and `value`, and `expected` wraps as `next` does.
   * In a word that is only partly poison, such as a struct with padding, poison is compared as 0 and stored as it is.
   */
  | ({ kind: "compareExchange"; weak?: boolean } & Sized)
  /** (cell) A plain read. */
  | ({ kind: "read" } & Sized)
  /** (cell, value) A plain write. Only the `first` write of a constant may change it. */
  | ({ kind: "write"; first?: boolean } & Sized)
  /** (order, cell?) A relaxed fence is an event that orders nothing. */
  | { kind: "fence" }
  /** (closure) Calls it. Its plain reads are never a race, but make the result poison where they would be. */
  | { kind: "speculate" };

export type SizedOp = Exclude<AtomicOp, { kind: "fence" | "speculate" }> & { bytes: number };

export function isSized(op: Op): op is SizedOp {
  return "bytes" in op && op.bytes !== undefined;
}

const COMPUTATIONS: ReadonlySet<Op["kind"]> = new Set([
  "copy",
  "poison",
  "integer",
  "compare",
  "select",
  "slice",
  "concat",
  "extend",
]);

/** Whether it only makes a word of its operands, and touches no memory. */
export function isComputation({ kind }: Op): boolean {
  return COMPUTATIONS.has(kind);
}

export function isAtomic({ kind }: Op): boolean {
  return kind === "load" || kind === "store" || kind === "update" || kind === "modify" || kind === "compareExchange";
}

export const JOINED_TWICE = "This thread has already been joined.";

export type ThreadOp =
  /** (closure) Gives a thread. An `operand` thread is part of its parent: one of C's unsequenced operands. */
  | { kind: "spawn"; operand?: boolean }
  /** (thread) Gives what its closure returned. With `once`, a second join of it by this thread is `invalid-access`. */
  | { kind: "join"; once?: boolean }
  /** () What `spawn` gave for this thread, and in the harness the word 0. */
  | { kind: "self" };

/** They do nothing, and tell an engine which executions it need not search. */
export type HintOp =
  /**
   * (mutex, isSpurious) A wait on a condition variable has just let go of a mutex, whose state is the atomics in its
   * first `size` bytes. If it `isSpurious` it only takes the mutex again. What it knows of earlier notifications must be live here.
   */
  | { kind: "waitBegins"; size: number }
  /** () The program can see that a mutex is held, without waiting for it. */
  | { kind: "triesLock" };

/** What a `nondet` stands for in the model of a platform, which decides whether an endless execution may rest on it. */
export interface Chance {
  /** The value that stands for a spurious event, such as a wake-up for no reason. */
  spurious?: number;
  /** With the value 1, a timed wait ends early. */
  expires?: boolean;
}

export type CheckOp =
  /** (condition, …message) The parts of the message are shown one after the other, and are not uses. */
  | { kind: "assert"; fault?: "invalid-access" }
  /** (value) The fault `uninitialized` if it is poison as a whole. Nothing else about it is used. */
  | { kind: "initialised" }
  /** (condition, why?) If a `limit` can fail, a proof is not complete. */
  | { kind: "assume"; limit?: boolean }
  /** (condition, label?) */
  | { kind: "cover" }
  /**
   * (min, max, wanted?) Numbers. An empty range is a false `assume`. Unlike others, a `timeout` may make the same choice for
   * ever. The `size` of a most general client is the checker's to choose, up to what is `wanted` if that is not 0.
   */
  | { kind: "nondet"; timeout?: boolean; chance?: Chance; size?: "threads" | "calls" }
  /** (…parts) Adds a line to the trace, as `assert` shows its message. If `spelt`, a part of 64 bits is eight bytes of text. */
  | { kind: "log"; spelt?: boolean }
  /** (value) One component of a litmus test's final state. */
  | { kind: "observe"; name: string }
  /**
   * () Refuses the program if some execution gets here. With `undecided`, the verdict is unknown instead. With `isFull`,
   * only an execution that writes one cell `FULL_COUNT` times can.
   */
  | { kind: "unsupported"; message: string; help?: string; undecided?: boolean; isFull?: boolean };

export const FULL_COUNT = 255;

/**
 * Each takes the arguments of the `wmbmc` function of its name, causes no access and stops nothing. Where that function
 * gives a handle, a fresh record for it comes first. A span is a use of a borrow or a call in a history: `beginSpan`
 * takes (span, borrow or history), and `endSpan` takes (span, result?, the call on the specification?, …parts to show
 * in place of the result). With `cellBytes`, a `CellAnnotation` or `sufficient` is about an atomic of byte memory: its
 * functions are given words of that size, and its specification is as `specs.ts` says.
 */
export type AnnotationOp = { kind: CellAnnotation | "mustFree" | RelatedAnnotation; cellBytes?: number };
export type CellAnnotation = "invariant" | "protocol" | "singleWriter" | "beginAtomic" | "endAtomic";
type RelatedAnnotation =
  | "sufficient"
  | "permission"
  | "locationInvariant"
  | "claim"
  | "lend"
  | "requires"
  | "borrow"
  | "borrowMut"
  | "endLifetime"
  | "linearizable"
  | "beginSpan"
  | "endSpan";
