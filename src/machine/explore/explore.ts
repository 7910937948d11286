/**
 * Every execution of a program on a view machine, each built once.
 *
 * A write can be placed anywhere in modification order whenever it runs, and the race detector finds a conflict
 * whichever side comes first. So a thread runs on through all such steps, and the schedule matters only to a step that
 * looks at what others have done. That step branches: it takes one of the messages there are, or sleeps and takes one
 * that comes later. No two branches meet again, so no state needs remembering.
 */
import {
  CONDITION,
  type Diagnostic,
  type Entry,
  FILTER,
  type Program,
  type Site,
  type Step,
  stepsOf,
  type ViolationKind,
} from "../../core/index.js";
import { advance, harnessThread } from "../interpret/interpreter.js";
import { hasEnded, type Premise, premisesOf, siteOf, type Thread, top } from "../interpret/thread.js";
import { Halt, identical } from "../interpret/values.js";
import { type Cells, withLearntCells } from "../words/cells.js";
import { Fork, Sleep } from "./choices.js";
import { Conflict } from "./races.js";
import { MachineState, type Runner } from "./state.js";
import { latestValue, type Survey, ViewMemory } from "./view-memory.js";

export interface ExploreOptions {
  model: "orc11" | "ra";
  bound: number;
  maxStates?: number;
}

export interface Finding {
  kind: ViolationKind;
  message: string;
  /** Both accesses of a race; for a use after free, the access and then the `free`. */
  sites: Site[];
}

export interface Exploration {
  /** One for each kind found. A thread stops at its first, so one violation may hide another. */
  violations: Finding[];
  /** The observed values, with booleans as 0 and 1, of the runs in which every thread ends. */
  states: Record<string, number>[];
  /** Some run has every thread end. */
  ended: boolean;
  harnessEnded?: boolean;
  cut?: Site;
  /** An `assume` that fails in some run. */
  assumption?: Site;
  unsupported?: Diagnostic;
  /** What some run met that the machine does not check. With any, the absence of violations proves nothing. */
  unchecked: string[];
  /** The `cover`s in the functions that run, that no run satisfies. */
  uncovered: Site[];
  /** False if the search gave up at `maxStates`. */
  exhausted: boolean;
  visited: number;
}

/** A state whose `thread` stands at a step with several outcomes. */
interface BranchPoint {
  state: MachineState;
  thread: number;
  branches: number;
  taken: number;
}

export function explore(program: Program, entry: Entry, options: ExploreOptions): Exploration {
  return withLearntCells((cells) => new Search(program, entry, options, cells).run());
}

class Search {
  private readonly survey: Survey;
  private readonly pending: BranchPoint[] = [];
  private readonly violations = new Map<ViolationKind, Finding>();
  private readonly states = new Map<string, Record<string, number>>();
  private readonly facts: Pick<Exploration, "ended" | "harnessEnded" | "cut" | "assumption" | "unsupported"> = {
    ended: false,
  };

  constructor(
    program: Program,
    private readonly entry: Entry,
    private readonly options: ExploreOptions,
    cells: Cells,
  ) {
    const { model, bound } = options;
    const reusesAddresses =
      model === "orc11" && reachableSteps(program, entry).some(({ op }) => ["free", "dealloc"].includes(op.kind));
    this.survey = {
      program,
      model,
      bound,
      reusesAddresses,
      cells,
      unchecked: new Set(),
      covered: new Set(),
      entered: new Set([program.functions[entry.fn]]),
    };
  }

  run(): Exploration {
    const { pending, survey } = this;
    const initial = new MachineState();
    initial.start(harnessThread(this.entry));
    this.runToBranch(initial, 0);
    let visited = 1;
    for (; pending.length > 0 && visited < (this.options.maxStates ?? Number.POSITIVE_INFINITY); visited++) {
      const point = top(pending);
      const decision = point.taken++;
      const isLast = point.taken === point.branches;
      if (isLast) pending.pop();
      this.runToBranch(isLast ? point.state : point.state.copy(), point.thread, decision);
    }
    return {
      ...this.facts,
      violations: [...this.violations.values()],
      states: [...this.states.values()],
      unchecked: [...survey.unchecked],
      uncovered: [...survey.entered]
        .flatMap((fn) => stepsOf(fn.body))
        .filter(({ op }) => op.kind === "cover" && !survey.covered.has(op))
        .map(({ site }) => site),
      exhausted: pending.length === 0,
      visited,
    };
  }

