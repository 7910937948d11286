/**
 * What a program imports as `wmbmc/clients`: most general clients, whose size wmbmc chooses, and sequential specifications.
 * It is written in the language that wmbmc checks.
 */
import { assume, check, type History, linearizable, nondet, spawn } from "wmbmc";

// wmbmc gives these two their results. `wanted` is 0 for as many as time allows.
function threadsOfClient(wanted: number): number {
  return nondet(1, wanted);
}

function callsOfClient(wanted: number): number {
  return nondet(1, wanted);
}

function inParallel(threads: number, body: (thread: number) => void): void {
  for (const thread of Array.from({ length: threads }, (_, at) => spawn(() => body(at)))) thread.join();
}

abstract class Sized {
  protected mostThreads = 0;
  protected mostCalls = 0;

  /** The size to prove. Without one, the client grows while time lasts. */
  upTo(threads: number, calls: number): this {
    this.mostThreads = threads;
    this.mostCalls = calls;
    return this;
  }
}

const ANYONE = -1;

class Operation {
  role = ANYONE;

  constructor(
    readonly name: string,
    readonly takesValue: boolean,
    readonly run: (value: number) => void,
  ) {}
}

/** The operation of each call, thread by thread, where `count` is to make no more. Threads with no role are in order. */
function planOf(threads: number, calls: number, count: number, roles: number): number[] {
  const plan = Array.from({ length: threads * calls }, () => nondet(0, count));
  let isTied = false;
  for (let at = 0; at < plan.length; at++) {
    if (at % calls === 0) isTied = at > roles * calls;
    else assume(plan[at - 1] !== count || plan[at] === count);
    if (at < calls) continue;
    assume(!isTied || plan[at - calls] <= plan[at]);
    isTied &&= plan[at - calls] === plan[at];
  }
  return plan;
}

/** Threads that each make any sequence of calls. With a specification, the calls must be linearizable. */
export class Client<S = undefined> extends Sized {
  private readonly operations: Operation[] = [];
  private readonly history: History<S> | undefined;
  private roles = 0;
  private distinctValues = 0;
  protected guardedByTheLock = false;

  constructor(specification?: () => S) {
    super();
    this.history = specification && linearizable(specification);
  }

  /** An operation. `sequential` is the same on the specification, and the two results are compared by `===`. */
  call<R>(name: string, real: () => R, sequential?: (specification: S) => R): this {
    this.operations.push(new Operation(name, false, () => void this.checked(real, sequential)));
    return this;
  }

  /** An operation that takes a number from 1 up. Each call has its own; with several such operations, or that of any other. */
  callWith<R>(name: string, real: (value: number) => R, sequential?: (specification: S, value: number) => R): this {
    const run = (value: number): void =>
      void this.checked(() => real(value), sequential && ((specification) => sequential(specification, value)));
    this.operations.push(new Operation(name, true, run));
    return this;
  }

  /** Takes a lock and, unless `acquire` gives false, writes plain memory and releases it. That is one call of the client. */
  lock(this: Client<Lock>, name: string, acquire: () => unknown, release: () => void): Client<Lock> {
    const run = (): void => {
      const isTaken = this.checked(
        () => acquire() !== false,
        (lock) => lock.tryLock(),
      );
      if (!isTaken) return;
      // By happens-before, even a lock that does nothing is linearizable. So holders that it does not order must race.
      this.guardedByTheLock = true;
      this.checked(
        () => void release(),
        (lock) => void lock.unlock(),
      );
    };
    this.operations.push(new Operation(name, false, run));
    return this;
  }

  /** Only one thread calls the operation before this, as for a single producer. */
  oneThread(): this {
    this.roles++;
    return this.sameThread();
  }

  /** Only the thread of the last `oneThread` calls the operation before this. */
  sameThread(): this {
    this.operations[this.operations.length - 1].role = this.roles - 1;
    return this;
  }

  /** Each call takes any number from 1 to `count`, so that calls can meet on a key. */
  values(count: number): this {
    this.distinctValues = count;
    return this;
  }

  /** Returns once all threads have ended. */
  run(): void {
    const [threads, calls] = [threadsOfClient(this.mostThreads), callsOfClient(this.mostCalls)];
    // Threads are numbered by their first role, and may have several.
    const holders = Array.from({ length: this.roles }, (_, role) =>
      role === 0 || threads === 1 ? 0 : nondet(0, Math.min(role, threads - 1)),
    );
    // What one operation does to a key, another must be able to ask about.
    const mayMeet = this.operations.reduce((count, { takesValue }) => count + Number(takesValue), 0) > 1;
    const plan = planOf(threads, calls, this.operations.length, this.roles);
    inParallel(threads, (thread) => {
      for (let call = 1; call <= calls; call++) {
        const choice = plan[thread * calls + call - 1];
        const own = thread * calls + call;
        const value = this.distinctValues > 0 ? nondet(1, this.distinctValues) : mayMeet ? nondet(1, own) : own;
        this.operations.forEach(({ name, takesValue, run, role }, index) => {
          if (index !== choice || (role !== ANYONE && holders[role] !== thread)) return;
          if (takesValue) console.log(`calls ${name}(${value})`);
          else console.log(`calls ${name}()`);
          run(value);
        });
      }
    });
  }

