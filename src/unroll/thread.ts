/**
 * A thread under symbolic execution. An event's guard is *path* ∧ *running*: branches narrow the path, and a stop
 * narrows only `running`. Code after an `assert`, a `join` or a spin is thus as static as code before it.
 */
import type { Fn, Label, Loop, Site, Statement } from "../core/index.js";
import {
  type Block,
  type Cell,
  choose,
  chooseAmong,
  type Event,
  type EventKind,
  type Frame,
  just,
  type Leg,
  POISON,
  type StopReason,
  type Value,
} from "../events/index.js";
import type { Position } from "../survey/index.js";
import { and, any, FALSE, not, type Term, TRUE } from "../terms/index.js";
import type { Laps } from "./control/laps.js";
import { assuming, decidedOn, narrowed, type Path, since, unless } from "./control/path.js";
import type { Scope } from "./knowledge.js";
import { LIMITS, LimitReached } from "./limits.js";
import { BIRTH, heldIn, holding, type Memory, mergeMemory } from "./memory/held.js";
import type { Round } from "./round.js";

export interface State {
  path: Path;
  leg: Leg;
  registers: Value[];
  memory: Memory;
}

export interface Activation {
  readonly fn?: Fn;
  readonly caller?: Activation;
  /** The caller's step that is under way, and its registers. */
  readonly call?: { statement: Statement; registers: readonly Value[] };
  readonly depth: number;
  /** How many events its thread had when it began. */
  readonly firstEvent: number;
  /** Calls from below this depth are the thread's own start, which no trace shows. */
  readonly outermost: number;
  readonly path: Path;
  /** How many activations of `fn` on the stack count against the bound. */
  readonly counted: number;
  readonly frame?: Frame;
  /** Inside a library function, the user's call. */
  readonly blame?: Site;
  /** The library function that the user's code has called, if reports name it. */
  readonly within?: string;
  /** The states that have left for the end of a block that is still under way. */
  readonly exits: { label: Label; state: State }[];
  /** The labels of the exits that a run-time branch was around, be they taken or not. */
  readonly guardedExits: Label[];
}

export interface Arm {
  when: Term;
  run: () => Value | undefined;
}

/** Thrown when a step cannot go on at all, because the thread has stopped on every way to it. */
export const STOPPED = Symbol("stopped");

export const NOTHING: Value = just(undefined);

export class Thread {
  running: Term = TRUE;
  clock: readonly number[] = [];
  /** The step or loop under way. */
  statement!: Statement;
  scope?: Scope;
  /** What `spawn` gave for it. */
  handle?: Value;
  /** Whether it has only computed so far, and the state in which it stopped doing so. */
  isOpening = false;
  opened?: string;
  /** False after an exit or a certain stop, until control merges again. */
  alive = true;
  /** Inside an annotation's function, which causes no event. */
  quiet = false;
  /** The loop whose turn under way lies past the depth that it has been given. */
  tentative?: Loop;
  /** The loops under way, if laps are looked for. */
  readonly laps: Laps[] = [];
  /** How many turns of the innermost loop have counted so far. */
  countedTurns = 0;
  /** The plain reads of the innermost `speculate`. */
  speculating?: Event[];
  /** The value that each plain write or store replaced, where the thread knew it. */
  readonly replaced = new Map<Event, Value>();
  /** The variables by which a weak compare-exchange fails spuriously. */
  readonly spurious: Term[] = [];
  /** The last settled atomic that an exchange may or may not have written. */
  exchanged?: Cell;
  /** How often ways have met while another had left. The merged state does not say what kept the last of them from leaving. */
  partialMerges = 0;
  readonly kept: { value: Value; block?: Block; path: Term; after: Event }[] = [];

  constructor(
    readonly round: Round,
    readonly id: number,
    /** Unlike `id`, the same in every round. */
    readonly name: number,
    public state: State,
    public activation: Activation,
    public site: Site,
  ) {}

  get events(): Event[] {
    return this.round.structure.threads[this.id].events;
  }

  get lastEvent(): Event {
    return this.events[this.events.length - 1];
  }

  get guard(): Term {
    return and(this.state.path.term, this.running);
  }

  /** Whether every other thread so far has been joined, so that nothing is concurrent with this point. */
  get isAlone(): boolean {
    const { threads } = this.round.structure;
    // A joined thread may have written anything beyond its cut.
    if (this.round.settings.haunted) return threads.length === 1;
    const isOver = (id: number): boolean => (this.clock[id] ?? -1) >= (threads[id].events.at(-1) as Event).id;
    return this.id === 0 && threads.every((_, id) => id === 0 || isOver(id));
  }

  /** Whether it runs one of wmbmc's own functions. */
  get isInOwnLibrary(): boolean {
    const { fn } = this.activation;
    return fn?.library === true && !fn.compiled;
  }

  /** Whether it stands in one of the loops that run tasks and microtasks, and not in what they run. */
  get isInEventLoop(): boolean {
    const { fn } = this.activation;
    return fn?.isHome === true || fn?.allowance !== undefined;
  }

  /** The user's calls that lead here. */
  get frame(): Frame | undefined {
    const calls = this.statement?.kind === "step" ? this.statement.inlinedAt : undefined;
    const { frame } = this.activation;
    return calls ? calls.reduce((caller: Frame | undefined, call) => ({ ...call, caller }), frame) : frame;
  }

