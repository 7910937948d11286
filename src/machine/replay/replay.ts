/**
 * Checks an execution against the program. Program order and reads-from may form a cycle, so no schedule need exist:
 * each thread runs on its own, is told what it reads, and must yield exactly its events.
 */
import { type Entry, EXPOSED, type Program, siteText } from "../../core/index.js";
import { type Allocation, datumText, type Execution, PROTOTYPE } from "../../events/index.js";
import { type Block, Heap } from "../interpret/heap.js";
import { advance, harnessThread } from "../interpret/interpreter.js";
import type { Context } from "../interpret/memory.js";
import { hasEnded, siteOf, type Thread } from "../interpret/thread.js";
import { Halt, known, type Value } from "../interpret/values.js";
import { Repeater } from "./repeating.js";
import { agree, Disagreement, Script, Spent } from "./script.js";
import { ScriptedMemory, type Stage } from "./scripted-memory.js";

/** A thread that takes this many steps without reaching its next event is taken never to reach it. */
const MAX_SILENT_STEPS = 20_000_000;

/** A sentence on the first disagreement, or undefined if the program can do all that the execution says. */
export function replay(program: Program, entry: Entry, execution: Execution): string | undefined {
  return new Replay(program, execution).disagreement(entry);
}

export class Replay implements Stage {
  /** A block is as the execution describes it until its thread makes it. */
  readonly heap: Heap;
  readonly written = new Set<string>();
  private readonly spawned = new Set<number>();
  /** A thread sees the top-level bindings that were set before its spawn. */
  private readonly unstarted = new Map<number, { thread: Thread; globals: Value[] }>();

  constructor(
    protected readonly program: Program,
    readonly execution: Execution,
  ) {
    this.heap = new Heap(execution.blocks.map(described));
  }

  disagreement(entry: Entry): string | undefined {
    try {
      this.runAll(harnessThread(entry));
      return undefined;
    } catch (thrown) {
      if (thrown instanceof Disagreement) return thrown.message;
      throw thrown;
    }
  }

  private runAll(harness: Thread): void {
    this.enlist(harness);
    while (this.unstarted.size > 0) this.run(Math.min(...this.unstarted.keys()));
    const stray = this.execution.events.find(({ thread }) => !this.spawned.has(thread));
    if (stray) throw new Disagreement(`Thread ${stray.thread} has events, but nothing spawns it.`);
    for (const id of this.execution.blocks.keys()) this.checkBlock(id);
  }

  enlist(thread: Thread): void {
    if (this.spawned.has(thread.id)) throw new Disagreement(`Thread ${thread.id} is spawned twice.`);
    this.spawned.add(thread.id);
    this.unstarted.set(thread.id, { thread, globals: this.heap.globals.slice() });
  }

  run(id: number): void {
    const enlisted = this.unstarted.get(id);
    if (!enlisted) return;
    this.unstarted.delete(id);
    const { globals } = this.heap;
    this.heap.globals = enlisted.globals;
    try {
      this.play(enlisted.thread);
    } catch (thrown) {
      if (!(thrown instanceof Spent)) throw thrown;
    }
    this.heap.globals = globals;
    this.completeBlocksOf(id);
  }

  protected play(thread: Thread): void {
    const script = new Script(this.execution, thread.id);
    this.follow(thread, script, new ScriptedMemory(this, script, thread));
  }

  /** `goesOn` is asked before each step. With it, a thread may run past the last of its events. */
  protected follow(
    thread: Thread,
    script: Script,
    memory: ScriptedMemory,
    goesOn?: (context: Context) => boolean,
  ): void {
    const context = { program: this.program, heap: this.heap, thread, memory };
    const repeater = new Repeater(this, script);
    script.take("start");
    try {
      for (let silent = 0; !hasEnded(thread); silent++) {
        repeater.follow(context);
        if (!goesOn?.(context) && script.isSpent() && !memory.owesWrite()) return;
        if (silent > MAX_SILENT_STEPS) script.reject("runs on without an event", script.peek());
        const { position } = script;
        advance(context);
        if (script.position !== position) silent = 0;
      }
      script.take("end");
    } catch (halt) {
      if (!(halt instanceof Halt)) throw halt;
      script.takeStop(halt.why, siteText(siteOf(thread)));
    }
    script.expectNoMore();
  }

  /** A thread that is replayed only in part may have frozen more than was seen. */
  private completeBlocksOf(thread: number): void {
    for (const [id, allocation] of this.execution.blocks.entries()) {
      if (allocation.thread !== thread) continue;
      const block = this.heap.edit(id);
      block.frozen = new Map([...described(allocation).frozen, ...block.frozen]);
    }
  }

  protected checkBlock(id: number): void {
    const [made, listed] = [this.heap.at(id), this.execution.blocks[id]];
    const check = (what: string, same: boolean): void => {
      if (same) return;
      throw new Disagreement(`The block ${listed.name}, made at ${siteText(made.site)}, differs in its ${what}.`);
    };
    check("kind", made.kind === listed.kind);
    check("fields", made.fields.toSorted().join() === listed.fields.toSorted().join());
    // An array is listed as it is at the end, which this execution may not reach.
    check("size", (made.kind !== "raw" && made.kind !== "bytes") || made.size === listed.size);
    check("storage", made.storage?.region === listed.storage?.region && made.storage?.align === listed.storage?.align);
    check("width", made.width === undefined || made.width === listed.width);
    check("function", made.fn === listed.fn);
    check("thread to join", made.runs === undefined || made.runs === listed.runs);
    // The listed owner is the outermost.
    const isOwner = (holder: number): boolean => [holder, this.execution.blocks[holder].owner].includes(listed.owner);
    check("owner", made.owner === undefined || isOwner(made.owner));
    for (const [key, { datum }] of made.frozen) {
      // An array is listed with the mark that it is published with, which is not the only one that it may have.
      if (made.kind === "array" && key === PROTOTYPE) continue;
      const field = Object.hasOwn(listed.frozen, key) ? listed.frozen[key] : undefined;
      if (!agree(datum, field)) check(`field "${key}", which is ${datumText(this.execution, datum)}`, false);
    }
  }
}

function described(allocation: Allocation): Block {
  const frozen = new Map(Object.entries(allocation.frozen).map(([key, datum]) => [key, known(datum)]));
  const keys = [...frozen.keys()].filter((key) => key.startsWith(EXPOSED)).map((key) => key.slice(EXPOSED.length));
  const exposed = keys.length > 0 ? keys : undefined;
  return { ...allocation, frozen, exposed, size: allocation.kind === "atomic" ? 1 : allocation.size };
}
