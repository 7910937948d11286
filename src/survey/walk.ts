/**
 * Walks a program until nothing more is learnt. Every branch that is not on a constant is taken both ways, nothing
 * stops a thread, and a register holds all that it is ever given. So no value can hide a statement from the walk.
 */
import {
  FIRST_ARGUMENT,
  type FnId,
  type Loop,
  liveAtEntry,
  liveAtHead,
  type Operand,
  type Program,
  RESULT,
  type Register,
  remembered,
  SELF,
  type Statement,
  type Step,
  THIS,
} from "../core/index.js";
import { type Constant, folded, steadyRegisters } from "./constants.js";
import { perform } from "./operations.js";
import {
  type Context,
  ELEMENT,
  isPointer,
  NEVER,
  Shape,
  type Sort,
  type Sorts,
  type Strand,
  shapesIn,
  sortOf,
  TEXT,
} from "./shapes.js";

export type Strength = "plain" | "Relaxed" | "Release";

export interface Write {
  shape: Shape;
  key: string;
  strength: Strength;
  value: Constant;
  thread: Strand;
}

export interface Arguments {
  listed: Sorts[];
  /** Where the listed ones come from, if that is a call in the text. */
  operands?: Operand[];
  /** What each further argument may be. */
  spread?: Sort[];
}

/** The survey cannot be finished, so anything may be written. */
export class GivenUp extends Error {}

const MAX_STEPS = 3_000_000;
/** Where copies of memory mix all pointers, a few steps can take very long. */
const MAX_SORTS_MOVED = 4_000_000;
/** Past so many sorts in one place, a further text is any text. */
const MAX_TEXTS = 64;

export class Walk {
  readonly globals = new Map<number, Sorts>();
  readonly shapes: Shape[] = [];
  /** The atomics that are read without acquiring or written without releasing. */
  readonly loose = new Map<Shape, Set<string>>();
  readonly root: Context;
  /** In the order of the text, with each child's at its `spawn`. A block's first values are left out. */
  writes: Write[] = [];
  /** The first write that may come after a `spawn`. */
  firstShared = Number.POSITIVE_INFINITY;
  context: Context;
  statement!: Statement;
  private body: readonly Statement[] = [];
  /** The loops and recursions under way in all threads, and where each began. */
  private readonly repeating: { thread: Strand; from: number }[] = [];
  /** The shapes whose latest block is in no memory yet, and how many loops were under way when it was made. */
  private readonly unshared = new Map<Shape, number>();
  private grew = true;
  private steps = 0;
  private moved = 0;

  constructor(
    private readonly program: Program,
    entry: FnId,
  ) {
    this.root = this.newContext(entry, undefined, { end: 0 });
    this.context = this.root;
    while (this.grew) {
      this.grew = false;
      this.writes = [];
      this.firstShared = Number.POSITIVE_INFINITY;
      this.unshared.clear();
      this.visit(this.root);
      this.root.thread.end = this.writes.length;
    }
  }

  add(to: Sorts, sorts: Iterable<Sort>): void {
    const { size } = to;
    for (const sort of sorts) {
      if (++this.moved > MAX_SORTS_MOVED) throw new GivenUp();
      to.add(typeof sort === "string" && to.size >= MAX_TEXTS && !to.has(sort) ? TEXT : sort);
    }
    this.grew ||= to.size > size;
  }

  /** Puts values where another thread may come to find them. */
  publish(to: Sorts, sorts: Iterable<Sort>): void {
    const stored = [...sorts].map((sort) => {
      if (!isPointer(sort)) return sort;
      // The next turn would write the block after this one has stored it.
      if ((this.unshared.get(sort.shape) ?? Number.POSITIVE_INFINITY) < this.repeating.length) this.share(sort.shape);
      this.unshared.delete(sort.shape);
      return sort.shape.pointer(sort.offset, false);
    });
    this.add(to, stored);
  }

