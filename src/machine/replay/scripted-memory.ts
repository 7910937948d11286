/** A memory that answers one thread from its script, and objects to any event that is not the script's next. */
import { MAX_ORDINAL, type Order, remembered, siteText } from "../../core/index.js";
import {
  type AccessKind,
  type Datum,
  datumText,
  type Execution,
  isPointer,
  type Occurrence,
  type Place,
  type Pointer,
} from "../../events/index.js";
import { type Heap, placeKey } from "../interpret/heap.js";
import type { Exchange, Memory, Note } from "../interpret/memory.js";
import { mayAlias } from "../interpret/operations.js";
import { type Call, newThread, siteOf, type Thread } from "../interpret/thread.js";
import { identical, isPoison, known, type Value } from "../interpret/values.js";
import { type Cells, listedCells } from "../words/cells.js";
import { agree, type Script } from "./script.js";

/** What the threads of one replay share. */
export interface Stage {
  readonly execution: Execution;
  readonly heap: Heap;
  readonly written: Set<string>;
  enlist(thread: Thread): void;
  /** Replays a thread now, if it is spawned and has not started. */
  run(thread: number): void;
}

const ordinals = new WeakMap<Stage, Map<string, number>>();

export class ScriptedMemory implements Memory {
  readonly cells: Cells;
  /** The event of the update whose write is yet to be computed. */
  private updating?: Occurrence;

  constructor(
    private readonly stage: Stage,
    private readonly script: Script,
    private readonly thread: Thread,
  ) {
    this.cells = listedCells(stage.execution, (does) => script.reject(does, script.peek()));
  }

  owesWrite(): boolean {
    return this.updating?.kind === "update";
  }

  nextBlock(): number {
    return this.script.takeBlock();
  }

  allocate(block: number): void {
    this.takeWhole("alloc", block);
  }

  free(block: number): void {
    this.takeWhole("free", block);
  }

  isWritten(place: Place): boolean {
    if (this.stage.written.has(placeKey(place))) return true;
    // A thread that is yet to be replayed may have written it.
    const next = this.script.isSpent() ? undefined : this.script.peek();
    return next?.kind === "write" && isAt(next, place);
  }

  read(place: Place, order?: Order): Value {
    const event = this.takeAccess(place, "read");
    this.checkOrder(event, order);
    return known(event.read);
  }

  write(place: Place, { datum }: Value, order?: Order): void {
    const event = this.takeAccess(place, "write");
    this.checkOrder(event, order);
    this.checkWritten(event, place, datum);
  }

  beginUpdate(place: Place, order: Order): Datum {
    this.updating = this.takeAccess(place, "update", "read");
    this.checkOrder(this.updating, order);
    return this.updating.read;
  }

  endUpdate(place: Place, written: Datum): void {
    const event = this.updating;
    this.updating = undefined;
    // Only a thread's last event may be the first half of an update.
    if (event?.kind === "update") this.checkWritten(event, place, written);
    else this.script.reject("completes an update", this.script.peek());
  }

  compareExchange(
    place: Place,
    { expected, next, success, failure, weak, compared }: Exchange,
  ): { ok: boolean; value: Datum } {
    while (this.script.peek().kind === "alias") this.script.take("alias");
    const event = this.takeAccess(place, "update", "read");
    const ok = event.kind === "update";
    const equal = identical(compared?.(event.read) ?? event.read, expected);
    const isHalf = !ok && event.operation !== "compareExchange" && this.script.isSpent();
    this.checkOrder(event, ok || (isHalf && event.order === success) ? success : failure);
    if (ok) this.checkWritten(event, place, next);
    if (ok && !equal && !isPoison(event.read)) {
      const reused = mayAlias(this.stage.heap, event.read, expected) && this.someFreed(event.read, expected);
      if (!reused) this.script.reject(`expects ${this.text(expected)} and fails to exchange`, event);
    }
    if (!ok && equal && !weak && !isHalf) this.script.reject("finds the value it expects and exchanges it", event);
    return { ok, value: event.read };
  }

  fence(order: Order): void {
    this.checkOrder(this.script.take("fence"), order);
  }

