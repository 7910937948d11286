import type { Fn, If, Loop, ModelName, Partition, Program, Site, Statement, Step } from "../core/index.js";
import type { Block, Cell, Channels, Event, EventStructure, Moment, Value } from "../events/index.js";
import { MODELS, type Model } from "../models/index.js";
import type { Position, Survey } from "../survey/index.js";
import type { Term } from "../terms/index.js";
import type { Note } from "./annotations/notes.js";
import { Viewpoints } from "./annotations/viewpoint.js";
import type { Harmless, Suspects } from "./backoff/counters.js";
import type { Probe } from "./backoff/probe.js";
import type { Trail } from "./backoff/trail.js";
import type { Path } from "./control/path.js";
import type { Experience } from "./experience.js";
import type { Interval, Knowledge, Scope } from "./knowledge.js";
import type { Memory } from "./memory/held.js";
import { EventlessUses } from "./objects/eventless.js";
import type { Shortcut } from "./shortcuts.js";
import type { Thread } from "./thread.js";

export type Repeating = Loop | Fn;

/** How much of the bound to unroll. What lies past it ends in a `shallow` cut. */
export interface Extent {
  /** The counted turns of a loop, those in which a step is made, or the calls of a function. */
  depthOf(what: Repeating | Step): number | undefined;
  /** Whether the branch is followed its unlikely way. */
  follows(branch: If): boolean;
  /** The values that get an arm where run time chooses among `count` places. */
  indicesOf(count: number): ReadonlySet<bigint> | undefined;
}

export interface Settings {
  bound: number;
  model: ModelName;
  /** Never cuts a turn that would have proved idle or free, at the price of unrolling it. */
  exact?: boolean;
  extent?: Extent;
  /** See `isTimed` of a history. */
  realTime?: boolean;
  /** Lists the structure's `laps`. */
  findsLaps?: boolean;
  /** A time from `now()`, past which unrolling throws `DeadlinePassed`. */
  deadline?: number;
  experience?: Experience;
  /** Where to note loops' counters, and those that are known to be no state. */
  suspects?: Suspects;
  harmless?: Harmless;
  /** A probe that folds no atomic beside other threads, as the last one missed a branch by folding. */
  isWary?: boolean;
  pauses?: ReadonlySet<Loop>;
  /** What the probe that found them has run. */
  trail?: Trail;
  /** Names from `SHORTCUTS` to switch off. */
  without?: readonly string[];
  /** With it, a plain read is not settled if a write that was not unrolled could race with it. */
  survey?: Survey;
  /** No cycle is closed by a release beyond a cut. */
  hasBarriers?: boolean;
  /** Ghosts are to be added beyond the cuts, so a read may give what nothing here writes. */
  haunted?: boolean;
  /** Ghosts are to follow obstacles too. */
  pastObstacles?: boolean;
  /** C20 only stands in for a model whose cycles are derived, in which no race is its own cause. */
  forDerived?: boolean;
}

/** A thread that has been unrolled to its end. */
export interface Finished {
  id: number;
  spawn: Event;
  memoryAtSpawn: Memory;
  memory: Memory;
  clock: readonly number[];
}

/** One pass over the whole program. */
export class Round {
  readonly structure: EventStructure = {
    threads: [],
    blocks: [],
    events: [],
    annotations: [],
    promises: [],
    ranges: new Map(),
    overruns: [],
    unjudged: [],
  };
  readonly globals = new Map<number, Value>();
  /** The blocks made so far, and where. Any other belongs to a thread that is yet to be unrolled. */
  readonly made = new Map<Block, Path>();
  readonly timesNamed = new Map<string, number>();
  /** Blocks whose pointer has been stored, so that another thread may come to hold it. */
  readonly escaped = new Set<Block>();
  /** Inline atomics, and the step that placed each: one step may have an arm for each of several places. */
  readonly inline = new Map<Block, number>();
  readonly writes = new Map<Cell, Event[]>();
  /** Reads that took the last value written, to be checked against the writes that are unrolled later. */
  readonly settled: { cell: Cell; at: Event; reader: number }[] = [];
  /** Reads of atomics whose value the thread knows, unless another thread writes them meanwhile. */
  readonly knownAtomics: { cell: Cell; at: Moment; reader: number }[] = [];
  /** Empty unless the program has a buffer. */
  readonly intervals = new Map<Term, Interval>();
  /** The words whose values `Knowledge.candidates` must list. */
  readonly enumerated: { statement: Statement; word: Term }[] = [];
  /** Cells of bytes that came to be after their bytes had a value, and how to tell that value. */
  readonly lateCells = new Map<Cell, (t: Thread, memory: Memory) => Value>();
  /** The cells as an annotation's code has cut them, which must not reach the program. */
  readonly quietCells = new Map<Block, Partition>();
  readonly eventless = new EventlessUses();
  readonly viewpoints = new Viewpoints();
  /** Frozen fields that were read before this round had set them. */
  readonly borrowed = new Map<string, { block: Block; key: string; channels: Channels; value: Value }>();
  /** For a frozen field that is set after its block is made: when the thread stops on its way there. */
  readonly unreached = new Map<string, Term>();
  /** The frozen fields that were set after their block was made, and when that changed them. */
  readonly lateFreezes: { block: Block; when: Term }[] = [];
  readonly borrowedSizes = new Map<Block, number>();
  readonly entered = new Set<Fn>();
  readonly twins = new Map<string, number>();
  readonly finished = new Map<Block, Finished>();
  readonly notes: Note[] = [];
  /** The records of compare-exchanges with their events, and those whose `value` has been read. */
  readonly exchanges = new Map<Block, Event[]>();
  readonly inspected = new Set<Block>();
  /** The notes that begin a call in a history. */
  readonly calls = new Set<Event>();
  /** The writes of turns that may be idle, and the names of their threads. */
  readonly rewrites: { write: Event; writer: number }[] = [];
  /** Each thread's name, by its index. */
  readonly names: number[] = [];
  /** What must wait until every thread is unrolled. */
  readonly deferred: (() => void)[] = [];
  /** What is done for the last round alone: running the code of annotations. */
  readonly conclusions: (() => void)[] = [];
  /** The loops and recursions under way, with the free turns that each has taken. */
  readonly repeating: { what: Repeating; freeTurns: number }[] = [];
  /** Loops that were cut only because they used up their allowance of free turns. */
  readonly postponed = new Set<Loop>();
  /** How often an array has changed its length. */
  resized = 0;
  /** Where each stop is. */
  readonly positions = new Map<Event, Position>();
  /** See `Unrolled`. */
  readonly unbounded: Site[] = [];
  /** See `Unrolled`. */
  doubtedLength?: Site;
  /** It has left the probe's trail. */
  hasStrayed = false;
  steps = 0;

  readonly model: Model;

  constructor(
    readonly program: Program,
    readonly settings: Settings,
    readonly knowledge: Knowledge,
    /** With it, the round is only a trial. */
    readonly probe?: Probe,
  ) {
    this.model = MODELS[settings.model];
    if (settings.findsLaps && !probe) this.structure.laps = [];
  }

  /** Whether program order and reads-from may form a cycle, as far as this round knows. */
  get mayCycle(): boolean {
    const { cycles } = this.model;
    return cycles === "any" || (cycles === "derived" && this.knowledge.knows("cycles"));
  }

  follow(scope: Scope | undefined, statement: Statement): void {
    this.probe?.trail.add(scope, statement);
    this.hasStrayed ||= this.settings.trail?.has(scope, statement) === false;
  }

  uses(shortcut: Shortcut): boolean {
    return !this.settings.without?.includes(shortcut);
  }
}