  store(shape: Shape, key: string, sorts: Iterable<Sort>): void {
    this.publish(
      remembered(shape.fields, key, () => new Set()),
      sorts,
    );
  }

  freeze(shape: Shape, key: string, sorts: Iterable<Sort>): void {
    if (shape.context === this.context && shape.body === this.body) shape.own.add(key);
    this.store(shape, key, sorts);
  }

  /** Notes a write through `pointers`, unless it only gives `shape` a first value. */
  write(pointers: Sorts, shape: Shape, key: string, strength: Strength, value?: Constant): void {
    const mayBeOld = [...pointers].some((sort) => isPointer(sort) && sort.shape === shape && !sort.young);
    const isFirst = !mayBeOld && this.unshared.has(shape) && !shape.mayBeShared;
    if (!isFirst) this.writes.push({ shape, key, strength, value, thread: this.context.thread });
  }

  loosen(shape: Shape, key: string): void {
    remembered(this.loose, shape, () => new Set()).add(key);
  }

  /** An argument of the step under way. */
  constantAt(index: number): Constant {
    return constantOf(this.context, (this.statement as Step).args[index]);
  }

  allocate(kind: Shape["kind"], fn?: FnId): Shape {
    const { context, statement, body } = this;
    const shape = remembered(context.shapes, statement, () => {
      const made = new Shape(kind, context, body, fn);
      this.shapes.push(made);
      return made;
    });
    shape.plural ||= this.repeating.length > 0;
    for (let at: Context | undefined = context; at; at = at.caller) if (at.recursive) this.share(shape);
    this.unshared.set(shape, this.repeating.length);
    return shape;
  }

  call(callees: Iterable<Sort>, receiver: Iterable<Sort>, args: Arguments, spawns = false): Sort[] {
    if (spawns) this.firstShared = Math.min(this.firstShared, this.repeating[0]?.from ?? this.writes.length);
    const closures = shapesIn(callees).filter(({ fn }) => fn !== undefined);
    return [...new Set(closures.map(({ fn }) => fn as FnId))].flatMap((fn) => {
      const { context, isOnStack } = this.calleeOf(fn, spawns);
      const selves = closures.filter((closure) => closure.fn === fn).map(({ old }) => old);
      this.add(context.registers[SELF], selves);
      this.add(context.registers[THIS], receiver);
      this.pass(context, args);
      if (spawns) context.thread.plural ||= this.repeating.length > 0;
      if (!isOnStack) this.visit(context);
      if (spawns) context.thread.end = this.writes.length;
      return [...context.registers[RESULT]];
    });
  }

  private share(shape: Shape): void {
    this.grew ||= !shape.mayBeShared;
    shape.mayBeShared = true;
  }

  private newContext(id: FnId, caller: Context | undefined, thread: Strand): Context {
    const fn = this.program.functions[id];
    const registers = Array.from({ length: Math.max(fn.registers, FIRST_ARGUMENT) }, (): Sorts => new Set());
    const given = FIRST_ARGUMENT + fn.parameters + Number(fn.rest === true);
    for (const register of liveAtEntry(fn))
      if (register === RESULT || register >= given) registers[register].add(undefined);
    return {
      fn,
      caller,
      thread,
      registers,
      constants: new Map(),
      callees: new Map(),
      shapes: new Map(),
      firstWrites: new Map(),
    };
  }

  private calleeOf(id: FnId, spawns: boolean): { context: Context; isOnStack: boolean } {
    const { context: caller, statement } = this;
    const { thread } = caller;
    const callees = remembered(caller.callees, statement, () => new Map<FnId, Context>());
    let outer: Context | undefined = caller;
    while (outer && outer.fn !== this.program.functions[id]) outer = outer.caller;
    // A function may be on the stack again in a child thread, and only a third time shows that spawns recur.
    if (outer && (spawns || outer.thread !== thread)) {
      let again = outer.caller;
      while (again && again.fn !== outer.fn) again = again.caller;
      if (again) throw new GivenUp();
      outer = undefined;
    }
    if (outer && !outer.recursive) [outer.recursive, this.grew] = [true, true];
    const make = (): Context => outer ?? this.newContext(id, caller, spawns ? { parent: thread, end: 0 } : thread);
    return { context: remembered(callees, id, make), isOnStack: outer !== undefined };
  }