  private runToBranch(state: MachineState, first: number, decision?: number): void {
    for (let id = first; id !== -1; id = state.runners.findIndex(({ status }) => status === "ready")) {
      const fork = this.runThread(state, state.edit(id), decision);
      if (fork) {
        this.pending.push({ state, thread: id, branches: fork.branches, taken: 0 });
        return;
      }
      decision = undefined;
    }
    this.conclude(state);
  }

  private runThread(state: MachineState, runner: Runner, decision?: number): Fork | undefined {
    const { context } = new ViewMemory(this.survey, state, runner, decision);
    try {
      while (!hasEnded(runner.thread)) advance(context);
      runner.status = "ended";
      if (runner.thread.id === 0) this.facts.harnessEnded = true;
      state.wake((awaits) => awaits === runner.thread.id);
    } catch (thrown) {
      if (thrown instanceof Fork) return thrown;
      if (thrown instanceof Halt) this.stop(runner, thrown);
      else if (!(thrown instanceof Sleep)) throw thrown;
    }
    return undefined;
  }

  private stop(runner: Runner, halt: Halt): void {
    const { why, message, help } = halt;
    const site = siteOf(runner.thread);
    runner.status = why === "waiting" ? "waiting" : "stopped";
    if (why === "cut") {
      this.facts.cut ??= site;
      if (runner.thread.mayBeIdle) this.survey.unchecked.add("deadlock in a loop that stores what a location holds");
    } else if (why === "unsupported") {
      this.facts.unsupported ??= { message, site, help };
    } else if (why === "assume") {
      this.facts.assumption ??= site;
    } else if (why !== "waiting") {
      this.report(why, message, halt instanceof Conflict ? halt.sites : [site]);
    }
  }

  /** Judges a state in which no thread can run. If one still sleeps at a read, it is only a part of other runs. */
  private conclude(state: MachineState): void {
    const unended = state.runners.filter(({ status }) => status !== "ended");
    if (unended.length === 0) {
      this.recordEnd(state);
      return;
    }
    const spinners = unended.filter(({ status }) => status === "waiting").map(({ thread }) => thread);
    const joiners = unended.filter(({ status, awaits }) => status === "asleep" && typeof awaits === "number");
    if (spinners.length + joiners.length < unended.length) return;
    if (spinners.length === 0) {
      const sites = joiners.map(({ thread }) => siteOf(thread));
      this.report("deadlock", "Threads wait in a circle to join each other.", sites);
      return;
    }
    // The idle turns repeat for ever if each cell that they looked at holds for good what they found.
    const premises = spinners.flatMap((thread) => idlePremises(thread, state));
    const lasts = ({ place, datum }: Premise): boolean => !!place && identical(datum, latestValue(state, place).datum);
    const doubts = premises.filter((premise) => !lasts(premise));
    if (doubts.length === 0)
      this.report("deadlock", "A loop waits for a write that never comes.", spinners.map(siteOf));
    else if (doubts.every(({ nondet }) => nondet)) this.survey.unchecked.add("deadlock in a loop with a nondet");
  }

  private recordEnd({ observed, mustFree, races, heap }: MachineState): void {
    this.facts.ended = true;
    const leaked = mustFree.find(({ block }) => !races.isFreed(block));
    if (leaked) this.report("leak", `${heap.at(leaked.block).name} is never freed.`, [leaked.site]);
    if (observed[FILTER] === 0) return;
    const entries = Object.entries(observed).filter(([name]) => name !== CONDITION && name !== FILTER);
    this.states.set(entries.map(String).sort().join(" "), Object.fromEntries(entries));
  }

  private report(kind: ViolationKind, message: string, sites: Site[]): void {
    if (!this.violations.has(kind)) this.violations.set(kind, { kind, message, sites });
  }
}

/** A block that the turn has made is no premise: the next turn makes its own. */
function idlePremises(waiting: Thread, { heap }: MachineState): Premise[] {
  const { turn } = top(top(waiting.frames).scopes);
  if (!turn) return [];
  const isFresh = (block: number): boolean => block >= turn.blocks && heap.at(block).thread === waiting.id;
  return premisesOf(waiting, turn).filter(({ place }) => !place || !isFresh(place.block));
}

/** The steps of the entry point, and of every function of which one of those makes a closure. */
function reachableSteps(program: Program, entry: Entry): Step[] {
  const functions = new Set([entry.fn]);
  const steps: Step[] = [];
  for (const fn of functions) {
    for (const step of stepsOf(program.functions[fn].body)) {
      steps.push(step);
      if (step.op.kind === "closure") functions.add(step.op.fn);
    }
  }
  return steps;
}
