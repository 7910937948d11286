/**
 * An oracle that shares nothing with `src/`: it visits the states of a generated program under sequential consistency.
 * Every model allows these executions, so a failure found here is one under every model.
 */
import { type Code, compile, type Instruction } from "./instructions.js";
import type { Method, Operator, Statement } from "./syntax.js";

export type Failure =
  | "assertion"
  | "use before initialisation"
  | "invalid-access"
  | "use-after-free"
  | "race"
  | "hang in join"
  | "hang in a loop";

export interface Interleavings {
  failure?: Failure;
  /** Every state was visited, and no loop was cut. */
  exhausted: boolean;
}

interface Thread {
  next: number;
  stack: number[];
}

interface State {
  /** A variable that is not yet initialised is undefined. */
  memory: number[];
  /** The address of the block that each address lies in. */
  blocks: number[];
  threads: (Thread | undefined)[];
}

const MAX_STATES = 1500;
const MAX_PRIVATE_STEPS = 500;
const CUT = -1;
const WRITES: Method[] = ["store", "swap", "fetchAdd", "fetchOr", "write"];
const OPERATORS: Partial<Record<Operator, (a: number, b: number) => number | boolean>> = {
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "+": (a, b) => a + b,
};

/** No loop takes more than `turns` turns. A hang in a loop is found only where that is no limit. */
export function interleave(main: Statement[], turns = Number.POSITIVE_INFINITY): Interleavings {
  return new Search(compile(main), turns).run();
}

class Search {
  private failure?: Failure;
  private wasCut = false;

  constructor(
    private readonly code: Code,
    private readonly turns: number,
  ) {}

  run(): Interleavings {
    const blank = { length: this.code.variables };
    const first: State = { memory: Array.from(blank), blocks: Array.from(blank), threads: [{ next: 0, stack: [] }] };
    const states = [first];
    const indices = new Map<string, number>();
    /** For each state, those that lead to it without a spurious failure. */
    const sources: number[][] = [[]];
    const ends: number[] = [];
    for (const [index, state] of states.entries()) {
      if (index > MAX_STATES) return { exhausted: false };
      const live = [...state.threads.keys()].filter((id) => state.threads[id] && this.at(state, id)?.op !== "end");
      const ready = live.filter((id) => this.isReady(state, id));
      if (live.length === 0) ends.push(index);
      else if (ready.length === 0 && live.every((id) => this.at(state, id))) this.failure = "hang in join";
      if (this.hasRace(state, ready)) this.failure = "race";
      for (const id of ready) {
        const instruction = this.at(state, id) as Instruction;
        const isWeak = instruction.op === "access" && instruction.method === "compareExchangeWeak";
        for (const choice of isWeak || instruction.op === "nondet" ? [0, 1] : [0]) {
          const next = this.advance(state, id, choice);
          const key = `${next.memory}|${next.threads.map((thread) => `${thread?.next}:${thread?.stack}`).join("|")}`;
          if (!indices.has(key)) {
            indices.set(key, states.push(next) - 1);
            sources.push([]);
          }
          if (!isWeak || choice === 0) sources[indices.get(key) as number].push(index);
        }
      }
      if (this.failure) return { failure: this.failure, exhausted: false };
    }
    if (this.wasCut) return { exhausted: false };
    const canEnd = new Set(ends);
    for (const index of canEnd) for (const source of sources[index]) canEnd.add(source);
    return { failure: canEnd.size < states.length ? "hang in a loop" : undefined, exhausted: true };
  }

  /** Undefined for a thread that is cut. */
  private at(state: State, id: number): Instruction | undefined {
    return this.code.threads[id][(state.threads[id] as Thread).next];
  }

  private isReady(state: State, id: number): boolean {
    const instruction = this.at(state, id);
    if (instruction?.op !== "join") return instruction !== undefined;
    return this.at(state, state.threads[id]?.stack.at(-1) as number)?.op === "end";
  }

  /** Two accesses that could each come next are not ordered by happens-before. */
  private hasRace(state: State, ready: number[]): boolean {
    const accesses = ready.flatMap((id) => {
      const instruction = this.at(state, id);
      if (instruction?.op !== "access") return [];
      const { method, args } = instruction;
      const address = state.threads[id]?.stack.at(-1 - args) as number;
      // Reading a variable too early is reported as such.
      if (state.memory[address] === undefined) return [];
      return { address, writes: WRITES.includes(method), isPlain: method === "read" || method === "write" };
    });
    return accesses.some((a) =>
      accesses.some((b) => a !== b && a.address === b.address && a.writes && (a.isPlain || b.isPlain)),
    );
  }