  aliases(left: Pointer, right: Pointer): boolean {
    if (!this.someFreed(left, right)) return false;
    // A comparison that comes out false has no event, so only the site and the block tell whose an alias is.
    const site = siteText(siteOf(this.thread));
    const unmentioned = new Set(this.containers(left, right));
    const isOurs = ({ kind, site: at, block = -1 }: Occurrence): boolean =>
      kind === "alias" && siteText(at) === site && unmentioned.delete(block);
    const { position } = this.script;
    while (isOurs(this.script.peek())) this.script.take("alias");
    return this.script.position > position;
  }

  choose(min: number, max: number): number {
    const event = this.script.take("choice");
    const { read } = event;
    if (typeof read === "number" && min <= read && read <= max) return read;
    return this.script.reject(`chooses from ${min} to ${max}`, event);
  }

  ordinal(pointer: string): number {
    const event = this.script.take("choice");
    const given = remembered(ordinals, this.stage, () => new Map<string, number>());
    const read = event.read as number;
    const fits = given.has(pointer) ? given.get(pointer) === read : ![...given.values()].includes(read);
    if (!fits || !(read >= 0 && read < MAX_ORDINAL))
      this.script.reject("gives each pointer a number of its own", event);
    given.set(pointer, read);
    return read;
  }

  spoiled(): boolean {
    return this.script.take("choice").read === true;
  }

  spawn(call: Call, record: number): number {
    const event = this.script.take("spawn");
    const { other } = event;
    if (other === undefined) return this.script.reject("starts a thread", event);
    this.stage.enlist(newThread(other, call, record));
    return other;
  }

  join(thread: number): void {
    const event = this.script.take("join");
    const ends = this.stage.execution.events.some((other) => other.kind === "end" && other.thread === thread);
    if (event.other !== thread || !ends) this.script.reject(`waits for the end of thread ${thread}`, event);
    // What the thread did without events, such as lengthening an array, is visible from here on.
    this.stage.run(thread);
  }

  /** Notes are no part of a script. */
  note(_note: Note, _args: readonly Value[]): void {}

  private takeWhole(kind: "alloc" | "free", block: number): void {
    const event = this.script.take(kind);
    if (event.block !== block) this.script.reject(`comes to the ${kind} of ${this.stage.heap.at(block).name}`, event);
  }

  private takeAccess(place: Place, ...kinds: AccessKind[]): Occurrence {
    const event = this.script.take(...kinds);
    if (!isAt(event, place)) this.script.reject(`accesses ${this.stage.heap.placeText(place)}`, event);
    if (event.kind !== "write") this.checkSource(event, place);
    return event;
  }

  private checkSource(event: Occurrence, place: Place): void {
    const source = event.from === undefined ? undefined : this.stage.execution.events[event.from];
    if (source && !isAt(source, place)) this.script.reject("cannot read from a write to another location", event);
    const held = source ? source.written : this.stage.heap.unwritten(place);
    if (!agree(held, event.read)) this.script.reject(`reads ${this.text(held)} from its source`, event);
  }

  protected checkOrder(event: Occurrence, order: Order | undefined): void {
    if (event.order !== order) this.script.reject(`has the order ${order ?? "of a plain access"}`, event);
  }

  protected checkWritten(event: Occurrence, place: Place, datum: Datum): void {
    if (!agree(datum, event.written)) this.script.reject(`writes ${this.text(datum)}`, event);
    this.stage.written.add(placeKey(place));
  }

  private someFreed(...data: Datum[]): boolean {
    const blocks = this.containers(...data);
    return this.stage.execution.events.some(({ kind, block = -1 }) => kind === "free" && blocks.includes(block));
  }

  /** The blocks that these pointers point into, and their owners. */
  private containers(...data: Datum[]): number[] {
    return data.filter(isPointer).flatMap(({ block }) => [block, this.stage.execution.blocks[block].owner ?? block]);
  }

  private text(datum: Datum): string {
    return datumText(this.stage.execution, datum);
  }
}

function isAt(event: Occurrence, { block, key }: Place): boolean {
  return event.place?.block === block && event.place.key === key;
}
