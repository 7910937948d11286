/**
 * Replays an execution on a program that may have been edited since. Orders, fences and sites decide nothing that a
 * thread computes, so a copy of the execution takes on the program's. Any other difference is still a disagreement.
 */
import { type Entry, isOrder, type Order, type Program, type Site } from "../../core/index.js";
import {
  type Datum,
  type EventKind,
  type Execution,
  isPointer,
  type Occurrence,
  type Place,
} from "../../events/index.js";
import type { Note } from "../interpret/memory.js";
import { siteOf, type Thread } from "../interpret/thread.js";
import type { Value } from "../interpret/values.js";
import { Replay } from "./replay.js";
import { type Rest, RestWatch } from "./resting.js";
import { Script } from "./script.js";
import { ScriptedMemory } from "./scripted-memory.js";

export interface Adoption {
  execution: Execution;
  /** The new id of each event. A fence has none, as the program's fences take the place of the old. */
  ids: Map<number, number>;
  /** The old ids of the notes that the program still makes. */
  notes: Set<number>;
  /** What becomes of each thread that had come to rest, waiting or blocked. */
  rests: Map<number, Rest>;
}

/** An order kept in memory may be read before its write is replayed. Each pass takes it one thread further. */
const MAX_PASSES = 8;

/** The execution as the program has it, or a sentence on why it has not. */
export function adopt(program: Program, entry: Entry, stored: Execution): Adoption | string {
  const execution: Execution = {
    ...stored,
    events: stored.events.map((event) => ({ ...event })),
    blocks: stored.blocks.map((block) => ({ ...block, frozen: { ...block.frozen } })),
  };
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const replay = new AdoptingReplay(program, execution);
    const disagreement = replay.disagreement(entry);
    if (!replay.isStale) return disagreement ?? replay.adoption();
  }
  return "The orders that the program keeps in memory do not settle.";
}

class AdoptingReplay extends Replay {
  /** Some order in memory has changed, so what was read earlier may be out of date. */
  isStale = false;
  readonly notes = new Set<number>();
  /** The program's fences, by the event that each comes after. */
  readonly fences = new Map<number, Omit<Occurrence, "id">[]>();
  private readonly rests = new Map<number, Rest>();

  adoption(): Adoption {
    const { execution, notes, rests } = this;
    const ids = new Map<number, number>();
    const events: Occurrence[] = [];
    for (const event of execution.events.filter(({ kind }) => kind !== "fence")) {
      ids.set(event.id, events.length);
      for (const each of [event, ...(this.fences.get(event.id) ?? [])]) events.push({ ...each, id: events.length });
    }
    for (const event of events) if (event.from !== undefined) event.from = ids.get(event.from);
    const mo = execution.mo.map((writes) => writes.map((id) => ids.get(id) as number));
    return { execution: { ...execution, events, mo }, ids, notes, rests };
  }

  protected override play(thread: Thread): void {
    const events = this.execution.events.filter((event) => event.thread === thread.id && event.kind !== "fence");
    const script = new AdoptingScript({ ...this.execution, events }, thread);
    const watch = RestWatch.of(this.execution, events, script);
    try {
      this.follow(thread, script, new AdoptingMemory(this, script, thread, events), watch?.goesOn);
    } finally {
      if (watch) this.rests.set(thread.id, watch.rest);
    }
  }

  protected override checkBlock(id: number): void {
    const [made, listed] = [this.heap.at(id), this.execution.blocks[id]];
    listed.site = made.site;
    for (const [key, { datum }] of made.frozen) {
      if (!isOtherOrder(datum, listed.frozen[key])) continue;
      listed.frozen[key] = datum;
      this.isStale = true;
    }
    super.checkBlock(id);
  }
}

class AdoptingScript extends Script {
  /** The id of the event last taken. */
  latest = -1;

  constructor(
    execution: Execution,
    private readonly running: Thread,
  ) {
    super(execution, running.id);
  }

  override take(...kinds: EventKind[]): Occurrence {
    const event = super.take(...kinds);
    this.latest = event.id;
    if (this.running.frames.length > 0) Object.assign(event, whereabouts(this.running));
    return event;
  }

  override takeStop(why: string, where: string): void {
    const event = this.peek();
    super.takeStop(why, where);
    Object.assign(event, whereabouts(this.running));
  }
}

class AdoptingMemory extends ScriptedMemory {
  private readonly unmatchedNotes: Occurrence[];

  constructor(
    private readonly replay: AdoptingReplay,
    private readonly adopting: AdoptingScript,
    private readonly running: Thread,
    events: Occurrence[],
  ) {
    super(replay, adopting, running);
    this.unmatchedNotes = events.filter(({ kind }) => kind === "note");
  }

  override fence(order: Order): void {
    if (order === "Relaxed") return;
    const { replay, adopting, running } = this;
    const fence = { thread: running.id, kind: "fence", order, operation: "fence", ...whereabouts(running) } as const;
    replay.fences.set(adopting.latest, [...(replay.fences.get(adopting.latest) ?? []), fence]);
  }

  override note({ kind }: Note, [subject]: readonly Value[]): void {
    const target = subject && isPointer(subject.datum) ? subject.datum.block : undefined;
    const at = this.unmatchedNotes.findIndex(
      ({ id, operation, block, place }) =>
        operation === kind && id > this.adopting.latest && (place?.block ?? block ?? target) === target,
    );
    if (at === -1) return;
    const [note] = this.unmatchedNotes.splice(at, 1);
    Object.assign(note, whereabouts(this.running));
    this.replay.notes.add(note.id);
  }

  protected override checkOrder(event: Occurrence, order: Order | undefined): void {
    event.order = order;
  }

  protected override checkWritten(event: Occurrence, place: Place, datum: Datum): void {
    if (isOtherOrder(datum, event.written)) {
      event.written = datum;
      for (const reader of this.replay.execution.events) if (reader.from === event.id) reader.read = datum;
      this.replay.isStale = true;
    }
    super.checkWritten(event, place, datum);
  }
}

function isOtherOrder(now: Datum, before: Datum): boolean {
  return now !== before && isOrder(now) && isOrder(before);
}

/** A stack leaves out what starts the thread: its own function and, in the harness, the entry point's too. */
function whereabouts(thread: Thread): { site: Site; stack: Occurrence["stack"] } {
  const stack: Occurrence["stack"] = [];
  for (let depth = thread.frames.length - 1; depth >= (thread.id === 0 ? 2 : 1); depth--) {
    const { name, library } = thread.frames[depth].fn;
    if (!library) stack.push({ name, site: siteOf({ ...thread, frames: thread.frames.slice(0, depth) }) });
  }
  return { site: siteOf(thread), stack };
}
