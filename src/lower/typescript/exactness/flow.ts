/**
 * Where marks may go: a points-to analysis of core. It follows registers along the control flow, tells blocks apart by
 * the step that makes them, and runs a function once for each call of it in the user's code, and below that for
 * each call of it in the library. It may only ever say that more arrives than does.
 */
import {
  FIRST_ARGUMENT,
  type Fn,
  type FnId,
  type Label,
  type Operand,
  RESULT,
  RETURN,
  type Register,
  remembered,
  SELF,
  type Statement,
  type Step,
  stepsOf,
  THIS,
} from "../../../core/index.js";
import { type Flowing, Heap, type Item, Thing } from "./heap.js";
import { type Mark, Marks } from "./marks.js";
import { Pool, Pools } from "./pools.js";

/** A step in one run of its function, with the marks of each argument. */
export interface Visit {
  step: Step;
  fn: Fn;
  args: Mark[][];
}

/** About a second's work. */
const MAX_TASKS = 1_000_000;

/** Undefined if that is too much work, even with one run for all calls of a function. */
export function visitsOf(functions: readonly Fn[], entries: readonly FnId[]): Visit[] | undefined {
  for (const tellsCallsApart of [true, false]) {
    const flow = new Flow(functions, tellsCallsApart);
    for (const entry of entries) flow.runOf(functions[entry], flow.root);
    if (!flow.pools.settle(MAX_TASKS)) continue;
    const marksIn = ({ items }: Flowing): Mark[] => [...items].filter(isMark);
    return flow.visits.map((visit) => ({ ...visit, args: visit.args.map(marksIn) }));
  }
  return undefined;
}

function isMark(item: Item): item is Mark {
  return !(item instanceof Thing);
}

class Flow {
  readonly pools = new Pools<Item>();
  readonly marks = new Marks();
  readonly heap = new Heap(this.pools);
  readonly visits: { step: Step; fn: Fn; args: Flowing[] }[] = [];
  readonly root = new Context();

  constructor(
    readonly functions: readonly Fn[],
    readonly tellsCallsApart: boolean,
  ) {}

  runOf(fn: Fn, context: Context): Run {
    return remembered(context.runs, fn, () => new Run(this, fn, context));
  }
}

/** A call in the user's code, or the latest call in the library that it has led to. */
class Context {
  readonly runs = new Map<Fn, Run>();
  private readonly inner = new Map<Step, Context>();

  constructor(private readonly outer?: Context) {}

  through(call: Step): Context {
    if (this.outer?.outer) return this.outer.through(call);
    return remembered(this.inner, call, () => new Context(this));
  }
}

/** The registers that are written more than once, as they stand. Undefined after an exit. */
type Registers = Map<Register, Flowing> | undefined;

class Run {
  readonly result: Flowing = new Pool();
  private readonly first = new Map<Register, Flowing>();
  private readonly rest = new Thing("array");
  private readonly exits = new Map<Label, Registers[]>();
  private readonly rewritten = new Set<Register>([RESULT]);

  constructor(
    private readonly flow: Flow,
    private readonly fn: Fn,
    private readonly context: Context,
  ) {
    const written = new Set<Register>();
    for (const { to } of stepsOf(fn.body)) {
      if (to !== undefined) (written.has(to) ? this.rewritten : written).add(to);
    }
    if (fn.isHome) flow.pools.pour(this.firstOf(THIS), flow.heap.homes);
    if (fn.rest) flow.pools.add(this.firstOf(FIRST_ARGUMENT + fn.parameters), this.rest);
    flow.pools.later(() => {
      const result = this.leave(RETURN, this.follow(fn.body, new Map()))?.get(RESULT);
      if (result) flow.pools.pour(result, this.result);
    });
  }

  /** Each of `more` may stand at any place after `args`. */
  private enter(closure: Thing, self: Flowing, args: Flowing[], more?: Flowing): void {
    const { pools } = this.flow;
    const { parameters } = this.fn;
    pools.add(this.firstOf(SELF), closure);
    pools.pour(self, this.firstOf(THIS));
    for (let index = 0; index < parameters; index++) {
      const given = args[index] ?? more;
      if (given) pools.pour(given, this.firstOf(FIRST_ARGUMENT + index));
    }
    for (const given of [...args.slice(parameters), more]) if (given) this.flow.heap.put(this.rest, undefined, given);
  }

