/** A plain run on one flat memory, in which a spawned thread runs to its end at its `spawn`. */
import type { Entry, Fault, Literal, Program, Site } from "../../core/index.js";
import type { Datum, Place } from "../../events/index.js";
import { type Cells, withLearntCells } from "../words/cells.js";
import { Heap, placeKey } from "./heap.js";
import { advance, harnessThread } from "./interpreter.js";
import type { Exchange, Memory, Note } from "./memory.js";
import { type Call, hasEnded, newThread, siteOf, type Thread, top } from "./thread.js";
import { Halt, identical, known, unsupported, use, type Value } from "./values.js";

export interface SequentialOptions {
  /** Picks the value of each `nondet`. By default the least. */
  nondet?: (min: number, max: number) => number;
  /** The run ends with "limit" after this many steps. */
  maxSteps?: number;
}

export interface SequentialRun {
  outcome: "ended" | Fault | "use-after-free" | "double-free" | "assume" | "unsupported" | "limit";
  message?: string;
  site?: Site;
  logs: string[];
  observed: Record<string, Literal>;
}

const MAX_STEPS = 5_000_000;

export function runSequential(program: Program, entry: Entry, options: SequentialOptions = {}): SequentialRun {
  return withLearntCells((cells) =>
    runOnce(program, new FlatMemory(harnessThread(entry), cells, options.nondet ?? Math.min), options),
  );
}

function runOnce(program: Program, memory: FlatMemory, options: SequentialOptions): SequentialRun {
  const { heap, running, logs, observed } = memory;
  try {
    for (let steps = options.maxSteps ?? MAX_STEPS; running.length > 0; steps--) {
      const thread = top(running);
      if (hasEnded(thread)) running.pop();
      else if (steps > 0 || thread.entry) advance({ program, heap, thread, memory });
      else return { outcome: "limit", message: "The run takes too many steps.", site: siteOf(thread), logs, observed };
    }
    return { outcome: "ended", logs, observed };
  } catch (halt) {
    if (!(halt instanceof Halt) || halt.why === "race" || halt.why === "cut" || halt.why === "waiting") throw halt;
    return { outcome: halt.why, message: halt.message, site: siteOf(top(running)), logs, observed };
  }
}

class FlatMemory implements Memory {
  readonly heap = new Heap();
  readonly logs: string[] = [];
  readonly observed: Record<string, Literal> = {};
  /** Each thread but the last stands just after the `spawn` of the next. */
  readonly running: Thread[];
  private readonly contents = new Map<string, Value>();
  private readonly freed = new Set<number>();
  private threads = 1;

  constructor(
    harness: Thread,
    readonly cells: Cells,
    readonly choose: (min: number, max: number) => number,
  ) {
    this.running = [harness];
  }

  nextBlock(): number {
    return this.heap.count;
  }

  free(block: number): void {
    for (const part of this.heap.extent(block)) {
      if (this.freed.has(part)) throw new Halt("double-free", `${this.heap.at(part).name} is freed twice.`);
      this.freed.add(part);
    }
  }

  isWritten(place: Place): boolean {
    return this.contents.has(placeKey(place));
  }

  read(place: Place): Value {
    return this.contents.get(this.liveKey(place)) ?? known(this.heap.unwritten(place));
  }

  write(place: Place, value: Value): void {
    this.contents.set(this.liveKey(place), value);
  }

  beginUpdate(place: Place): Datum {
    return this.read(place).datum;
  }

  endUpdate(place: Place, written: Datum): void {
    this.write(place, known(written));
  }

  compareExchange(place: Place, { expected, next, compared }: Exchange): { ok: boolean; value: Datum } {
    const value = this.beginUpdate(place);
    const ok = identical(compared?.(value) ?? value, expected);
    if (ok) this.endUpdate(place, next);
    return { ok, value };
  }

  spawn(call: Call, record: number): number {
    this.running.push(newThread(this.threads, call, record));
    return this.threads++;
  }

  note(note: Note, args: readonly Value[]): void {
    if (note.kind === "log") this.logs.push(this.heap.text(args));
    if (note.kind !== "observe") return;
    const datum = use(args[0].datum);
    this.observed[note.name] =
      typeof datum === "object" && datum !== null ? unsupported("An object cannot be observed.") : datum;
  }

  // With one thread at a time there is nothing to order, to wait for or to race with, and no address is reused.
  allocate(): void {}
  fence(): void {}
  join(): void {}

  aliases(): boolean {
    return false;
  }

  spoiled(): boolean {
    return false;
  }

  private liveKey(place: Place): string {
    if (!this.freed.has(place.block)) return placeKey(place);
    throw new Halt("use-after-free", `${this.heap.placeText(place)} is used after it is freed.`);
  }
}
