/**
 * The steps of ORC11's machine (RustBelt Relaxed, appendix, §1) and of iGPS's RA+NA machine (its report, §2).
 *
 * RA+NA is the case in which every atomic access releases and acquires, so one view says it all, with two differences.
 * No address is reused. And an update need not have seen a plain read beforehand: iGPS finds a race with a read only
 * by running the read second, which it cannot do when the update's own message comes after the read.
 *
 * A cell that is not initialised in the reader's view gives poison, and the thread is stuck where it uses that.
 */
import { acquires, type Fn, LOCAL_CANNOT_LEAK, type Order, releases, type Site } from "../../core/index.js";
import { type Datum, isPointer, type Place, type Pointer } from "../../events/index.js";
import { noteEffect } from "../interpret/bound.js";
import { placeKey } from "../interpret/heap.js";
import type { Context, Exchange, Memory, Note } from "../interpret/memory.js";
import { mayAlias } from "../interpret/operations.js";
import { type Call, isWithin, newThread, type Premise, siteOf, top } from "../interpret/thread.js";
import {
  Halt,
  identical,
  isPoison,
  known,
  truthy,
  unknown,
  unsupported,
  use,
  type Value,
} from "../interpret/values.js";
import type { Cells } from "../words/cells.js";
import { Chooser } from "./choices.js";
import type { Access } from "./races.js";
import type { MachineState, Runner } from "./state.js";
import { horizon, joinViews, type Message, NOTHING, position, seeing, tick, type View } from "./views.js";

/** What all the runs of one exploration share. */
export interface Survey extends Pick<Context, "program" | "bound"> {
  model: "orc11" | "ra";
  /** Whether a pointer comparison may have to wait for a `free`. */
  reusesAddresses: boolean;
  cells: Cells;
  unchecked: Set<string>;
  covered: Set<Note>;
  entered: Set<Fn>;
}

/** One way for a step to read a cell. */
interface Reading {
  name: string;
  message: Message;
  updates: boolean;
}

const MAX_THREADS = 200;
const CHANCE: Premise = {};

export class ViewMemory implements Memory {
  readonly context: Context;
  readonly cells: Cells;
  private readonly chooser: Chooser;

  constructor(
    private readonly survey: Survey,
    private readonly state: MachineState,
    private readonly runner: Runner,
    decision?: number,
  ) {
    const { program, bound, cells } = survey;
    this.cells = cells;
    this.context = { program, bound, entered: survey.entered, heap: state.heap, thread: runner.thread, memory: this };
    this.chooser = new Chooser(state, runner, decision);
  }

  nextBlock(): number {
    return this.state.heap.count;
  }

  allocate(block: number): void {
    this.state.races.allocate(block, this.access(true, "plain"));
  }

  free(block: number): void {
    noteEffect(this.context, "changes", block);
    this.state.races.free(this.state.heap, block, this.access(true, "plain"));
    // Any thread but a joiner may be waiting to compare a pointer to the block.
    this.state.wake((awaits) => typeof awaits !== "number");
  }

  isWritten(place: Place): boolean {
    return this.state.messages.has(placeKey(place));
  }

  read(place: Place, asked?: Order): Value {
    if (asked === undefined) return this.readPlainly(place);
    const order = this.effective(asked);
    const { message } = this.chooser.pickOrSleep(this.readings(place, false), placeKey(place));
    this.receive(place, message, order, false);
    this.relyOn({ place, datum: message.value.datum });
    return message.value;
  }

  write(place: Place, value: Value, asked?: Order): void {
    if (asked === undefined) {
      if (!identical(value.datum, latestValue(this.state, place).datum))
        noteEffect(this.context, "changes", place.block);
      this.detect(place, this.access(true, "plain"));
      this.relyOn({ place, datum: value.datum });
      this.publish(place, [{ id: ++this.state.messageCount, value, view: NOTHING, adjacent: false }]);
      return;
    }
    const order = this.effective(asked);
    const gaps = this.readings(place, true);
    const { message } = gaps[this.chooser.decide(gaps.length)];
    noteEffect(this.context, identical(value.datum, message.value.datum) ? "restores" : "changes", place.block);
    this.detect(place, this.access(true, "atomic"));
    this.send(place, message, value, order, false);
  }

  beginUpdate(place: Place, asked: Order): Datum {
    const order = this.effective(asked);
    const { message } = this.chooser.pickOrSleep(this.readings(place, true), placeKey(place));
    this.receive(place, message, order, true);
    this.relyOn({ place, datum: message.value.datum });
    return message.value.datum;
  }