  private firstOf(register: Register): Flowing {
    return remembered(this.first, register, () => new Pool());
  }

  private follow(body: readonly Statement[], from: Registers): Registers {
    let registers = from;
    for (const statement of body) registers &&= this.after(statement, registers);
    return registers;
  }

  private after(statement: Statement, registers: Map<Register, Flowing>): Registers {
    switch (statement.kind) {
      case "step": {
        const { to } = statement;
        const args = statement.args.map((operand) => this.valueOf(operand, registers));
        const result = to === undefined || this.rewritten.has(to) ? new Pool<Item>() : this.firstOf(to);
        this.perform(statement, args, result);
        return to !== undefined && this.rewritten.has(to) ? registers.set(to, result) : registers;
      }
      case "if":
        return this.joined([this.follow(statement.yes, new Map(registers)), this.follow(statement.no, registers)]);
      case "block":
        return this.leave(statement.label, this.follow(statement.body, registers));
      case "loop": {
        const turn = [...statement.test, ...statement.body];
        const heads = new Map<Register, Flowing>();
        for (const { to } of stepsOf(turn)) if (to !== undefined && this.rewritten.has(to)) heads.set(to, new Pool());
        for (const arriving of [registers, this.follow(turn, new Map([...registers, ...heads]))]) {
          if (!arriving) continue;
          for (const [register, head] of heads) this.flow.pools.pour(this.valueOf(register, arriving), head);
        }
        return this.leave(statement.label, undefined);
      }
      case "exit":
        remembered(this.exits, statement.label, () => []).push(registers);
        return undefined;
    }
  }

  private leave(label: Label, atEnd: Registers): Registers {
    return this.joined([atEnd, ...(this.exits.get(label) ?? [])]);
  }

  private joined(paths: Registers[]): Registers {
    const [joined, ...others] = paths.filter((path) => path !== undefined);
    for (const [register, value] of others.flatMap((path) => [...path])) {
      const earlier = joined.get(register) ?? value;
      const either = earlier === value ? value : new Pool<Item>();
      for (const each of [earlier, value]) this.flow.pools.pour(each, either);
      joined.set(register, either);
    }
    return joined;
  }

  private valueOf(operand: Operand, registers: Map<Register, Flowing>): Flowing {
    if (typeof operand === "number") return registers.get(operand) ?? this.firstOf(operand);
    const mark = this.flow.marks.ofLiteral(operand);
    return mark ? this.flow.pools.only(mark) : new Pool();
  }

  private perform(step: Step, args: Flowing[], result: Flowing): void {
    const { flow, fn } = this;
    const { pools } = flow;
    if (step.op.kind !== "copy" && step.op.kind !== "call") flow.visits.push({ step, fn, args });
    flow.heap.perform(step, args, result, (callee, self, values, into, more) =>
      pools.each(callee, (closure) => {
        if (!(closure instanceof Thing) || closure.fn === undefined) return;
        const context = flow.tellsCallsApart ? (fn.library ? this.context : flow.root).through(step) : flow.root;
        const run = flow.runOf(flow.functions[closure.fn], context);
        run.enter(closure, self, values, more);
        pools.pour(run.result, into);
      }),
    );
    const { always = [], each, both } = flow.marks.ruleOf(step, fn.library === true);
    const give = (mark: Mark | undefined): void => mark && pools.add(result, mark);
    always.forEach(give);
    if (!each && !both) return;
    for (const [position, arg] of args.entries()) {
      pools.each(arg, (mark) => {
        if (!isMark(mark)) return;
        give(each?.(mark, position));
        for (const other of both ? [...args[1 - position].items].filter(isMark) : []) {
          give(position === 0 ? both?.(mark, other) : both?.(other, mark));
        }
      });
    }
  }
}
