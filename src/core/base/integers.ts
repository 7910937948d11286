/**
 * Machine words. A word has a width of 2 to 256 bits and no sign; what LLVM calls `i1` is a boolean. Each bit is 0, 1,
 * poison, opaque, or a bit of an address:
 *
 * - A pointer is a word of 64 bits, and null is the word 0. Its bits below its block's alignment are those of its
 *   offset, its top 16 bits are 0, and each bit between is "bit i of the address of this block, at this offset rounded
 *   down to the alignment". A word that has exactly such bits is that pointer, however it was put together. So tags in
 *   low or high bits work, and no execution depends on where a block lies. Functions and threads are aligned to 16.
 * - An opaque bit has a value that core does not compute: the result of floating point, or a hash of an address.
 *
 * Poison and opaque bits flow through these operations. A word is *used* by a branch, as an address, a size or a divisor,
 * by an exchange's comparison and by a check. Using poison is the fault `uninitialized`, and using an opaque bit, or an
 * address as a number, is unsupported. Where a whole result is spoilt by both, it is poison.
 */

export const POINTER_BITS = 64;
/** An address has no bit set from here up. */
export const ADDRESS_BITS = 48;
/** No block lies below this address. */
export const LOWEST_ADDRESS = 4096n;
export const RECORD_ALIGNMENT = 16;
export const MAX_BITS = 256;

export type Bitwise = "and" | "or" | "xor";
/** `shr` copies the sign. A count that is no less than the width, read without a sign, is `invalid-access`. */
export type Shift = "shl" | "shr" | "ushr";
/** Dividing by zero, or the least signed word by -1, is `invalid-access`. */
export type Division = "div" | "rem" | "udiv" | "urem";
export type Overflowing = "add" | "sub" | "mul";
export type IntegerOperator = Overflowing | Division | Bitwise | Shift;

export type Comparison = "equal" | "less" | "below";

export type IntegerOp =
  /**
   * (left, right) Wraps. With `checked`, a signed overflow of `add`, `sub` or `mul` on plain integers is `invalid-access`.
   *
   * Bitwise operators work bit by bit. Poison or an opaque bit gives the same, except that with `byLiteral`, which says
   * that `right` is a literal, `and` with its 0 and `or` with its 1 give that. An address bit stays under `and` 1, `or` 0
   * and `xor` 0, gives 0 under `and` 0 and 1 under `or` 1, and is otherwise opaque.
   *
   * A shift `byLiteral` moves bits, and copying an address bit as the sign gives opaque ones. So does any shift of
   * a word that has no poison or opaque bit. Otherwise, as for all other operators, one such bit spoils the whole result.
   *
   * Of words with address bits: a pointer plus or minus an integer, or an integer plus a pointer, is a pointer if the
   * offset fits 32 signed bits. Failing that, an integer that is 0 up to the highest address bit of the other word is added
   * to, or taken from, the bits above that. Two pointers into one block can be subtracted. `urem` by a power of two is
   * `and`. All else is opaque.
   */
  | { kind: "integer"; operator: IntegerOperator; bits: number; checked?: boolean; byLiteral?: boolean }
  /** (left, right) Whether the operation would wrap. Poison or opaque unless both are plain integers. */
  | { kind: "overflows"; operator: Overflowing; bits: number; signed: boolean }
  /**
   * (left, right) A boolean. `less` is signed and `below` is not. Poison or an opaque bit anywhere spoils the result.
   *
   * If every address in the two words is whole, they are `equal` exactly when each bit is the same: an address is no
   * integer, and is never reused. Two pointers into one block are ordered by offset. A pointer lies from
   * `LOWEST_ADDRESS` up to 2 ** `ADDRESS_BITS`, which orders it with the integers outside that range. All else is opaque.
   */
  | { kind: "compare"; operator: Comparison; bits: number }
  /** (test, yes, no) Chooses with no branch. A test that is poison or opaque spoils the result, which has `bits`. */
  | { kind: "select"; bits: number }
  /** (word) The `bits` from bit `at` up, of a word of `from` bits. */
  | { kind: "slice"; from: number; at: number; bits: number }
  /** (…words) One word of these, the lowest first. */
  | { kind: "concat"; widths: number[] }
  /** (word) Widens by zeros, or as `shr` copies the sign. */
  | { kind: "extend"; from: number; bits: number; signed: boolean }
  /** () A word of opaque bits, or with 1 bit an opaque boolean. */
  | { kind: "opaque"; bits: number };

export const OPAQUE_USE =
  "This depends on a value that wmbmc does not compute: floating point, or where a block lies in memory.";