  endUpdate(place: Place, written: Datum, asked: Order): void {
    const { updating } = this.runner;
    if (!updating) throw new Error("An update writes before it has read.");
    this.runner.updating = undefined;
    if (!identical(written, updating.value.datum)) noteEffect(this.context, "changes", place.block);
    this.send(place, updating, unknown(written), this.effective(asked), true);
  }

  compareExchange(
    place: Place,
    { expected, next, success, failure, weak, compared }: Exchange,
  ): { ok: boolean; value: Datum } {
    const orders = { success: this.effective(success), failure: this.effective(failure) };
    const isExpected = ({ message }: Reading): boolean =>
      identical(compared?.(message.value.datum) ?? message.value.datum, expected);
    const mayBeExpected = ({ message }: Reading): boolean => this.isReused(message.value.datum, expected);
    const successes = this.readings(place, true).filter((reading) => isExpected(reading) || mayBeExpected(reading));
    const failures = this.readings(place, false).filter((reading) => weak || !isExpected(reading));
    const reading = this.chooser.pickOrSleep([...successes, ...failures], placeKey(place));
    const ok = reading.updates;
    this.receive(place, reading.message, ok ? orders.success : orders.failure, ok);
    this.relyOn({ place, datum: reading.message.value.datum });
    if (ok !== isExpected(reading)) this.relyOn(CHANCE);
    if (ok) this.endUpdate(place, next, success);
    return { ok, value: reading.message.value.datum };
  }

  fence(order: Order): void {
    if (this.survey.model === "ra") return;
    if (acquires(this.effective(order))) this.learn(this.runner.view.acquirable);
    if (!releases(order)) return;
    const fenced = this.release();
    this.runner.view = { ...this.runner.view, fenced };
  }

  aliases(left: Pointer, right: Pointer): boolean {
    if (!this.survey.reusesAddresses) return false;
    const outcomes = this.isReused(left, right) ? [{ name: "differ" }, { name: "equal" }] : [{ name: "differ" }];
    if (this.chooser.pickOrSleep(outcomes).name === "differ") return false;
    this.relyOn(CHANCE);
    return true;
  }

  choose(min: number, max: number): number {
    const choice = min + this.chooser.decide(max - min + 1);
    if (min < max) this.relyOn({ nondet: true });
    return choice;
  }

  spoiled(): boolean {
    const { runner, state } = this;
    if (runner.updating) unsupported("modify needs a pure function.");
    const spoiled = runner.speculated.some(
      ({ place, access }) => state.races.rivals(placeKey(place), access).length > 0,
    );
    // Sleeping here lets a write that races with the reads catch up with them.
    if (spoiled) runner.declined = [];
    else this.chooser.pickOrSleep([{ name: "clean" }]);
    runner.speculated = [];
    return spoiled;
  }

  spawn(call: Call, record: number): number {
    const id = this.state.runners.length;
    noteEffect(this.context, "changes");
    if (id >= MAX_THREADS) throw new Halt("cut", "There are too many threads.");
    this.state.start(newThread(id, call, record), this.release());
    return id;
  }

  join(thread: number): void {
    const { status, view } = this.state.runners[thread];
    if (status !== "ended") this.chooser.sleep(thread);
    this.learn(view.current);
  }

  note(note: Note, [{ datum } = known(undefined)]: readonly Value[]): void {
    const { state, survey } = this;
    if (note.kind === "observe") {
      if (typeof use(datum) === "object" || typeof datum === "string") unsupported("Only a number can be observed.");
      state.observed = { ...state.observed, [note.name]: Number(datum) };
    } else if (note.kind === "cover") {
      if (!isPoison(datum) && truthy(datum)) survey.covered.add(note);
    } else if (note.kind === "mustFree" && isPointer(datum)) {
      if (this.context.heap.at(datum.block).storage?.region === "stack") unsupported(LOCAL_CANNOT_LEAK.join(" "));
      noteEffect(this.context, "changes");
      state.mustFree = [...state.mustFree, { block: datum.block, site: this.site() }];
    } else if (note.kind !== "log") {
      survey.unchecked.add(note.kind);
    }
  }

  leavesUnchecked(what: string): void {
    this.survey.unchecked.add(what);
  }

  touch(name: string, changes: boolean): void {
    if (changes) noteEffect(this.context, "changes");
    this.state.races.record(name, this.access(changes, "plain"));
  }

