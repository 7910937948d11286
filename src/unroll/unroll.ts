/** Core to an event structure, by symbolic execution within the bound. */
import {
  type Diagnostic,
  type Entry,
  type Fn,
  type Op,
  type Operand,
  type Program,
  remembered,
  type Site,
  type Step,
  stepsOf,
} from "../core/index.js";
import type { Event, EventStructure } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { Survey } from "../survey/index.js";
import { FALSE } from "../terms/index.js";
import { reviewViewpoints } from "./annotations/viewpoint.js";
import { LIMITS } from "./limits.js";
import { isHaunted, type WritesBeyond, writesBeyond } from "./memory/beyond.js";
import { reviewEventless } from "./objects/eventless.js";
import type { Settings } from "./round.js";
import { lastRound } from "./rounds.js";

export interface Unrolled {
  structure: EventStructure;
  refusal?: Diagnostic;
  /** The `cover`s in the functions that run, be they reached or not. */
  covers: Site[];
  /** The limit, if any, that made a loop or recursion count against the bound. */
  limit?: string;
  /** The steps of backoff counters that are taken never to overflow. */
  unbounded: Site[];
  /** A use of a length that a cycle might change, by a `push` or `pop` that is not unrolled. */
  doubtedLength?: Site;
  /** A rough measure of the work that unrolling took. */
  steps: number;
}

/** Throws `LimitReached` if the program is too large. */
export function unroll(program: Program, entry: Entry, settings: Settings): Unrolled {
  const survey = MODELS[settings.model].cycles === "any" ? surveyOf(program, entry, settings) : undefined;
  const round = lastRound(program, entry, { exact: true, ...settings, survey });
  round.structure.overruns = round.structure.overruns.filter(({ when }) => when !== FALSE);
  for (const conclude of round.conclusions) conclude();
  return {
    structure: round.structure,
    refusal: reviewEventless(round) ?? reviewViewpoints(round),
    covers: [...round.entered].flatMap(coversIn),
    limit: [...round.knowledge.demoted.values()][0]?.message,
    unbounded: round.unbounded,
    doubtedLength: round.doubtedLength,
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
  /** The stops that ghosts follow. */
  frontier: Event[];
  writesBeyond: WritesBeyond;
}

/** Whether the model has a cycle that a write beyond a cut could lie on. */
export function mayCycleBeyond(program: Program, entry: Entry, settings: Settings): boolean {
  const { cycles } = MODELS[settings.model];
  // XC20 only promises a write that exists already, so a plain read on a cycle has raced without one before.
  if (cycles !== "derived") return cycles === "any";
  const isSurveyed = !settings.without?.includes("survey");
  return !(isSurveyed && isAllSeqCst(program)) && surveyOf(program, entry, settings).atomicsMayCycle;
}

const ORDERS_FROM: Partial<Record<Op["kind"], number>> = {
  load: 1,
  store: 2,
  update: 2,
  modify: 2,
  compareExchange: 3,
};
const allSeqCst = new WeakMap<Program, boolean>();

/** As in JavaScript. The survey would find no atomic that passes a value on without synchronising, but may take long to. */
function isAllSeqCst(program: Program): boolean {
  const isSeqCst = (order: Operand): boolean => typeof order === "object" && order.value === "SeqCst";
  const ordersIn = ({ op, args }: Step): Operand[] => args.slice(ORDERS_FROM[op.kind] ?? args.length);
  return remembered(allSeqCst, program, () =>
    program.functions.every(({ body }) => stepsOf(body).flatMap(ordersIn).every(isSeqCst)),
  );
}

export function haunt(program: Program, entry: Entry, settings: Settings): Haunted {
  const survey = surveyOf(program, entry, settings);
  const forDerived = MODELS[settings.model].cycles === "derived";
  const hasBarriers = forDerived && !settings.without?.includes("barriers");
  const round = lastRound(program, entry, {
    ...settings,
    model: "c20",
    survey,
    haunted: true,
    forDerived,
    hasBarriers,
  });
  const all = writesBeyond(round, survey);
  // A step of XC20 that first goes past a cut makes no release there.
  const unreleased: WritesBeyond = (stop, cell) => all(stop, cell).filter(({ strength }) => strength !== "Release");
  const frontier = round.structure.events.filter((event) => isHaunted(event, round.settings));
  return { structure: round.structure, frontier, writesBeyond: hasBarriers ? unreleased : all };
}

function surveyOf(program: Program, entry: Entry, { without }: Settings): Survey {
  return without?.includes("survey") ? Survey.BLIND : Survey.of(program, entry);
}