  private isPrivate(instruction: Instruction): boolean {
    if (instruction.op === "access")
      return instruction.variable !== undefined && !this.code.shared.has(instruction.variable);
    return !["nondet", "free", "join", "length", "element", "push", "end"].includes(instruction.op);
  }

  /** Takes one step, and then those that no other thread can see. */
  private advance(before: State, id: number, choice: number): State {
    const state = { memory: [...before.memory], blocks: before.blocks, threads: [...before.threads] };
    const { next, stack } = before.threads[id] as Thread;
    const thread = { next, stack: [...stack] };
    state.threads[id] = thread;
    for (let steps = 0; steps < MAX_PRIVATE_STEPS; steps++) {
      const instruction = this.at(state, id);
      if (!instruction || this.failure || (steps > 0 && !this.isPrivate(instruction))) break;
      thread.next++;
      this.execute(state, thread, instruction, choice);
    }
    return state;
  }

  private execute(state: State, thread: Thread, instruction: Instruction, choice: number): unknown {
    const { memory } = state;
    const { stack } = thread;
    const pop = (): number => stack.pop() as number;
    const expect = (holds: unknown, failure: Failure): void => {
      if (!holds) this.failure ??= failure;
    };
    switch (instruction.op) {
      case "constant":
        return stack.push(instruction.value);
      case "nondet":
        return stack.push(choice);
      case "binary": {
        const [left, right] = stack.splice(-2);
        return stack.push(Number(OPERATORS[instruction.operator]?.(left, right)));
      }
      case "offset":
        expect(stack.at(-1), "invalid-access");
        return stack.push(pop() + instruction.by);
      case "access": {
        const [address, ...args] = stack.splice(-1 - instruction.args);
        expect(instruction.method === "write" || memory[address] !== undefined, "use before initialisation");
        expect(!memory[state.blocks[address]], "use-after-free");
        const [written, result] = effectOf(instruction.method, memory[address], args, choice === 1);
        memory[address] = written;
        return stack.push(result);
      }
      case "allocate": {
        const block = memory.length;
        const values = stack.splice(stack.length - instruction.values);
        memory.push(0, ...Array.from({ length: instruction.cells }, (_, index) => values[index] ?? 0));
        state.blocks = [...state.blocks, ...new Array(instruction.cells + 1).fill(block)];
        return stack.push(block);
      }
      case "free":
        expect(stack.at(-1), "invalid-access");
        return expect(memory[pop()]++ === 0, "use-after-free");
      case "length":
        return stack.push(memory[pop() + 1]);
      case "element": {
        const list = pop();
        expect(instruction.index < memory[list + 1], "invalid-access");
        return stack.push(memory[list + 2 + instruction.index]);
      }
      case "push": {
        const [list, value] = stack.splice(-2);
        memory[list + 2 + memory[list + 1]++] = value;
        return undefined;
      }
      case "jump":
      case "unless":
        if (instruction.op === "jump" || !pop()) thread.next = instruction.to;
        return undefined;
      case "enter":
        memory[instruction.counter] = 0;
        return undefined;
      case "turn":
        if (this.turns === Number.POSITIVE_INFINITY || ++memory[instruction.counter] <= this.turns) return undefined;
        this.wasCut = true;
        thread.next = CUT;
        return undefined;
      case "spawn":
        state.threads[instruction.thread] = { next: 0, stack: [] };
        return stack.push(instruction.thread);
      case "check":
        return expect(pop(), "assertion");
      case "drop":
      case "join":
      case "end":
        return pop();
    }
  }
}

/** What the cell holds afterwards, and what the access gives. */
function effectOf(method: Method, old: number, [first, second]: number[], isSpurious: boolean): [number, number] {
  switch (method) {
    case "load":
    case "read":
      return [old, old];
    case "store":
    case "write":
    case "swap":
      return [first, old];
    case "fetchAdd":
      return [old + first, old];
    case "fetchOr":
      return [old | first, old];
    case "exchangeValue":
      return [old === first ? second : old, old];
    case "compareExchange":
    case "compareExchangeWeak":
      return old === first && !isSpurious ? [second, 1] : [old, 0];
  }
}
