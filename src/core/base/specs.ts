/**
 * An atomic specification of a word of byte memory is a function of (question, index of an entry, result), which gives 64
 * bits. The first two have 64 bits and the result has the cell's width. Each list here is numbered from 0.
 */

/** An `order` is an index of `ORDERS`. `consumes` and `produces` have the global amount in the low half. */
export const SPEC_QUESTIONS = [
  "initial",
  "global",
  "count",
  "op",
  "order",
  "hasOperand",
  "operand",
  "enabled",
  "consumes",
  "produces",
] as const;

export const SPEC_OPERATIONS = [
  "load",
  "store",
  "swap",
  "compareExchange",
  "fetchAdd",
  "fetchSub",
  "fetchAnd",
  "fetchOr",
  "fetchXor",
  "fence",
] as const;
