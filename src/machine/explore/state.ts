/** One state of a view machine. All that it holds is immutable or copied on write, so a copy is cheap. */
import type { Site } from "../../core/index.js";
import type { Place } from "../../events/index.js";
import { Heap } from "../interpret/heap.js";
import { copyThread, type Thread } from "../interpret/thread.js";
import { type Access, RaceDetector } from "./races.js";
import { forkView, type Message, NOTHING, type ThreadView, type View } from "./views.js";

/** A thread, and all that the machine keeps about it. */
export interface Runner {
  readonly thread: Thread;
  view: ThreadView;
  /** A thread is `waiting` after an idle turn. */
  status: "ready" | "asleep" | "ended" | "waiting" | "stopped";
  /** What wakes it from its sleep: a cell that gets a message, or a thread that ends. */
  awaits?: string | number;
  /** The outcomes of its next step that it slept through. Other branches of the search have them. */
  declined: readonly string[];
  /** The message that its update has read, until the update writes. */
  updating?: Message;
  /** The plain reads of the `speculate` that it is in. */
  speculated: readonly { place: Place; access: Access }[];
}

export class MachineState {
  heap = new Heap();
  races = new RaceDetector();
  messages = new Map<string, readonly Message[]>();
  messageCount = 0;
  observed: Readonly<Record<string, number>> = {};
  mustFree: readonly { block: number; site: Site }[] = [];
  private table: Runner[] = [];
  /** Runners that no copy shares, which may be changed in place. */
  private exclusive = new Set<number>();

  get runners(): readonly Readonly<Runner>[] {
    return this.table;
  }

  copy(): MachineState {
    this.exclusive = new Set();
    const copy = new MachineState();
    copy.heap = this.heap.copy();
    copy.races = this.races.copy();
    copy.messages = new Map(this.messages);
    copy.messageCount = this.messageCount;
    copy.observed = this.observed;
    copy.mustFree = this.mustFree;
    copy.table = this.table.slice();
    return copy;
  }

  start(thread: Thread, inherited: View = NOTHING): void {
    this.table.push({ thread, view: forkView(inherited, thread.id), status: "ready", declined: [], speculated: [] });
    this.exclusive.add(thread.id);
  }

  edit(id: number): Runner {
    if (!this.exclusive.has(id)) this.table[id] = { ...this.table[id], thread: copyThread(this.table[id].thread) };
    this.exclusive.add(id);
    return this.table[id];
  }

  wake(matches: (awaits: Runner["awaits"]) => boolean): void {
    for (const [id, { status, awaits }] of this.table.entries()) {
      if (status === "asleep" && matches(awaits)) this.table[id] = { ...this.table[id], status: "ready" };
    }
  }
}
