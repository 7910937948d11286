/**
 * What a survey knows of values. A *shape* stands for all blocks that one statement makes under one chain of calls,
 * and holds whatever any of them is ever given. Of a number or a boolean only its sort is kept.
 */
import {
  type Fn,
  type FnId,
  isOrder,
  type Literal,
  overlaps,
  type Register,
  remembered,
  type Span,
  type Statement,
  spanOf,
} from "../core/index.js";
import type { Constant } from "./constants.js";

/** Any text at all. */
export const TEXT = Symbol("text");
/** The boolean false, from a test that no value of the given sorts passes. Any other boolean has the sort `true`. */
export const NEVER = false;
/** The key of every element, and of every field whose name is a number. */
export const ELEMENT = "#";
/** The key of a field whose name is not known. */
export const ANY_KEY = "*";

/** Past so many pointers into one shape, a further one may point anywhere in it. */
const MAX_OFFSETS = 64;

export type Sort = Literal | typeof TEXT | Pointer;
export type Sorts = Set<Sort>;

export interface Pointer {
  readonly shape: Shape;
  /** It has never been in memory since its block was made. */
  readonly young: boolean;
  /** In a block of bytes, if it is known. */
  readonly offset?: number;
}

/** A function under one chain of calls. A recursive call leads back to the context that is already on the chain. */
export interface Context {
  readonly fn: Fn;
  readonly caller?: Context;
  readonly thread: Strand;
  readonly registers: Sorts[];
  readonly constants: Map<Register, Constant>;
  readonly callees: Map<Statement, Map<FnId, Context>>;
  readonly shapes: Map<Statement, Shape>;
  /** For each statement, the first write that its thread can make after getting there. */
  readonly firstWrites: Map<Statement, number>;
  recursive?: boolean;
}

/** The threads that one `spawn` starts in one context. */
export interface Strand {
  readonly parent?: Strand;
  /** There may be more than one. */
  plural?: boolean;
  /** Where its writes, and its children's, end. */
  end: number;
}

export class Shape {
  readonly fields = new Map<string, Sorts>();
  /** The keys at which a lookup surely ends here. */
  readonly own = new Set<string>();
  private readonly pointers = new Map<string, Pointer>();
  readonly young: Pointer = this.pointer(0, true);
  readonly old: Pointer = this.pointer(0, false);
  /** Its bytes start as integers, and not as poison. */
  hasImage = false;
  /** There may be more than one. */
  plural = false;
  /** A young pointer does not show that no other thread has the block. */
  mayBeShared = false;

  constructor(
    readonly kind: "object" | "array" | "atomic" | "raw" | "record" | "bytes",
    readonly context: Context,
    /** The statements among which it is made. */
    readonly body: readonly Statement[],
    readonly fn?: FnId,
  ) {}

  pointer(wanted: number | undefined, young: boolean): Pointer {
    const isListed = this.pointers.size < MAX_OFFSETS || this.pointers.has(`${wanted} ${young}`);
    const offset = isListed ? wanted : undefined;
    return remembered(this.pointers, `${offset} ${young}`, () => ({ shape: this, young, offset }));
  }
}

export function isPointer(sort: Sort): sort is Pointer {
  return typeof sort === "object" && sort !== null;
}

export function shapesIn(sorts: Iterable<Sort>): Shape[] {
  return [...new Set([...sorts].filter(isPointer).map(({ shape }) => shape))];
}

export function sortOf(literal: Literal): Sort {
  if (typeof literal === "number") return 0;
  if (typeof literal === "bigint") return 0n;
  return typeof literal === "boolean" ? true : literal;
}

export function keyOf(name: string): string {
  return /^-?\d+$/.test(name) ? ELEMENT : name;
}

export function keysIn(sorts: Sorts): string[] {
  return [...sorts].flatMap((sort) => {
    if (sort === TEXT) return ANY_KEY;
    return typeof sort === "string" ? keyOf(sort) : sort === 0 ? ELEMENT : [];
  });
}

/** A block of many cells compares each key with every other. */
const spans = new Map<string, Span>();
const spanAt = (key: string): Span => spans.get(key) ?? remembered(spans, key, () => spanOf(key));

export function mayMatch(a: string, b: string): boolean {
  return a === b || a === ANY_KEY || b === ANY_KEY || overlaps(spanAt(a), spanAt(b));
}

export function isSurely(orders: Sorts, test: (order: string) => boolean): boolean {
  return [...orders].every((order) => order !== TEXT && (!isOrder(order) || test(order)));
}

export function contentsOf({ kind, fields, hasImage }: Shape, key: string): Sort[] {
  if (kind === "bytes") {
    const stored = [...fields].flatMap(([other, sorts]) => (mayMatch(other, key) ? [...sorts] : []));
    return hasImage ? [0n, ...stored] : stored;
  }
  const holders = key === ANY_KEY ? [...fields.values()] : [fields.get(key), fields.get(ANY_KEY)];
  return holders.flatMap((sorts) => [...(sorts ?? [])]);
}
