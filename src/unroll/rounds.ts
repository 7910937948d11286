/** Unrolls a program again and again, until a round has relied on nothing that it then learnt. */
import type { Entry, Program, Site } from "../core/index.js";
import { NewSuspect } from "./backoff/counters.js";
import { Influence } from "./backoff/influence.js";
import { Probe } from "./backoff/probe.js";
import { Trail } from "./backoff/trail.js";
import { enter } from "./control/calls.js";
import { reviewOmissions } from "./control/omission.js";
import { ALWAYS } from "./control/path.js";
import { runThread } from "./control/threads.js";
import { Experience } from "./experience.js";
import type { Knowledge } from "./knowledge.js";
import { LIMITS, LimitReached } from "./limits.js";
import { reviewReads } from "./memory/accesses.js";
import { repayBorrowed } from "./memory/blocks.js";
import { beginFolding, reviewAtomics } from "./memory/uncontended.js";
import { reviewOwners } from "./objects/raw.js";
import { Round, type Settings } from "./round.js";
import { NOTHING, Thread } from "./thread.js";
import { reviewCandidates } from "./words/candidates.js";

/** A probe begins again whenever a suspect is found to matter. After so many times, all are taken to. */
const MAX_PROBES = 12;

interface Probed {
  findings: Pick<Settings, "harmless" | "pauses" | "trail">;
  unbounded: Iterable<Site>;
}

/** The last round, with the backoff counters left out. */
export function lastRound(program: Program, entry: Entry, given: Settings): Round {
  const { experience = new Experience() } = given;
  const suspects = given.without?.includes("backoff") ? undefined : experience.suspects;
  const settings = { ...given, experience, suspects };
  const knowledge = experience.knowledgeFor(settings);
  for (let count = 0, isWary = false; count <= MAX_PROBES; count++) {
    const probed = suspects && probeSuspects(program, entry, { ...settings, isWary }, experience);
    try {
      const round = fixpoint(program, entry, { ...settings, ...probed?.findings }, knowledge);
      round.unbounded.push(...(probed?.unbounded ?? []));
      if (!round.hasStrayed) return round;
      if (isWary) break;
      isWary = true;
    } catch (thrown) {
      if (!(thrown instanceof NewSuspect)) throw thrown;
    }
  }
  return fixpoint(program, entry, { ...settings, suspects: undefined }, knowledge);
}

function probeSuspects(program: Program, entry: Entry, settings: Settings, experience: Experience): Probed | undefined {
  const { suspects } = experience;
  for (let count = 0; count < MAX_PROBES && suspects.open.length > 0; count++) {
    const { knowledge, places } = experience.trialsFor(settings);
    let influence: Influence | undefined;
    const isFutile = (round: Round): boolean => {
      influence = new Influence(round, round.probe as Probe);
      return influence.hasFailed;
    };
    let trail: Trail | undefined;
    try {
      const probe = (): Probe => new Probe(places, new Trail(suspects));
      trail = fixpoint(program, entry, settings, knowledge, { probe, isFutile }).probe?.trail;
    } catch (error) {
      if (error instanceof LimitReached) break;
      throw error;
    }
    const harmless = influence?.hasFailed ? undefined : influence?.harmless();
    if (influence && harmless) {
      const { pauses, unbounded } = influence;
      return { findings: harmless.size + pauses.size > 0 ? { harmless, pauses, trail } : {}, unbounded };
    }
    experience.forgetTrials();
  }
  for (const counter of suspects.open) counter.matters = true;
  experience.forgetTrials();
  return undefined;
}

interface Trial {
  probe: () => Probe;
  isFutile: (round: Round) => boolean;
}

function fixpoint(program: Program, entry: Entry, settings: Settings, knowledge: Knowledge, trial?: Trial): Round {
  knowledge.beginUnrolling();
  for (let count = 0; count < LIMITS.rounds; count++) {
    knowledge.beginRound();
    const round = new Round(program, settings, knowledge, trial?.probe());
    try {
      runRound(round, entry);
      if (trial?.isFutile(round)) return round;
      if (knowledge.outdated || (!settings.isWary && beginFolding(round))) continue;
      if (round.postponed.size === 0) return round;
      for (const loop of round.postponed)
        knowledge.allowances.set(loop, 50 * (knowledge.allowances.get(loop) as number));
    } catch (error) {
      const overflow = error instanceof RangeError && /call stack/.test(error.message);
      if (!overflow && !(error instanceof LimitReached)) throw error;
      const limit = error instanceof LimitReached ? error : new LimitReached("calls or branches nested too deep");
      if (trial || !demote(round, limit)) throw limit;
    }
  }
  throw new LimitReached(`more than ${LIMITS.rounds} rounds of unrolling`);
}

function runRound(round: Round, entry: Entry): void {
  round.structure.threads.push({ name: "main", site: entry.site, agent: 0, events: [] });
  const activation = { depth: 0, firstEvent: 0, outermost: 2, path: ALWAYS, counted: 0, exits: [], guardedExits: [] };
  const state = { path: ALWAYS, leg: { after: [] }, registers: [], memory: undefined };
  const main = new Thread(round, 0, -1, state, activation, entry.site);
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
