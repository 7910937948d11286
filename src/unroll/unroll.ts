/** Core to an event structure, by symbolic execution within the bound. */
import { type Diagnostic, type Entry, type Fn, type Program, remembered, type Site, stepsOf } from "../core/index.js";
import type { EventStructure } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { Survey } from "../survey/index.js";
import { FALSE } from "../terms/index.js";
import { reviewViewpoints } from "./annotations/viewpoint.js";
import { enter } from "./control/calls.js";
import { reviewOmissions } from "./control/omission.js";
import { ALWAYS } from "./control/path.js";
import { runThread } from "./control/threads.js";
import { Knowledge } from "./knowledge.js";
import { LIMITS, LimitReached } from "./limits.js";
import { reviewReads } from "./memory/accesses.js";
import { type WritesBeyond, writesBeyond } from "./memory/beyond.js";
import { repayBorrowed } from "./memory/blocks.js";
import { beginFolding, reviewAtomics } from "./memory/uncontended.js";
import { reviewEventless } from "./objects/eventless.js";
import { reviewOwners } from "./objects/raw.js";
import { Round, type Settings } from "./round.js";
import { NOTHING, Thread } from "./thread.js";
import { reviewCandidates } from "./words/candidates.js";

export interface Unrolled {
  structure: EventStructure;
  refusal?: Diagnostic;
  /** The `cover`s in the functions that run, be they reached or not. */
  covers: Site[];
  /** The limit, if any, that made a loop or recursion count against the bound. */
  limit?: string;
  /** A rough measure of the work that unrolling took. */
  steps: number;
}

/** Throws `LimitReached` if the program is too large. */
export function unroll(program: Program, entry: Entry, settings: Settings): Unrolled {
  const survey = MODELS[settings.model].cycles === "any" ? surveyOf(program, entry, settings) : undefined;
  const round = fixpoint(program, entry, { exact: true, ...settings, survey });
  round.structure.overruns = round.structure.overruns.filter(({ when }) => when !== FALSE);
  for (const conclude of round.conclusions) conclude();
  return {
    structure: round.structure,
    refusal: reviewEventless(round) ?? reviewViewpoints(round),
    covers: [...round.entered].flatMap(coversIn),
    limit: [...round.knowledge.demoted.values()][0]?.message,
    steps: round.knowledge.demoted.size > 0 ? LIMITS.steps : round.steps,
  };
}

const covers = new WeakMap<Fn, Site[]>();

/** Remembered, as every harness of a file enters its top level, which holds them all. */
function coversIn(fn: Fn): Site[] {
  return remembered(covers, fn, () => stepsOf(fn.body).flatMap(({ op, site }) => (op.kind === "cover" ? site : [])));
}

/** An unrolling that is ready for ghosts, and what those must write. */
export interface Haunted {
  structure: EventStructure;
  writesBeyond: WritesBeyond;
}

/** Whether the model has a cycle that a write beyond a cut could lie on. */
export function mayCycleBeyond(program: Program, entry: Entry, settings: Settings): boolean {
  const { cycles } = MODELS[settings.model];
  // XC20 only promises a write that exists already, so a plain read on a cycle has raced without one before.
  return cycles === "derived" ? surveyOf(program, entry, settings).atomicsMayCycle : cycles === "any";
}

export function haunt(program: Program, entry: Entry, settings: Settings): Haunted {
  const survey = surveyOf(program, entry, settings);
  const forDerived = MODELS[settings.model].cycles === "derived";
  const round = fixpoint(program, entry, { ...settings, model: "c20", survey, haunted: true, forDerived });
  return { structure: round.structure, writesBeyond: writesBeyond(round, survey) };
}

function surveyOf(program: Program, entry: Entry, { without }: Settings): Survey {
  return without?.includes("survey") ? Survey.BLIND : Survey.of(program, entry);
}

function fixpoint(program: Program, entry: Entry, settings: Settings): Round {
  const knowledge = new Knowledge();
  for (let count = 0; count < LIMITS.rounds; count++) {
    knowledge.beginRound();
    const round = new Round(program, settings, knowledge);
    try {
      runRound(round, entry);
      if (knowledge.outdated || beginFolding(round)) continue;
      if (round.postponed.size === 0) return round;
      for (const loop of round.postponed)
        knowledge.allowances.set(loop, 50 * (knowledge.allowances.get(loop) as number));
    } catch (error) {
      const overflow = error instanceof RangeError && /call stack/.test(error.message);
      if (!overflow && !(error instanceof LimitReached)) throw error;
      const limit = error instanceof LimitReached ? error : new LimitReached("calls or branches nested too deep");
      if (!demote(round, limit)) throw limit;
    }
  }
  throw new LimitReached(`more than ${LIMITS.rounds} rounds of unrolling`);
}

function runRound(round: Round, entry: Entry): void {
  round.structure.threads.push({ name: "main", site: entry.site, agent: 0, events: [] });
  const activation = { depth: 0, firstEvent: 0, outermost: 2, path: ALWAYS, counted: 0, exits: [], guardedExits: [] };
  const main = new Thread(round, 0, -1, { path: ALWAYS, registers: [], memory: undefined }, activation, entry.site);
  main.statement = round.program.functions[entry.fn].body[0];
  runThread(main, () => enter(main, entry.fn, NOTHING, NOTHING, []));
  for (const work of round.deferred) work();
  reviewReads(round);
  reviewAtomics(round);
  reviewOwners(round);
  reviewOmissions(round);
  reviewCandidates(round);
  repayBorrowed(round);
}

/** Makes the loop or recursion that took the most free turns count against the bound, if that is anything new. */
function demote({ repeating, knowledge, settings }: Round, limit: LimitReached): boolean {
  const [worst] = repeating.toSorted((a, b) => b.freeTurns - a.freeTurns);
  if (!worst || worst.freeTurns <= settings.bound || knowledge.demoted.has(worst.what)) return false;
  knowledge.demoted.set(worst.what, limit);
  return true;
}
