/**
 * What a C program has before `main` and around each thread. Functions and static blocks are core's top-level bindings.
 * Each call passes on as `this` the thread's *context*: a record of whether it is the harness, and of its thread-locals.
 */
import {
  type ByteOp,
  type FnId,
  type Operand,
  POINTER_BITS,
  RETURN,
  remembered,
  type Site,
  type Statement,
  stepsOf,
  THIS,
} from "../../core/index.js";
import { type Builder, FALSE, NULL, order, word } from "./builder.js";
import { calleeName } from "./functions/escapes.js";
import { Scope } from "./functions/scope.js";
import { NO_UNWINDING } from "./functions/words.js";
import type { Linker } from "./linker.js";
import type { Hook, Moment, Runtime, RuntimeBlock } from "./model.js";

export interface StaticBlock {
  op: ByteOp & { kind: "reserve" };
  size: number;
  site: Site;
  threadLocal: boolean;
  /** Takes the block, and writes the addresses in its initial value. */
  completer?: FnId;
}

/** Set while a thread returns from all its functions: what it leaves, and the thread's result. */
const LEAVING: RuntimeBlock = { name: "(leaving)", size: 16 };
const RESULT_OFFSET = 8;
const [NOTHING, THREAD, PROCESS] = [0, 1, 2];
/** The context of the thread that runs the exit handlers. */
const EXITING: RuntimeBlock = { name: "(exiting thread)", size: 8 };
const EXIT_HANDLERS = ["atexit", "__cxa_atexit", "__cxa_thread_atexit"];

export class ProgramRuntime implements Runtime {
  private readonly bindings = new Map<FnId | StaticBlock, number>();
  private readonly threadLocals: StaticBlock[] = [];
  private readonly ownBlocks = new Map<string, StaticBlock>();
  private readonly hooks: Record<Moment, Set<FnId>> = { threadEnd: new Set(), end: new Set() };
  /** Functions that list all there is of something, and so are made last. */
  private readonly summaries = new Map<
    string,
    { id: FnId; parameters: number; emit: (b: Builder) => Operand | undefined }
  >();
  private readonly mentions = new Map<FnId, (FnId | StaticBlock)[]>();
  private readonly leavers = new Map<string, boolean>();

  constructor(
    private readonly linker: Linker,
    private readonly params: ReadonlyMap<string, string>,
  ) {}

  names(symbol: string): boolean {
    return this.linker.dialect.names(symbol);
  }

  param(name: string): string | undefined {
    return this.params.get(name);
  }

  isMain(b: Builder): Operand {
    return b.step({ kind: "frozen", key: "0" }, [THIS]);
  }

  closure(b: Builder, id: FnId): Operand {
    return this.binding(b, id);
  }

  block(b: Builder, block: StaticBlock): Operand {
    if (!block.threadLocal) return this.binding(b, block);
    if (!this.threadLocals.includes(block)) this.threadLocals.push(block);
    return b.step({ kind: "frozen", key: String(this.threadLocals.indexOf(block) + 1) }, [THIS]);
  }

  global(b: Builder, block: RuntimeBlock): Operand {
    return this.block(b, this.own(block, false));
  }

  threadLocal(b: Builder, block: RuntimeBlock): Operand {
    return this.block(b, this.own(block, true));
  }

  literal(b: Builder, text: string): Operand {
    const [name, image] = [JSON.stringify(text), Buffer.from(`${text}\0`).toString("hex")];
    const op = { kind: "reserve", name, region: "constant", align: 1, image } as const;
    const make = (): StaticBlock => ({ op, size: image.length / 2, site: this.linker.site, threadLocal: false });
    return this.block(b, remembered(this.ownBlocks, name, make));
  }

  library(name: string, parameters: number, emit: (b: Builder) => Operand | undefined): FnId {
    return this.linker.demand(name, () => this.linker.libraryFunction(name, parameters, emit));
  }

  /** Several words as the one result of a function. */
  tuple(b: Builder, words: Operand[]): Operand {
    return words.length === 1 ? words[0] : this.record(b, "results", words);
  }

  call(b: Builder, callee: Operand, args: Operand[]): Operand {
    const result = b.call(callee, args);
    this.followLeaver(b);
    return result;
  }