  private pass(context: Context, { listed, spread = [], operands = [] }: Arguments): void {
    const { fn, registers, recursive } = context;
    for (let index = 0; index < fn.parameters; index++) {
      this.add(registers[FIRST_ARGUMENT + index], listed[index] ?? [...spread, undefined]);
      const isFixed = !recursive && index < operands.length;
      this.fix(context, FIRST_ARGUMENT + index, isFixed ? constantOf(this.context, operands[index]) : undefined);
    }
    if (!fn.rest) return;
    const rest = this.allocate("array");
    this.store(rest, ELEMENT, [...listed.slice(fn.parameters).flatMap((sorts) => [...sorts]), ...spread]);
    this.add(registers[FIRST_ARGUMENT + fn.parameters], [rest.old]);
  }

  private visit(context: Context): void {
    const { context: caller, statement, body } = this;
    this.context = context;
    if (context.recursive) this.repeat(() => this.run(context.fn.body));
    else this.run(context.fn.body);
    Object.assign(this, { context: caller, statement, body });
  }

  private repeat(work: () => void): void {
    this.repeating.push({ thread: this.context.thread, from: this.writes.length });
    work();
    this.repeating.pop();
    // A block that this loop has left unshared is older than any loop that comes next.
    for (const [shape, depth] of this.unshared) this.unshared.set(shape, Math.min(depth, this.repeating.length));
  }

  private run(body: readonly Statement[]): void {
    const { context } = this;
    const outermost = this.repeating.find(({ thread }) => thread === context.thread);
    for (const statement of body) {
      if (++this.steps > MAX_STEPS) throw new GivenUp();
      [this.statement, this.body] = [statement, body];
      context.firstWrites.set(statement, outermost?.from ?? this.writes.length);
      if (statement.kind === "step") {
        const args = statement.args.map((operand) => this.sortsOf(operand));
        const result = perform(this, statement.op, args);
        if (statement.also !== undefined) this.add(context.registers[statement.also], [true]);
        if (statement.to === undefined) continue;
        this.add(context.registers[statement.to], result);
        const constants = statement.args.map((operand) => constantOf(context, operand));
        this.fix(context, statement.to, folded(statement.op, constants));
      } else if (statement.kind === "if") {
        const sorts = this.sortsOf(statement.test);
        const test = sorts.size === 1 && sorts.has(NEVER) ? { value: false } : constantOf(context, statement.test);
        if (!test || test.value) this.run(statement.yes);
        if (!test?.value) this.run(statement.no);
      } else if (statement.kind === "loop") this.runLoop(statement);
      else if (statement.kind === "block") this.run(statement.body);
    }
  }

  private runLoop(loop: Loop): void {
    const { fn, registers } = this.context;
    const older = new Set(this.unshared.keys());
    this.repeat(() => {
      this.run(loop.test);
      this.run(loop.body);
    });
    // A pointer that is carried into the next turn may be to an earlier block than the latest.
    for (const register of liveAtHead(fn, loop)) {
      for (const sort of registers[register])
        if (isPointer(sort) && sort.young && !older.has(sort.shape)) this.share(sort.shape);
    }
  }

  private fix({ fn, constants }: Context, register: Register, constant: Constant): void {
    if (steadyRegisters(fn).has(register)) constants.set(register, constant);
  }

  private sortsOf(operand: Operand): Sorts {
    return typeof operand === "number" ? this.context.registers[operand] : new Set([sortOf(operand.value)]);
  }
}

function constantOf({ constants }: Context, operand: Operand): Constant {
  return typeof operand === "number" ? constants.get(operand) : operand;
}
