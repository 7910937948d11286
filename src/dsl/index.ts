/**
 * What a program imports as `wmbmc`. The checker reads a program and never runs it, so the functions here
 * carry only types and documentation. This file imports nothing: it is part of every program that is checked.
 */

/** A memory order, as in Rust and C++. */
export type Order = "Relaxed" | "Acquire" | "Release" | "AcqRel" | "SeqCst";
/** Atomic, but orders no other access. */
export const Relaxed = "Relaxed" as const;
/** A load that reads a released value sees all that came before the release. */
export const Acquire = "Acquire" as const;
/** A store that publishes all that came before it to whoever acquires it. */
export const Release = "Release" as const;
/** Both `Acquire` and `Release`, for read-modify-writes and fences. */
export const AcqRel = "AcqRel" as const;
/** `AcqRel`, and one total order of all `SeqCst` operations. */
export const SeqCst = "SeqCst" as const;
export type LoadOrder = "Relaxed" | "Acquire" | "SeqCst";
export type StoreOrder = "Relaxed" | "Release" | "SeqCst";

/** Where an atomic integer wraps, and whether a load extends its sign. The 64-bit widths are for `bigint`. */
export type Width = "i8" | "u8" | "i16" | "u16" | "i32" | "u32" | "i64" | "u64";
/** What an atomic location can hold. An object is held as a pointer. */
export type Scalar = number | bigint | boolean | object | null | undefined;
/** The result of a compare-exchange. It is a value and lies in no memory. */
export type Exchanged<T> = { readonly ok: boolean; readonly value: T };

/** An atomic location. Every read-modify-write gives the value that the location held before. */
export interface Atomic<T extends Scalar = number> {
  load(order: LoadOrder): T;
  store(value: T, order: StoreOrder): void;
  swap(value: T, order: Order): T;
  /** `value` is what was read, whether or not the exchange took place. */
  compareExchange(expected: T, next: T, success: Order, failure: LoadOrder): Exchanged<T>;
  /** May fail although it read `expected`. */
  compareExchangeWeak(expected: T, next: T, success: Order, failure: LoadOrder): Exchanged<T>;
  fetchAdd<N extends number | bigint>(this: Atomic<N>, delta: N, order: Order): N;
  fetchSub<N extends number | bigint>(this: Atomic<N>, delta: N, order: Order): N;
  fetchMin<N extends number | bigint>(this: Atomic<N>, other: N, order: Order): N;
  fetchMax<N extends number | bigint>(this: Atomic<N>, other: N, order: Order): N;
  fetchAnd<N extends number | bigint | boolean>(this: Atomic<N>, mask: N, order: Order): N;
  fetchOr<N extends number | bigint | boolean>(this: Atomic<N>, mask: N, order: Order): N;
  fetchXor<N extends number | bigint | boolean>(this: Atomic<N>, mask: N, order: Order): N;
  /**
   * Rust's `fetch_update`: retries until it has replaced a value by what `next` gives for it. If `next` gives
   * `undefined`, the call is only a load with the `failure` order, and `ok` is false.
   */
  fetchUpdate(next: (value: T) => T | undefined, success: Order, failure: LoadOrder): Exchanged<T>;
  /**
   * One indivisible read-modify-write by a pure function, such as an increment modulo n. Its release does not cover
   * the plain reads of `next`: make those first, or use `fetchUpdate`.
   */
  modify(next: (value: T) => T, order: Order): T;
  /** A non-atomic read of the same location, as through Rust's `get_mut`. */
  read(): T;
  /** A non-atomic write of the same location. */
  write(value: T): void;
}

/**
 * As the first value of a field or element, the location lies inside that block and is freed with it.
 * Anywhere else it is a block of its own.
 */
export const Atomic = class {
  constructor() {
    neverRun();
  }
} as unknown as {
  new (initial: number, width?: Width): Atomic<number>;
  new (initial: bigint, width?: Width): Atomic<bigint>;
  new (initial: boolean): Atomic<boolean>;
  new <T extends Scalar>(initial: T, width?: Width): Atomic<T>;
};

/** `at` ties the fence to a location's atomic specification; it synchronises the same either way. */
export const fence: (order: Exclude<Order, "Relaxed">, at?: Atomic<Scalar>) => void = neverRun;
/** A non-atomic write to every location of the block, though not of blocks that it points to. */
export const free: (object: object) => void = neverRun;
/** Poison: a location that holds it is uninitialised. It may be copied, but not used. */
export const uninit: <T>() => T = neverRun;