  get within(): string | undefined {
    return this.activation.within ?? (this.statement?.kind === "step" ? this.statement.within : undefined);
  }

  get position(): Position {
    return { parent: this.scope, statement: this.statement, variant: 0 };
  }

  /** What a cell holds if `memory` has no entry for it. */
  unwritten(cell: Cell, memory: Memory = this.state.memory): Value {
    return this.round.lateCells.get(cell)?.(this, memory) ?? just(cell.initial);
  }

  /** Notes a value that is kept without an event: in a frozen field of `block`, or in a top-level binding. */
  keep(value: Value, block?: Block): void {
    if (!this.quiet) this.kept.push({ value, block, path: this.state.path.term, after: this.lastEvent });
  }

  fold(condition: Term): Term {
    return assuming(this.state.path, condition);
  }

  emit(kind: EventKind, details: Partial<Event> = {}, when: Term = TRUE): Event {
    const { events } = this.round.structure;
    const event: Event = {
      id: events.length,
      thread: this.id,
      kind,
      site: this.site,
      frame: this.frame,
      within: this.within,
      clock: this.clock,
      guard: and(this.guard, when),
      path: and(this.state.path.term, when),
      leg: this.state.leg,
      ...details,
    };
    if (this.quiet) return event;
    if (events.length >= LIMITS.events) throw new LimitReached(`more than ${LIMITS.events} events`);
    events.push(event);
    this.events.push(event);
    return event;
  }

  /** Stops the thread where `condition` holds, and leaves the step if that is everywhere. */
  stop(
    condition: Term,
    why: StopReason,
    text?: string,
    details: Partial<Event> = {},
    note?: (stop: Event) => void,
  ): void {
    const when = this.fold(condition);
    if (when === FALSE) return;
    if (!this.quiet && this.round.probe?.doubt(this, when, why)) {
      if (when === TRUE) throw STOPPED;
      return;
    }
    const stop = this.emit("stop", { why, text: text === undefined ? undefined : [just(text)], ...details }, when);
    note?.(stop);
    if (!this.quiet) this.round.positions.set(stop, this.position);
    else if (why === "unsupported" || why === "cut") this.round.structure.unjudged.push(stop);
    this.running = and(this.running, not(and(this.state.path.term, when)));
    if (when === TRUE) throw STOPPED;
  }

  refuse(message: string, help?: string): never {
    this.stop(TRUE, "unsupported", message, { help });
    throw STOPPED;
  }

  /** Runs `work`, and marks the thread as not alive if it stops for certain. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (thrown) {
      if (thrown !== STOPPED) throw thrown;
      this.alive = false;
      return undefined;
    }
  }

  /** Runs each arm under its condition, of which exactly one holds, and merges where they meet. */
  fork(arms: readonly Arm[]): Value {
    if (arms.length === 1) return arms[0].run() ?? NOTHING;
    const { state: entry, activation } = this;
    const exitsBefore = activation.exits.length;
    const ends: { when: Term; state: State; value: Value }[] = [];
    for (const { when, run } of arms) {
      const { path, leg, registers, memory } = entry;
      this.state = { path: narrowed(path, when), leg: { after: [leg] }, registers: [...registers], memory };
      this.alive = true;
      this.learnOfExchange();
      const value = this.attempt(run) ?? NOTHING;
      if (this.alive) ends.push({ when, state: this.state, value });
    }
    const states = ends.map((end) => end.state);
    this.converge(entry.path, states, exitsBefore);
    if (!this.alive) throw STOPPED;
    return chooseAmong(ends);
  }

  /** Goes on from `states`, which all left `entry`. Exits from `exitsBefore` on have gone elsewhere. */
  converge(entry: Path, states: readonly State[], exitsBefore: number): void {
    this.alive = states.length > 0;
    if (!this.alive) return;
    const gone = this.activation.exits.slice(exitsBefore).map(({ state }) => since(entry, state.path));
    if (gone.length > 0 && states.length > 1) this.partialMerges++;
    const merged = states.reduceRight((no, yes) => this.merge(since(entry, yes.path), yes, no));
    const path = gone.length > 0 && states.length === 1 ? merged.path : unless(entry, any(gone));
    this.state = { ...merged, path };
  }

  private learnOfExchange(): void {
    const { exchanged: cell, state } = this;
    const value = cell && heldIn(state.memory, cell)?.value;
    const known = value && decidedOn(state.path, value);
    if (cell && known !== value) state.memory = holding(state.memory, { cell, value: known });
  }

  private merge(test: Term, yes: State, no: State): State {
    const registers = yes.registers.map((value, index) => choose(test, value, no.registers[index]));
    const memory = mergeMemory(yes.memory, no.memory, (cell, a, b) => {
      const { block } = cell;
      // A thread has an entry for each cell that it allocates, so the side without one never made the block.
      const madeHere = block.thread === this.id && cell.initial === POISON && this.round.made.has(block);
      const birth = block.storage ? this.round.knowledge.cell(block, BIRTH) : cell;
      if (madeHere && !heldIn((a ? no : yes).memory, birth)) return a ?? b;
      const first = a ? a.value : this.unwritten(cell, yes.memory);
      const second = b ? b.value : this.unwritten(cell, no.memory);
      return { cell, value: first && second && choose(test, first, second) };
    });
    return { path: yes.path, leg: { after: [yes.leg, no.leg] }, registers, memory };
  }
}
