/** Core to an event structure, by symbolic execution within the bound. */
import {
  type Diagnostic,
  type Entry,
  type ModelName,
  type Program,
  remembered,
  type Site,
  stepsOf,
} from "../core/index.js";
import type { EventStructure } from "../events/index.js";
import { FALSE } from "../terms/index.js";
import { reviewReads } from "./accesses.js";
import { repayBorrowed } from "./blocks.js";
import { enter } from "./calls.js";
import { reviewEventless } from "./eventless.js";
import { Knowledge } from "./knowledge.js";
import { LIMITS, LimitReached } from "./limits.js";
import { reviewOmissions } from "./omission.js";
import { ALWAYS } from "./path.js";
import { type Reach, reachOf } from "./reach.js";
import { Round, type Settings } from "./round.js";
import { NOTHING, Thread } from "./thread.js";
import { runThread } from "./threads.js";

export interface Unrolled {
  structure: EventStructure;
  refusal?: Diagnostic;
  /** The `cover`s in the functions that run, be they reached or not. */
  covers: Site[];
  /** A rough measure of the work that unrolling took. */
  steps: number;
}

/** Throws `LimitReached` if the program is too large. */
export function unroll(program: Program, entry: Entry, settings: Settings): Unrolled {
  const reach = settings.model === "c20" ? probe(program, entry) : undefined;
  const round = fixpoint(program, entry, { exact: true, ...settings, reach });
  round.structure.overruns = round.structure.overruns.filter(({ when }) => when !== FALSE);
  for (const conclude of round.conclusions) conclude();
  const steps = [...round.entered].flatMap((fn) => stepsOf(fn.body));
  return {
    structure: round.structure,
    refusal: round.refusal ?? reviewEventless(round),
    covers: steps.filter((step) => step.op.kind === "cover").map((step) => step.site),
    steps: round.knowledge.demoted.size > 0 ? LIMITS.steps : round.steps,
  };
}

const surveys = new WeakMap<Program, Map<string, Reach>>();

function probe(program: Program, entry: Entry): Reach {
  return survey(program, entry, { bound: 1, model: "c20", probing: true });
}

/**
 * What threads could write beyond a cut. The first is exact up to `bound`, so that no verdict at that bound rests on
 * the second, which estimates the rest.
 */
export function reaches(program: Program, entry: Entry, bound: number, model: ModelName): Reach[] {
  const estimate = probe(program, entry);
  return [survey(program, entry, { bound, model, reach: model === "c20" ? estimate : undefined }), estimate];
}

function survey(program: Program, entry: Entry, settings: Settings): Reach {
  const known = remembered(surveys, program, () => new Map<string, Reach>());
  return remembered(known, `${entry.fn} ${settings.bound} ${settings.model} ${settings.probing}`, () => {
    try {
      return reachOf(fixpoint(program, entry, { ...settings, surveying: true }));
    } catch (error) {
      if (error instanceof LimitReached) return { ahead: new Map() };
      throw error;
    }
  });
}

function fixpoint(program: Program, entry: Entry, settings: Settings): Round {
  const knowledge = new Knowledge();
  for (let count = 0; count < LIMITS.rounds; count++) {
    knowledge.beginRound();
    const round = new Round(program, settings, knowledge);
    try {
      runRound(round, entry);
      if (knowledge.outdated) continue;
      if (round.postponed.size === 0) return round;
      for (const loop of round.postponed)
        knowledge.allowances.set(loop, 50 * (knowledge.allowances.get(loop) as number));
    } catch (error) {
      const overflow = error instanceof RangeError && /call stack/.test(error.message);
      if (!overflow && !(error instanceof LimitReached)) throw error;
      if (!demote(round)) throw overflow ? new LimitReached("calls or branches nested too deep") : error;
    }
  }
  throw new LimitReached(`more than ${LIMITS.rounds} rounds of unrolling`);
}

function runRound(round: Round, entry: Entry): void {
  round.structure.threads.push({ name: "main", site: entry.site, agent: 0, events: [] });
  const activation = { depth: 0, outermost: 2, path: ALWAYS, counted: 0, exits: [], guardedExits: [] };
  const main = new Thread(round, 0, -1, { path: ALWAYS, registers: [], memory: undefined }, activation, entry.site);
  main.statement = round.program.functions[entry.fn].body[0];
  runThread(main, () => enter(main, entry.fn, NOTHING, NOTHING, []));
  for (const work of round.deferred) work();
  reviewReads(round);
  reviewOmissions(round);
  repayBorrowed(round);
}

/** Makes the loop or recursion that took the most free turns count against the bound, if that is anything new. */
function demote({ repeating, knowledge, settings }: Round): boolean {
  const [worst] = repeating.toSorted((a, b) => b.freeTurns - a.freeTurns);
  if (!worst || worst.freeTurns <= settings.bound || knowledge.demoted.has(worst.what)) return false;
  knowledge.demoted.add(worst.what);
  return true;
}