/** The result of `read`, or poison where its reads race, as a seqlock's reader needs. Never a `race`. */
export const speculate: <T>(read: () => T) => T = neverRun;
/** A pointer, or null, with a tag from 0 to 7 in its low bits. Equality sees the tag; a dereference ignores it. */
export const withTag: <T extends object | null>(pointer: T, tag: number) => T = neverRun;
/** The tag that `withTag` gave the pointer, or 0. */
export const tagOf: (pointer: object | null) => number = neverRun;

export interface Thread<T = void> {
  /** Waits for the thread's end, which happens before the return, and gives its result. */
  join(): T;
}
/** Starts a thread. One that nobody joins runs to its end. */
export const spawn: <T>(body: () => T) => Thread<T> = neverRun;
/** Rust's `hint::spin_loop` or a yield: no effect. */
export const spinHint: () => void = neverRun;

/** An execution that gets here with `condition` false is an `assertion` violation. */
export const assert: (condition: unknown, message?: string) => asserts condition = neverRun;
/** `assert` without TypeScript's narrowing, which is wrong about what another thread may change. */
export const check: (condition: unknown, message?: string) => void = neverRun;
/** The thread stops here, with no violation, unless `condition` holds. */
export const assume: (condition: unknown) => asserts condition = neverRun;
/** `assume` for a limit of the harness's own: if it can fail, the proof is not complete, and `why` is shown. */
export const withinLimit: (condition: unknown, why: string) => void = neverRun;
/** Some execution gets here with `condition` true. If none does, a safe result becomes unknown. */
export const cover: (condition: unknown, label?: string) => void = neverRun;
/** Any integer from `min` to `max`, both included. */
export const nondet: (min: number, max: number) => number = neverRun;
/** A compile-time constant that `-D name=value` overrides. */
export const param: {
  (name: string, fallback: number): number;
  (name: string, fallback: boolean): boolean;
  <O extends Order>(name: string, fallback: O): O;
} = neverRun;

/**
 * Gives JavaScript files `value` in place of a module or global of their host, or of a member of one: "worker_threads",
 * "process.env", "Date.now". It stands at the top level, and runs before the JavaScript that its file imports.
 */
export const standIn: (name: string, value: unknown) => void = () => {};

export type Model = "xc20" | "c20" | "rc20" | "rc11" | "orc11" | "ra" | "sc";
export type ViolationKind =
  | "race"
  | "use-after-free"
  | "double-free"
  | "uninitialized"
  | "invalid-access"
  | "assertion"
  | "leak"
  | "deadlock"
  | "livelock"
  | "blocking"
  | "ungrounded"
  | "annotation"
  | "thin-air"
  | "load-buffering";
/** What `--progress` proves: that no fair execution is endless, or none even if threads stop for good. */
export type ProgressGuarantee = "terminates" | "lock-free";
/** Declares an entry point, at the top level of a file. Each starts from fresh module state. */
export const harness: (
  name: string,
  body: () => void,
  options?: {
    expect?: "safe" | ViolationKind;
    bound?: number;
    model?: Model;
    progress?: ProgressGuarantee;
    realTime?: boolean;
  },
) => void = () => {};

/** What a location of raw memory can hold. */
export type Word = number | boolean | Ptr | null;
/** A pointer into λ_Rust's own memory: an untyped block of locations. */
export interface Ptr {
  offset(cells: number): Ptr;
  /** This location, for atomic and non-atomic access alike. */
  cell<T extends Word = number>(): Atomic<T>;
}
/** A block of `cells` locations, all poison. The size must be known at compile time. */
export const alloc: (cells: number) => Ptr = neverRun;
/** Frees a block from `alloc`, given its true size and its start. */
export const dealloc: (cells: number, block: Ptr) => void = neverRun;
/** Copies location after location, non-atomically. Poison is copied like any value. */
export const memcpy: (to: Ptr, cells: number, from: Ptr) => void = neverRun;

/**
 * Says that a fresh object or array lies inside the object whose field or element it first is, as a nested struct does.
 * Naming it reads no memory, it cannot be reassigned, and it is freed with its owner and never alone.
 */
export const inline: <T extends object>(object: T) => T = neverRun;

