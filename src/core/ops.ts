/**
 * The operations of the core language, each with its arguments.
 *
 * A value is a `Literal`, poison, or a pointer: a block, an offset and a tag. A block is an object, an array, an
 * atomic, raw memory, or a record. Records (closures, prototypes, threads, results of `compareExchange`) lie in no
 * memory and have only frozen fields, which are set once and read without an event. Any block may have those.
 *
 * Using poison is the fault `uninitialized`; copying, storing, passing and returning it are not uses. Going through
 * null, undefined or an index outside the block is `invalid-access`. Any other value of the wrong sort, such as an
 * order that the operation cannot have, is refused as unsupported if some execution gets there.
 */

export const LENGTH = "length";
/** The frozen field that `inline` gives its block. */
export const INLINE = "[[inline]]";
/**
 * Before a key, the name of a frozen field by which an execution says that it keeps that frozen field, or an array's
 * length, in a plain cell. It does where one thread may use it while another changes it, which is a race.
 */
export const EXPOSED = "[[exposed]] ";

/** `not` is by truthiness. `toNumber` and `toBigInt` convert numbers, bigints and booleans, truncating. */
export type UnaryOperator = "not" | "negate" | "complement" | "abs" | "clz32" | "toNumber" | "toBigInt" | "typeof";

/**
 * On two numbers or two bigints, wrapping. `div` and `rem` truncate, and by zero are `invalid-access`. A number's
 * shift count is taken modulo 32; a bigint's is not, and shifts the other way when negative. `pow` needs an exponent
 * that is not negative. `add` with a text on either side joins texts. `less` and `atMost` also compare a number with
 * a bigint. `equal` is `===` on any values: pointers are equal in block, offset and tag.
 */
export type BinaryOperator =
  Arithmetic | "mul" | "div" | "rem" | "pow" | "shl" | "shr" | "ushr" | "equal" | "less" | "atMost";

/** In an update, `and`, `or` and `xor` take booleans too, and `min` and `max` follow the sign of the cell's width. */
export type Arithmetic = "add" | "sub" | "and" | "or" | "xor" | "min" | "max";

export type Op = ValueOp | ObjectOp | AtomicOp | ThreadOp | CheckOp | AnnotationOp;

export type ValueOp =
  /** (value) */
  | { kind: "copy" }
  /** () */
  | { kind: "poison" }
  /** (value) */
  | { kind: "unary"; operator: UnaryOperator }
  /** (left, right) */
  | { kind: "binary"; operator: BinaryOperator }
  /** (value) Sets a top-level binding, once. Reading one that is not yet set gives poison. */
  | { kind: "define"; global: number }
  /** () */
  | { kind: "global"; global: number }
  /** (pointer, tag) Null stays null with tag 0. A tag outside 0 to 7 is `invalid-access`. */
  | { kind: "withTag" }
  /** (pointer or null) */
  | { kind: "tagOf" };