  /** After a call of the named function, or of any: returns if that is leaving the thread. */
  followLeaver(b: Builder, callee?: string, hasCleanup = false): void {
    if (!this.mayLeave(callee)) return;
    const leaves = this.leaving(b);
    leaves(PROCESS, () => b.exit(RETURN));
    leaves(THREAD, () => (hasCleanup ? b.unsupported(...NO_UNWINDING) : b.exit(b.returnLabel)));
  }

  leaveThread(b: Builder, result: Operand): void {
    const state = this.threadLocal(b, LEAVING);
    b.write(state, 1, word(THREAD, 8));
    b.write(b.offset(state, RESULT_OFFSET), 8, result);
    b.exit(b.returnLabel);
  }

  leaveProcess(b: Builder): void {
    b.write(this.threadLocal(b, LEAVING), 1, word(PROCESS, 8));
    b.exit(RETURN);
  }

  runThread(b: Builder, routine: Operand, args: Operand[], bits: number): Operand {
    this.enter(b, FALSE);
    const result = b.copy(b.resize(b.call(routine, args), bits, POINTER_BITS, true));
    this.ifLeft(b, (state) => b.copy(b.read(b.offset(state, RESULT_OFFSET), 8), result));
    this.endThread(b);
    this.summary(b, "(free thread-locals)", [], (inner) => {
      for (const block of this.threadLocals)
        inner.effect({ kind: "release", region: "stack" }, [this.block(inner, block)]);
      return undefined;
    });
    return result;
  }

  endThread(b: Builder): void {
    this.run(b, "threadEnd");
  }

  on(moment: Moment, name: string, hook: Hook): void {
    this.hooks[moment].add(this.library(name, 0, (b) => void hook(b)));
  }

  runExit(b: Builder): void {
    if (!this.hasExitCode()) return;
    if (this.names("exit")) {
      // Of two threads that end the process, the second never gets further.
      const args = [this.global(b, EXITING), NULL, THIS, order("Relaxed"), order("Relaxed")];
      const [first, isFirst] = b.pair({ kind: "compareExchange", bytes: 8 }, args);
      b.effect({ kind: "assume" }, [b.or(isFirst, b.compare("equal", POINTER_BITS, first, THIS))]);
    }
    this.run(b, "end");
    this.followLeaver(b);
    for (const routine of this.linker.module.destructors())
      this.call(b, new Scope(this.linker, b).pointer(routine), []);
  }

  /** What follows `main`, however that has ended. */
  endMain(b: Builder): void {
    this.ifLeft(b, () => {
      this.run(b, "threadEnd");
      if (this.hasExitCode())
        b.unsupported(
          "Exit handlers and destructors are not supported after pthread_exit in main.",
          "Join the threads, and return from main.",
        );
      b.exit(RETURN);
    });
    this.runExit(b);
  }

  /** Makes the thread's context. */
  enter(b: Builder, isMain: Operand): void {
    const context = this.summary(b, "(start thread)", [isMain], (inner) => {
      const pointers = this.threadLocals.map((block) => this.reserve(inner, block));
      inner.copy(this.record(inner, "thread", [inner.parameter(0), ...pointers]), THIS);
      for (const [at, block] of this.threadLocals.entries()) this.complete(inner, block, pointers[at]);
      return THIS;
    });
    b.copy(context, THIS);
  }

  /** Runs `left` if the thread has left all its functions, which it then stops doing. */
  private ifLeft(b: Builder, left: (state: Operand) => unknown): void {
    if (!this.mayLeave()) return;
    const [state, leaves] = [this.threadLocal(b, LEAVING), this.leaving(b)];
    leaves(PROCESS, () => b.exit(RETURN));
    leaves(THREAD, () => {
      b.write(state, 1, word(NOTHING, 8));
      left(state);
    });
  }

  /** Lowers all that has been named. */
  finish(): void {
    const { linker } = this;
    linker.lowerAll();
    // A summary names the same things each time, but one of them may need a function more.
    for (let count = -1; count < linker.functions.length; linker.lowerAll()) {
      count = linker.functions.length;
      for (const [name, { id, parameters, emit }] of this.summaries)
        linker.functions[id] = linker.libraryFunction(name, parameters, emit);
    }
  }