/** Every execution that runs to its end frees `object`. */
export const mustFree: (object: object) => void = neverRun;
/** Every value that `cell` holds from here on satisfies `holds`. */
export const invariant: <T extends Scalar>(cell: Atomic<T>, holds: (value: T) => boolean) => void = neverRun;
/** Every two values adjacent in `cell`'s modification order, from here on, satisfy `step`. */
export const protocol: <T extends Scalar>(cell: Atomic<T>, step: (from: T, to: T) => boolean) => void = neverRun;
/** Happens-before orders all writes to `cell` from here on. */
export const singleWriter: (cell: Atomic<Scalar>) => void = neverRun;

/** Amounts of the tied resources: the one that all threads share, and the calling thread's own. */
export type Tied = { global?: number; local?: number };
export interface EnabledOperation {
  op:
    | "load"
    | "store"
    | "swap"
    | "compareExchange"
    | "fetchAdd"
    | "fetchSub"
    | "fetchAnd"
    | "fetchOr"
    | "fetchXor"
    | "fence";
  /** Left out: any operand. */
  operand?: number;
  /** This order or a stronger one. */
  order: Order;
  /** The results at which the operation is enabled. Left out: all. */
  enabled?: (result: number) => boolean;
  consumes?: Tied;
  produces?: (result: number) => Tied;
}
/** An atomic specification after Jacobs and Fasse, with natural numbers for resources. */
export interface AtomicSpec {
  initial: number;
  /** The global tied resource at the start. */
  global: number;
  operations: EnabledOperation[];
}
/** From here to `endAtomic`, `spec` must enable every operation on `cell`. Races like a non-atomic write. */
export const beginAtomic: (cell: Atomic<number>, spec: AtomicSpec) => void = neverRun;
/** Ends what `beginAtomic` began. Races like a non-atomic write. */
export const endAtomic: (cell: Atomic<number>) => void = neverRun;

/** `spec` is sufficient: on every trace of up to `size` operations, an operation that has its resources is enabled. */
export const sufficient: (spec: AtomicSpec, size: number) => void = neverRun;

/** The right to use an object's plain fields, in whole shares. A write or a `free` needs all, and a read at least one. */
export interface Permission {
  readonly kind: "permission";
}
/** Guards `object` from here on. The caller holds all the shares. */
export const permission: (object: object, shares: number) => Permission = neverRun;
/**
 * `cell` holds `sharesAt(value)` shares, and never has a value where that is negative. A release gives up what the new
 * value holds more than the old, and an acquire takes what it holds less; a relaxed update does so with its fence.
 */
export const locationInvariant: <T extends Scalar>(
  cell: Atomic<T>,
  permission: Permission,
  sharesAt: (value: T) => number,
) => void = neverRun;
/** Takes the shares of the value that this thread last loaded from `cell`. No other thread may take them too. */
export const claim: (cell: Atomic<Scalar>, permission: Permission) => void = neverRun;
/** The thread that is spawned next starts with these shares. `join` gives back whatever it ends with. */
export const lend: (permission: Permission, shares: number) => void = neverRun;
/** The caller holds at least these shares: what a function needs at its start. */
export const requires: (permission: Permission, shares: number) => void = neverRun;
/** The same, for what a function promises at its end. */
export const ensures: (permission: Permission, shares: number) => void = neverRun;

export interface Lifetime {
  readonly kind: "lifetime";
}
export interface Borrow<T> {
  readonly kind: "borrow";
  /** Only carries the type: reach the object through `useBorrow`. */
  readonly type?: (object: T) => T;
}
export const lifetime: () => Lifetime = neverRun;
/** Every use of the lifetime's borrows happens before this. */
export const endLifetime: (lifetime: Lifetime) => void = neverRun;
/** A shared borrow. Its uses do not write the object's plain fields. */
export const borrow: <T extends object>(lifetime: Lifetime, object: T) => Borrow<T> = neverRun;
/** A unique borrow: no other borrow of `object` is alive with it, and happens-before orders its uses. */
export const borrowMut: <T extends object>(lifetime: Lifetime, object: T) => Borrow<T> = neverRun;
export const useBorrow: <T, R>(borrow: Borrow<T>, body: (object: T) => R) => R = neverRun;

export interface History<S> {
  /** Gives what `real` gives. `sequential` is the same call on the specification; results are compared by `===`. */
  call<R>(real: () => R, sequential: (specification: S) => R): R;
}
/**
 * In every execution that runs to its end, the history's calls give the results that they give on a fresh
 * specification in some order that agrees with happens-before.
 */
export const linearizable: <S>(specification: () => S) => History<S> = neverRun;

function neverRun(): never {
  throw new Error("This program is read by `wmbmc prove FILE`, and cannot be run.");
}