  private readPlainly(place: Place): Value {
    const speculative = isWithin(this.runner.thread, "speculate");
    const access = this.access(false, speculative ? "speculative" : "plain");
    this.detect(place, access);
    if (speculative) this.runner.speculated = [...this.runner.speculated, { place, access }];
    const value = latestValue(this.state, place);
    this.relyOn({ place, datum: value.datum });
    return value;
  }

  /** The messages that the thread may read; if it `updates`, those that it may also write just after. */
  private readings(place: Place, updates: boolean): Reading[] {
    const messages = messagesOf(this.state, place);
    const first = horizon(this.runner.view.current, placeKey(place), messages);
    const open = messages.filter((_, index) => index >= first && !(updates && messages[index + 1]?.adjacent));
    return open.map((message) => ({ name: `${updates ? "update" : "read"} ${message.id}`, message, updates }));
  }

  /** OM-READ-HELPER. The race check comes first: an access cannot excuse itself by what it acquires. */
  private receive(place: Place, message: Message, order: Order, updates: boolean): void {
    const { runner, state } = this;
    const checksWriteLater = updates && this.survey.model === "ra";
    this.detect(place, this.access(updates && !checksWriteLater, "atomic"));
    const { current, acquirable } = runner.view;
    runner.view = { ...runner.view, current: seeing(current, placeKey(place), message) };
    if (acquires(order)) this.learn(message.view);
    else runner.view = { ...runner.view, acquirable: joinViews(state.messages, acquirable, message.view) };
    if (checksWriteLater) this.detect(place, this.access(true, "atomic"));
    if (updates) runner.updating = message;
  }

  /** OM-WRITE-HELPER. An update passes on the view of the message that it read, and so extends release sequences. */
  private send(place: Place, previous: Message, value: Value, order: Order, adjacent: boolean): void {
    const { runner, state } = this;
    const cell = placeKey(place);
    const id = ++state.messageCount;
    if (releases(order)) {
      const released = new Map(runner.view.released).set(cell, this.release());
      runner.view = { ...runner.view, released };
    }
    const own = joinViews(state.messages, runner.view.fenced, runner.view.released.get(cell) ?? NOTHING);
    const message = { id, value, adjacent, view: adjacent ? joinViews(state.messages, own, previous.view) : own };
    const messages = messagesOf(state, place);
    this.publish(place, messages.toSpliced(position(messages, previous.id) + 1, 0, message));
    runner.view = { ...runner.view, current: seeing(runner.view.current, cell, message) };
  }

  private publish(place: Place, messages: Message[]): void {
    const cell = placeKey(place);
    this.state.messages.set(cell, messages);
    this.state.wake((awaits) => awaits === cell || awaits === undefined);
  }

  private learn(view: View): void {
    const { runner, state } = this;
    runner.view = { ...runner.view, current: joinViews(state.messages, runner.view.current, view) };
  }

  /** Ends the thread's epoch, and gives what it knew. */
  private release(): View {
    const { runner } = this;
    const { current } = runner.view;
    runner.view = { ...runner.view, current: tick(current, runner.thread.id) };
    return current;
  }

  private detect(place: Place, access: Access): void {
    const excused = this.state.races.access(this.state.heap, place, access);
    // A `speculate` may have returned a value before a write that depends on it comes to race with its reads.
    if (excused.length > 0) this.survey.unchecked.add("speculate");
  }

  private access(writes: boolean, mode: Access["mode"]): Access {
    if (this.runner.updating && (writes || mode === "atomic")) unsupported("modify needs a pure function.");
    return { thread: this.runner.thread.id, view: this.runner.view.current, site: this.site(), writes, mode };
  }

  private site(): Site {
    return siteOf(this.runner.thread);
  }

  private relyOn({ place, datum, nondet }: Premise): void {
    const { thread } = this.runner;
    thread.premises = { place, datum, nondet, earlier: thread.premises };
  }

  private isReused(left: Datum, right: Datum): boolean {
    if (!this.survey.reusesAddresses || !mayAlias(this.state.heap, left, right)) return false;
    return [left, right].filter(isPointer).some(({ block }) => this.state.races.isFreed(block));
  }

  private effective(order: Order): Order {
    if (this.survey.model === "ra") return "AcqRel";
    return order === "SeqCst" ? unsupported("orc11 has no SeqCst.") : order;
  }
}

export function latestValue(state: MachineState, place: Place): Value {
  return top(messagesOf(state, place)).value;
}

/** A cell that was never written has the one message of its allocation. */
function messagesOf({ messages, heap }: MachineState, place: Place): readonly Message[] {
  return (
    messages.get(placeKey(place)) ?? [{ id: 0, value: known(heap.unwritten(place)), view: NOTHING, adjacent: false }]
  );
}