export type ObjectOp =
  /** (prototype?) Allocates. `fields` are poison until written; any other key is undefined until written. */
  | { kind: "object"; name: string; fields: string[] }
  /** (length) Allocates; the elements are poison. The length must be known at compile time. */
  | { kind: "array"; name: string }
  /** (prototype?) A record with no fields yet. */
  | { kind: "record"; name: string }
  /** (…captured) A record that can be called. Its frozen fields "0", "1", … are the arguments. */
  | { kind: "closure"; fn: number }
  /** (block, value) Sets a frozen field, once. Reading a record's field that is not set gives poison. */
  | { kind: "freeze"; key: string }
  /** (block) Reads a block's own frozen field, or poison. */
  | { kind: "frozen"; key: string }
  /**
   * (block, key, receiver?) The first that applies, at the block and then along its prototypes: a frozen field `key`;
   * a call of the frozen field `get key`, with the receiver (by default the block) as `this`; a plain read, if `key`
   * is one of `fields`. Failing those, an object's own cell is read plainly and a record gives undefined. An array has
   * its indices and "length", which is no event. A text has "length".
   */
  | { kind: "get" }
  /**
   * (block, key, value) A call of the nearest frozen `set key`, unless `key` is one of the block's `fields`; otherwise
   * a plain write of the block's own cell. If that cell has never been written, this thread allocated the block, and
   * the value is an `inline` block that no block owns yet, there is no write: the block comes to own the value, which
   * becomes its frozen field `key` and is freed with it. Setting a frozen field is unsupported.
   */
  | { kind: "set" }
  /**
   * (block) Gives the block, which the next `set` or `push` of it must come to own; anything else is unsupported. To
   * free it alone is `invalid-access`. Unless it `isNew`, straight from its allocation, no other block may hold it.
   */
  | { kind: "inline"; isNew: boolean }
  /** (array, value) Adds an element as `set` would write it, and gives the new length. */
  | { kind: "push" }
  /** (array) Reads the last element, writes `REMOVED` over it and takes it off. An empty array gives undefined. */
  | { kind: "pop" }
  /** (block, key) Whether `get` finds `key` before falling back. */
  | { kind: "has" }
  /** (value) "object", "array", "record", "atomic" or "raw" for a pointer, and otherwise undefined. */
  | { kind: "layout" }
  /** (value, prototype) Whether the prototype is on the value's chain. False for what is no pointer. */
  | { kind: "inherits" }
  /** (closure, this, …arguments) With `spread`, the last argument is an array of further ones, read plainly. */
  | { kind: "call"; spread?: boolean }
  /** (block) One event, which conflicts with every access of the block and of all that it owns. */
  | { kind: "free" }
  /** (cells) Raw memory, all poison. The size must be known at compile time. */
  | { kind: "alloc"; name: string }
  /**
   * (buffer, cells, bytes, zero, name) Raw memory, with `zero` written to each cell. It is the contents of `buffer`, a
   * record, as elements of so many `bytes`. To access one byte through two lanes of a buffer is unsupported.
   */
  | { kind: "lane" }
  /**
   * (pointer, cells, from?, to?) A pointer into raw memory is also its cell, for every atomic operation. `from` and `to`
   * promise that `from` ≤ `cells` < `to`.
   */
  | { kind: "offset" }
  /** (cells, pointer) `free`, but `invalid-access` unless the pointer is the block's start and `cells` its size. */
  | { kind: "dealloc" };

/** A `cell` is an atomic or a pointer into raw memory. A number written to it wraps at the atomic's width. */
export type AtomicOp =
  /** (initial, width?) Allocates a block of one cell, and writes it plainly. See `set` for `inline`. */
  | { kind: "atomic"; name: string; inline?: boolean }
  /** (cell, order) */
  | { kind: "load" }
  /** (cell, value, order) */
  | { kind: "store" }
  /** (cell, operand, order) Gives the old value. */
  | { kind: "update"; operator: Arithmetic | "swap" }
  /** (cell, closure, order) An update by a function that causes no event. Gives the old value. */
  | { kind: "modify" }
  /** (cell, expected, next, success, failure) Gives a record of `ok` and `value`. `expected` wraps as `next` does. */
  | { kind: "compareExchange"; weak?: boolean }
  /** (cell) A plain read. */
  | { kind: "read" }
  /** (cell, value) A plain write. */
  | { kind: "write" }
  /** (order, cell?) A relaxed fence is an event that orders nothing. */
  | { kind: "fence" }
  /** (closure) Calls it. Its plain reads are never a race, but make the result poison where they would be. */
  | { kind: "speculate" };

export type ThreadOp =
  /** (closure) Gives a thread. An `operand` thread is part of its parent: one of C's unsequenced operands. */
  | { kind: "spawn"; operand?: boolean }
  /** (thread) Gives what its closure returned. */
  | { kind: "join" };

export type CheckOp =
  /** (condition, …message) The parts of the message are shown one after the other, and are not uses. */
  | { kind: "assert" }
  /** (condition, why?) If a `limit` can fail, a proof is not complete. */
  | { kind: "assume"; limit?: boolean }
  /** (condition, label?) */
  | { kind: "cover" }
  /** (min, max) An empty range is a false `assume`. Unlike others, a `timeout` may make the same choice for ever. */
  | { kind: "nondet"; timeout?: boolean }
  /** (…parts) Adds a line to the trace, as `assert` shows its message. */
  | { kind: "log" }
  /** (value) One component of a litmus test's final state. */
  | { kind: "observe"; name: string }
  /** () Refuses the program if some execution gets here. With `undecided`, the verdict is unknown instead. */
  | { kind: "unsupported"; message: string; help?: string; undecided?: boolean };

/**
 * Each takes the arguments of the `wmbmc` function of its name, causes no access and stops nothing. Where that function
 * gives a handle, a fresh record for it comes first. A span is a use of a borrow or a call in a history: `beginSpan`
 * takes (span, borrow or history), and `endSpan` takes (span, result?, the call on the specification?).
 */
export type AnnotationOp = { kind: CellAnnotation | "mustFree" | RelatedAnnotation };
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
