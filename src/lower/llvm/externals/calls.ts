/** What models share: their arguments, results and the atomic operations that they are made of. */
import type { Chance } from "../../../core/index.js";
import { type Operand, type Order, POINTER_BITS, SELF } from "../../../core/index.js";
import { type Builder, order, text, word } from "../builder.js";
import { Refusal } from "../functions/words.js";
import type { Call, Model, Runtime } from "../model.js";

export type Models = Record<string, Model>;

/** Linux's numbers. */
export const ERRORS = { EPERM: 1, EAGAIN: 11, EBUSY: 16, EINVAL: 22, EDEADLK: 35, ETIMEDOUT: 110 } as const;

export const int = (value: number): Operand => word(value, 32);
export const size = (value: number): Operand => word(value, POINTER_BITS);

/** An argument in this width. An undeclared function gets each as it comes. */
export function argument({ b, args, name }: Call, at: number, bits: number = POINTER_BITS, signed = false): Operand {
  if (!args[at]?.bits) throw new Refusal(`${name} has too few arguments.`);
  return b.resize(args[at].operand, args[at].bits, bits, signed);
}

/** A word of `bits` as the call's result, if it has one. */
export function result({ b, resultBits }: Call, value: Operand, bits = 32): Operand[] {
  return resultBits.slice(0, 1).map((wanted) => b.resize(value, bits, wanted, true));
}

/** A model that does `work`, and gives 0. */
export function succeeding(work: (call: Call) => unknown = () => undefined): Model {
  return (call) => {
    work(call);
    return call.resultBits.map((bits) => word(0, bits));
  };
}

export function each(names: string, model: Model): Models {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, model]));
}

export function equals(b: Builder, value: Operand, literal: number, bits = 32): Operand {
  return b.compare("equal", bits, value, word(literal, bits));
}

export function unless(b: Builder, test: Operand, emit: () => unknown): undefined {
  return b.branch(test, undefined, emit);
}

export function demand(b: Builder, test: Operand, message: string): undefined {
  return b.effect({ kind: "assert", fault: "invalid-access" }, [test, text(message)]);
}

export function assume(b: Builder, test: Operand): undefined {
  return b.effect({ kind: "assume" }, [test]);
}

export function flipCoin(b: Builder, details: { timeout?: boolean; chance?: Chance } = {}): Operand {
  return equals(b, b.step({ kind: "nondet", ...details }, [int(0), int(1)]), 1);
}

export function happensSpuriously(b: Builder): Operand {
  return flipCoin(b, { chance: { spurious: 1 } });
}

/** Waits in idle turns, which do not count against the bound. */
export function spinUntil(b: Builder, holds: () => Operand): undefined {
  return b.loop(
    () => b.not(holds()),
    () => undefined,
  );
}

/** Faults if any bit is undefined. Opaque bits pass. */
export function demandDefined(b: Builder, value: Operand, bits: number): undefined {
  return b.effect({ kind: "initialised" }, [b.isZero(value, bits)]);
}

/** A model that first reads the `timespec` that an argument points to. */
export function timed(at: number, model: Model): Model {
  return (call) => {
    readTime(call.b, argument(call, at));
    return model(call);
  };
}

export function readTime(b: Builder, time: Operand): void {
  for (const offset of [0, 8]) demandDefined(b, b.read(b.offset(time, offset), 8), 64);
}

export function errno(b: Builder, runtime: Runtime): Operand {
  return runtime.threadLocal(b, { name: "errno", size: 4 });
}

/** Gives -1. */
export function failWith({ b, runtime }: Call, error: Operand): Operand {
  b.write(errno(b, runtime), 4, error);
  return int(-1);
}

/** An atomic word inside one of the library's objects. */
export class AtomicWord {
  private readonly pointer: Operand;

  constructor(
    private readonly b: Builder,
    object: Operand,
    offset = 0,
    private readonly bytes = 4,
  ) {
    this.pointer = b.offset(object, offset);
  }

  load(name: Order): Operand {
    return this.b.step({ kind: "load", bytes: this.bytes }, [this.pointer, order(name)]);
  }

  store(value: Operand, name: Order): undefined {
    return this.b.effect({ kind: "store", bytes: this.bytes }, [this.pointer, value, order(name)]);
  }

  update(operator: "add" | "swap", operand: Operand, name: Order): Operand {
    return this.b.step({ kind: "update", operator, bytes: this.bytes }, [this.pointer, operand, order(name)]);
  }

  /** Whether it held `expected`. A failure orders nothing. */
  exchange(expected: Operand, next: Operand, name: Order): Operand {
    const args = [this.pointer, expected, next, order(name), order("Relaxed")];
    return this.b.pair({ kind: "compareExchange", bytes: this.bytes }, args)[1];
  }

  /** One indivisible step by the function of this `name`, which is given the old value and `captured`. */
  modify(
    runtime: Runtime,
    name: string,
    how: Order,
    next: (b: Builder, old: Operand, captured: Operand) => Operand,
    captured: Operand = int(0),
  ): Operand {
    const fn = runtime.library(name, 1, (b) => next(b, b.parameter(0), b.step({ kind: "frozen", key: "0" }, [SELF])));
    const closure = this.b.step({ kind: "closure", fn }, [captured]);
    return this.b.step({ kind: "modify", bytes: this.bytes }, [this.pointer, closure, order(how)]);
  }
}

/** Sets an object of the library's to its first state. */
export function zero(b: Builder, object: Operand, ...sizes: number[]): undefined {
  let offset = 0;
  for (const bytes of sizes) {
    b.write(b.offset(object, offset), bytes, word(0, 8 * bytes));
    offset += bytes;
  }
}