  /** After `finish`: emits what makes the functions and the static blocks that `code` can come to name. */
  define(b: Builder, code: Statement[]): void {
    const needed = this.namedBy(code);
    const bindings = [...this.bindings].filter(([bound]) => needed.has(bound));
    const blocks = bindings.map(([bound]) => bound).filter((bound) => typeof bound !== "number");
    for (const [bound, global] of bindings) {
      const value = typeof bound === "number" ? b.step({ kind: "closure", fn: bound }) : this.reserve(b, bound);
      b.effect({ kind: "define", global }, [value]);
    }
    for (const block of blocks) this.complete(b, block, this.binding(b, block));
  }

  private namedBy(code: Statement[]): Set<FnId | StaticBlock> {
    const bound = [...this.bindings.keys()];
    const mentionsIn = (body: Statement[]): (FnId | StaticBlock)[] =>
      stepsOf(body).flatMap(({ op }) => (op.kind === "global" ? bound[op.global] : op.kind === "closure" ? op.fn : []));
    const found = new Set(mentionsIn(code));
    for (const each of found) {
      const fn = typeof each === "number" ? each : each.completer;
      if (fn === undefined) continue;
      for (const next of remembered(this.mentions, fn, () => mentionsIn(this.linker.functions[fn].body)))
        found.add(next);
    }
    return found;
  }

  private binding(b: Builder, bound: FnId | StaticBlock): Operand {
    return b.step({ kind: "global", global: remembered(this.bindings, bound, () => this.bindings.size) });
  }

  private own({ name, size }: RuntimeBlock, threadLocal: boolean): StaticBlock {
    const op = { kind: "reserve", name, region: threadLocal ? "stack" : "static", align: 16, image: "" } as const;
    return remembered(this.ownBlocks, name, () => ({ op, size, site: this.linker.site, threadLocal }));
  }

  private reserve(b: Builder, { op, size, site }: StaticBlock): Operand {
    return b.at(site, () => b.step(op, [word(size, POINTER_BITS)]));
  }

  private complete(b: Builder, { completer, site }: StaticBlock, pointer: Operand): void {
    if (completer !== undefined) b.at(site, () => b.call(b.step({ kind: "closure", fn: completer }), [pointer]));
  }

  /** The base of core has no record but the closure, whose function is then never called. */
  private record(b: Builder, name: string, fields: Operand[]): Operand {
    return b.step({ kind: "closure", fn: this.library(name, 0, () => undefined) }, fields);
  }

  private summary(b: Builder, name: string, args: Operand[], emit: (b: Builder) => Operand | undefined): Operand {
    const parameters = args.length;
    const { id } = remembered(this.summaries, name, () => ({ id: this.linker.functions.length++, parameters, emit }));
    return b.call(this.closure(b, id), args);
  }

  private run(b: Builder, moment: Moment): void {
    this.summary(b, `(${moment})`, [], (inner) => {
      for (const fn of this.hooks[moment]) inner.call(inner.step({ kind: "closure", fn }));
      return undefined;
    });
  }

  private hasExitCode(): boolean {
    return EXIT_HANDLERS.some((name) => this.names(name)) || this.linker.module.destructors().length > 0;
  }

  /** Gives a branch on what the thread is leaving. What the program names no function for is ruled out at once. */
  private leaving(b: Builder): (what: number, emit: () => unknown) => void {
    const state = b.read(this.threadLocal(b, LEAVING), 1);
    const { leavingThread, leavingProcess } = this.linker.externals;
    const isNamed = (what: number): boolean =>
      (what === THREAD ? leavingThread : leavingProcess).some((name) => this.names(name));
    return (what, emit) => isNamed(what) && b.branch(b.compare("equal", 8, state, word(what, 8)), emit);
  }

  /** Without a name, whether any function may. */
  private mayLeave(name?: string): boolean {
    const { module, externals } = this.linker;
    const leavers = [...externals.leavingThread, ...externals.leavingProcess];
    if (!leavers.some((symbol) => this.names(symbol))) return false;
    if (name === undefined) return true;
    return remembered(this.leavers, name, () => {
      const reached = new Set([name]);
      for (const each of reached) {
        const global = module.global(each);
        if (global?.kind !== "function" || leavers.includes(each) || externals.callsBack.includes(each)) return true;
        for (const { instructions, terminator } of global.body?.() ?? []) {
          for (const call of [...instructions, terminator])
            if ("callee" in call && call.callee.kind !== "asm") reached.add(calleeName(call));
        }
      }
      return false;
    });
  }
}
