/**
 * JavaScript's values, as an extension of the machine in `../base`. Only the TypeScript and litmus front ends use it.
 *
 * A number is a word of 32 bits and a bigint one of 64, both signed. A pointer has a tag besides its block and offset. A
 * block is an object, an array, an atomic, raw memory with one value in each cell, or a record, and any of them may have
 * frozen fields. Going through null, undefined or an index outside the block is `invalid-access`.
 */
import type { Arithmetic } from "../base/ops.js";
import type { Shelter } from "./shelters.js";
import type { TextFunction } from "./texts.js";

export const LENGTH = "length";
/** The frozen field that `inline` gives its block. */
export const INLINE = "[[inline]]";
/**
 * Before a key, the name of a frozen field by which an execution says that it keeps that frozen field, or an array's
 * length, in a plain cell. It does where one thread may use it while another changes it, which is a race.
 */
export const EXPOSED = "[[exposed]] ";

/** Part of a refusal that the entry's `inBytes` may not meet. */
export const OVERLAPPING_VIEWS = "Integers and floats cannot share bytes.";

/** Null with each tag. With one that is not 0 it equals only itself, and like null cannot be gone through. */
export const TAGGED_NULLS = Array.from({ length: 8 }, (_, tag) => (tag === 0 ? null : `(null tagged ${tag})`));

export function isTaggedNull(value: unknown): boolean {
  return typeof value === "string" && TAGGED_NULLS.includes(value);
}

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

export type ObjectOp =
  /** (value) */
  | { kind: "unary"; operator: UnaryOperator }
  /** (left, right) */
  | { kind: "binary"; operator: BinaryOperator }
  /** (pointer or null, tag) A tag outside 0 to 7 is `invalid-access`. */
  | { kind: "withTag" }
  /** (pointer or null) */
  | { kind: "tagOf" }
  /** (initial, width?) Allocates a block of one cell, and writes it plainly. See `set` for `inline`. */
  | { kind: "atomic"; name: string; inline?: boolean }
  /** (prototype?) Allocates. `fields` are poison until written; any other key is undefined until written. */
  | { kind: "object"; name: string; fields: string[] }
  /** (length) Allocates; the elements are poison. The length must be known at compile time. */
  | { kind: "array"; name: string }
  /** (prototype?) A record with no fields yet. */
  | { kind: "record"; name: string }
  /**
   * (block, value, suffix?) Sets a frozen field, whose key ends in the text `suffix`. Once another thread may have the
   * block, it is not set again. Reading a record's field that is not set gives poison.
   */
  | { kind: "freeze"; key: string }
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
  /** (…values) Whether any is poison, opaque, or a `THROWN` record. It uses none of them. */
  | { kind: "is"; what: "poison" | "opaque" | "thrown" }
  /** (…literals) A function of `texts.ts`. An argument that compile time does not know is unsupported. */
  | { kind: "text"; name: TextFunction }
  /** () What `nearestShelter` gives. */
  | { kind: "handler"; of: keyof Shelter }
  /** () The `this` of the nearest caller in this thread that `isHome`, or undefined. */
  | { kind: "home" }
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
