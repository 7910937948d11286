/**
 * `--progress`, for a harness that has no other violation. If no execution is cut, an endless one comes to make only idle
 * turns, so those are all that must be searched. Otherwise any lap within the bound is searched too, and a pass is bounded.
 */
import { Analysis, type Lasso, LassoSearch, type LassoWish } from "../bmc/index.js";
import { type ProgressGuarantee, siteText } from "../core/index.js";
import { type Execution, type Occurrence, waitingCallText } from "../events/index.js";
import { lassoFault } from "../machine/index.js";
import { MODELS } from "../models/index.js";
import { unroll } from "../unroll/index.js";
import { barriers } from "../xmm/index.js";
import type { Attempt } from "./attempt.js";
import { nextAfter } from "./depths.js";
import type { Verdict } from "./inquiry.js";
import type { Violation } from "./result.js";

export interface Liveness {
  violation?: Violation;
  /** Why it is unknown whether there is one. */
  reason?: string;
  /** Why a pass is no proof, even if nothing is cut. */
  doubt?: string;
}

/** Each deletes turns that a lap may consist of, or renames the threads that laps are chosen for. */
const HIDING_LAPS = ["retries", "futile-wakes", "symmetry"];

const UNDECIDED_CYCLE =
  "An endless execution needs a cycle of program order and reads-from that was neither derived nor refuted.";

export function judgeLiveness(attempt: Attempt, guarantee: ProgressGuarantee, isCut: boolean): Liveness {
  const { expect } = attempt.job.entry;
  const stopped = guarantee === "terminates" ? "none" : "any";
  const expected = guarantee === "lock-free" && (expect === "blocking" ? "some" : expect === "livelock" && "none");
  const found = expected ? judge(attempt, expected, isCut) : undefined;
  return found?.violation ? found : judge(attempt, stopped, isCut);
}

/** What is left of a safe verdict where no lasso was found. */
export function withLiveness(verdict: Verdict, { reason, doubt }: Liveness, mustBeComplete?: boolean): Verdict {
  if (verdict.verdict !== "safe" || !(reason || doubt)) return verdict;
  if (reason || mustBeComplete) return { ...verdict, verdict: "unknown", complete: false, reason: reason ?? doubt };
  return { ...verdict, complete: false, remarks: [...(verdict.remarks ?? []), doubt as string] };
}

function judge(attempt: Attempt, stopped: LassoWish["stopped"], isCut: boolean): Liveness {
  const idle = amongIdleTurns(attempt, stopped);
  if (idle.violation || !isCut) return idle;
  for (let bound = 1; ; bound = nextAfter(bound)) {
    const violation = amongLaps(attempt, stopped, Math.min(bound, attempt.bound));
    if (violation) return { violation };
    if (bound >= attempt.bound) return idle;
  }
}

function amongIdleTurns(attempt: Attempt, stopped: LassoWish["stopped"]): Liveness {
  const { analysis } = attempt.session;
  const waits = analysis.events.some(({ lap }) => lap);
  // Where no thread stops and none has a choice, such a lasso is a deadlock.
  if (!waits || (stopped === "none" && !analysis.events.some(({ kind }) => kind === "choice"))) return {};
  return searching(attempt, analysis, (search) => {
    const { cycles } = analysis.model;
    const lasso = search.find({ stopped }) ?? (cycles === "any" ? search.find({ stopped, cycles: [] }) : undefined);
    if (lasso) return { violation: confirmed(attempt, lasso) };
    const possible = { stopped, cycles: cycles === "derived" ? [barriers] : [] };
    if (cycles === "derived" && search.find(possible)) return { reason: UNDECIDED_CYCLE };
    const isTimed = analysis.events.some(({ chance }) => chance?.expires);
    const starving = isTimed ? search.find({ ...possible, allowsStarving: true }) : undefined;
    const wait = starving?.execution.events.find(({ repeats, kind }) => repeats && kind === "choice");
    if (!wait) return {};
    return {
      doubt: `The proof is not complete: the wait at ${siteText(wait.site)} may time out for ever while another thread never gets on.`,
    };
  });
}

function amongLaps(attempt: Attempt, stopped: LassoWish["stopped"], bound: number): Violation | undefined {
  const { program, entry, model, bench } = attempt.job;
  const without = [...(bench.without ?? []), ...HIDING_LAPS];
  const { structure } = unroll(program, entry, { bound, model, without, findsLaps: true });
  if (structure.laps?.length === 0) return undefined;
  return searching(attempt, new Analysis(structure, MODELS[model], without), (search) => {
    const lasso = search.find({ stopped });
    return lasso && confirmed(attempt, lasso);
  });
}

function searching<T>({ job }: Attempt, analysis: Analysis, work: (search: LassoSearch) => T): T {
  const search = new LassoSearch(analysis, job.bench);
  try {
    return work(search);
  } finally {
    search.dispose();
  }
}

function confirmed(attempt: Attempt, { witness, execution, endless }: Lasso): Violation {
  const { program, entry } = attempt.job;
  attempt.confirm(witness);
  const fault = lassoFault(program, entry, execution);
  if (fault) throw new Error(`The solver's lasso is none of this program: ${fault}`);
  const running = endless.map((id) => execution.events[id]);
  const stopped = execution.events.filter(({ why }) => why === "stopped");
  const blamed = [...running, ...stopped];
  return {
    kind: stopped.length > 0 ? "blocking" : "livelock",
    message: messageOf(execution, running, stopped),
    sites: blamed.map(({ site }) => site),
    events: blamed.map(({ id }) => id),
    execution,
  };
}

function messageOf(execution: Execution, running: Occurrence[], stopped: Occurrence[]): string {
  const nameOf = ({ thread }: Occurrence): string => execution.threads[execution.threads[thread].agent].name;
  const names = (stops: Occurrence[]): string => new Intl.ListFormat("en-GB").format(stops.map(nameOf));
  const verb = (stops: Occurrence[], one: string, many: string): string => (stops.length === 1 ? one : many);
  const inCall =
    running.length === 1 && running[0].why === "waiting" && waitingCallText(execution, running[0], " for ever");
  const endless = `${names(running)} ${inCall || verb(running, "goes round its loop for ever", "go round their loops for ever")}`;
  if (stopped.length > 0) return `If ${names(stopped)} ${verb(stopped, "stops", "stop")} for good, ${endless}.`;
  return `Though no thread stops, ${endless}.`;
}