  private checked<R>(real: () => R, sequential?: (specification: S) => R): R {
    check(!sequential || this.history, "an operation has a sequential version, but the client has no specification");
    return this.history && sequential ? this.history.call(real, sequential) : real();
  }
}

class HandleOperation<H> {
  constructor(
    readonly name: string,
    readonly consumes: boolean,
    readonly run: (handle: H) => H | null,
  ) {}
}

/** Threads that each start with a handle, make any calls on the handles that they own, and drop those that are left. */
export class Owners<H extends object> extends Sized {
  private readonly operations: HandleOperation<H>[] = [];

  /** One thread gets `first`, and each other what `share` makes of it. `drop` is an operation too. */
  constructor(
    private readonly first: H,
    private readonly share: (handle: H) => H,
    private readonly drop: (handle: H) => void,
  ) {
    super();
    this.consumes("drop", (handle) => {
      drop(handle);
      return null;
    });
  }

  /** An operation that leaves the handle to its owner. */
  uses(name: string, real: (handle: H) => unknown): this {
    return this.makes(name, (handle) => {
      real(handle);
      return null;
    });
  }

  /** The same, and it may give another handle, as `clone` does. */
  makes(name: string, real: (handle: H) => H | null): this {
    this.operations.push(new HandleOperation(name, false, real));
    return this;
  }

  /** An operation that uses up the handle, and may give one back, as `tryUnwrap` does. */
  consumes(name: string, real: (handle: H) => H | null): this {
    this.operations.push(new HandleOperation(name, true, real));
    return this;
  }

  /** Returns once all threads have ended. */
  run(): void {
    const [threads, calls] = [threadsOfClient(this.mostThreads), callsOfClient(this.mostCalls)];
    const given = Array.from({ length: threads }, (_, thread) => (thread === 0 ? this.first : this.share(this.first)));
    inParallel(threads, (thread) => {
      // Each call has a place for the handle that it makes.
      const owned = new Array<H | null>(calls + 1).fill(null);
      owned[0] = given[thread];
      for (let call = 1; call <= calls; call++) {
        const [choice, place] = [nondet(0, this.operations.length), call === 1 ? 0 : nondet(0, call - 1)];
        const handle = owned[place];
        this.operations.forEach(({ name, consumes, run }, index) => {
          if (index !== choice || handle === null) return;
          console.log(`calls ${name}()`);
          owned[consumes ? place : call] = run(handle);
        });
      }
      for (const handle of owned) if (handle !== null) this.drop(handle);
    });
  }
}

/** Twice the calls of the largest client. */
const ROOM = 32;

abstract class Sequence {
  protected readonly values = new Array<number>(ROOM).fill(0);
  protected first = 0;
  protected end = 0;

  constructor(private readonly capacity = ROOM) {}

  push(value: number): void {
    this.values[this.end++] = value;
  }

  /** Gives false if it is full. */
  tryPush(value: number): boolean {
    if (this.length() === this.capacity) return false;
    this.push(value);
    return true;
  }

  length(): number {
    return this.end - this.first;
  }
}

export class Queue extends Sequence {
  /** The oldest value, or null. */
  pop(): number | null {
    return this.first === this.end ? null : this.values[this.first++];
  }
}

export class Stack extends Sequence {
  /** The newest value, or null. */
  pop(): number | null {
    return this.first === this.end ? null : this.values[--this.end];
  }
}

/** A set of numbers from 0 to 31. `add` and `delete` give whether they have changed it. */
export class NumberSet {
  private members = 0;

  has(value: number): boolean {
    return (this.members & (1 << value)) !== 0;
  }

  add(value: number): boolean {
    const had = this.has(value);
    this.members |= 1 << value;
    return !had;
  }

  delete(value: number): boolean {
    const had = this.has(value);
    this.members &= ~(1 << value);
    return had;
  }
}

export class Register {
  constructor(private value = 0) {}

  read(): number {
    return this.value;
  }

  write(value: number): void {
    this.value = value;
  }

  swap(value: number): number {
    const old = this.value;
    this.value = value;
    return old;
  }
}

/** `increment` and `decrement` give the old count. */
export class Counter {
  constructor(private count = 0) {}

  read(): number {
    return this.count;
  }

  increment(): number {
    return this.count++;
  }

  decrement(): number {
    return this.count--;
  }
}

export class Lock {
  private isHeld = false;

  tryLock(): boolean {
    const wasFree = !this.isHeld;
    this.isHeld = true;
    return wasFree;
  }

  unlock(): void {
    this.isHeld = false;
  }
}
