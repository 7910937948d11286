/** From a harness to its verdict. */
import type { Tally } from "../bmc/index.js";
import { Certifier } from "../certify/index.js";
import {
  type Entry,
  OVERLAPPING_VIEWS,
  type Program,
  type Site,
  siteText,
  withClientSize,
  withClock,
} from "../core/index.js";
import { Cdcl, type Crew, Division, loadSolver, type Share } from "../solver/index.js";
import { decidingValidityWith, forgetTerms } from "../terms/index.js";
import { Experience } from "../unroll/index.js";
import { switchedOffBy } from "./accepted.js";
import type { Job } from "./attempt.js";
import { Deepening, incompleteText } from "./deepening.js";
import { type DecideAt, Growth, SHOWN_CLIENT, SMALLEST_CLIENT } from "./growth.js";
import { Lessons } from "./lessons.js";
import { exploreOnMachine } from "./on-machine.js";
import type { Options, Progress, Result, Update } from "./result.js";
import { Stopwatch } from "./stopwatch.js";

class GivenUp extends Error {}

let helpers: Crew | undefined;

/** Lets the solvers of this thread use spare cores. */
export function warmUp(crew?: Crew): void {
  helpers = crew;
}

export async function newJob(program: Program, entry: Entry, options: Options): Promise<Job> {
  const certifier = options.certify ? new Certifier(options.certify.folder) : undefined;
  const solver = certifier?.solver ?? (await loadSolver(options.solver, helpers));
  forgetTerms();
  const tally: Tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  return {
    program: withClientSize(program, options.client ?? SHOWN_CLIENT),
    entry,
    model: options.model,
    bench: { solver, tally, without: [...(options.without ?? []), ...switchedOffBy(options.accept)] },
    accept: options.accept,
    realTime: options.realTime,
    certifier,
    watch: new Stopwatch(options.seconds),
    experience: new Experience(),
  };
}

export async function verify(program: Program, entry: Entry, options: Options, progress?: Progress): Promise<Result> {
  const result = await verifyAsGiven(program, entry, options, progress);
  const overlaps = entry.inBytes !== undefined && result.refusal?.message.endsWith(OVERLAPPING_VIEWS);
  if (!overlaps) return result;
  // Another share of the check may not have met the overlap, so this one decides the whole.
  return verifyAsGiven(program, { ...entry, fn: entry.inBytes as number }, { ...options, share: undefined }, progress);
}

async function verifyAsGiven(program: Program, entry: Entry, options: Options, progress?: Progress): Promise<Result> {
  if (options.engine === "machine") return exploreOnMachine(program, entry, options);
  const job = await newJob(program, entry, { ...options, client: SMALLEST_CLIENT });
  // What holds of the smallest client must not pass for the result.
  const tell: Progress = (update) => progress?.(job.experience.client ? { doing: update.doing } : update);
  const first = decideJob(job, options, progress && tell);
  const { client } = job.experience;
  if (!client) return first;
  const grown = await new Growth(first, client, options, deciderOf(program, entry, options), progress).run();
  return { ...grown, refuted: first.refuted };
}

/** Machines that share a check would reach different sizes, so each decides the whole of a larger client. */
function deciderOf(program: Program, entry: Entry, { share, seconds, ...options }: Options): DecideAt {
  return async (client, deadline, progress) => {
    const left = Number.isFinite(deadline) ? (deadline - performance.now()) / 1000 : undefined;
    const job = await newJob(program, entry, { ...options, client, seconds: left });
    const pause = (): void => {
      if (performance.now() > deadline) throw new GivenUp();
    };
    try {
      return decideJob(left ? { ...job, bench: { ...job.bench, pause } } : job, options, (update) => {
        pause();
        progress?.(update);
      });
    } catch (thrown) {
      if (thrown instanceof GivenUp) return undefined;
      throw thrown;
    }
  };
}

function decideJob(job: Job, options: Options, progress?: Progress): Result {
  const run = (): Result => (options.share ? decideShare : decide)(job, options, progress);
  return job.certifier ? decidingValidityWith(job.certifier.solver, run) : run();
}

/** No step may depend on the speed of this machine, so the time-out is left to the caller. */
function decideShare(job: Job, { share, seconds, ...options }: Options, progress?: Progress): Result {
  const division = new Division(share as Share, job.certifier?.solver ?? (() => new Cdcl()), job.bench.solver);
  const { solver, refuted } = division;
  const decideInStep = (): Result =>
    decide(
      { ...job, bench: { ...job.bench, solver }, watch: new Stopwatch(seconds) },
      options,
      progress && ((update) => progress({ ...update, refuted })),
    );
  return { ...withClock(() => division.milliseconds, decideInStep), refuted };
}

function decide(job: Job, options: Options, progress?: Progress): Result {
  const lessons = new Lessons(job, options);
  let latest: Update = { doing: "starting" };
  const tell = (update: Update): void => {
    latest = update;
    const learnt = lessons.sentences(deepening.ruledOut);
    progress?.({ doing: update.doing, partial: update.partial ?? lessons.violation, stats: deepening.stats, learnt });
  };
  const pause = (): unknown => !latest.partial && lessons.takeDetour() && tell(latest);
  const bench = progress && options.seconds !== undefined ? { ...job.bench, pause } : job.bench;
  const deepening: Deepening = new Deepening({ ...job, bench }, options, progress && tell);
  const result = deepening.run();
  const site = deepening.overlookedTurn;
  return site && result.verdict === "safe" ? withIdleTurns(job, options, result, site, progress) : result;
}

/** Decides again with every idle turn counted against the bound. If that takes too long, `first` stands, bounded. */
function withIdleTurns(job: Job, options: Options, first: Result, site: Site, progress?: Progress): Result {
  const cut = { site, onCycle: true };
  const remarks = [
    ...first.remarks,
    `XC20 was not searched for a derivation that repeats the loop at ${siteText(site)}.`,
  ];
  const reason = options.complete ? incompleteText(site) : undefined;
  const partial: Result = { ...first, verdict: reason ? "unknown" : "safe", reason, complete: false, cut, remarks };
  const without = [...(job.bench.without ?? []), "idle-turns"];
  job.watch.deadline = job.watch.share(10, 1);
  const again = new Deepening(
    { ...job, bench: { ...job.bench, without } },
    { ...options, bound: first.bound },
    progress && (({ doing }) => progress({ doing, partial })),
  ).run();
  return again.verdict === "unknown" && !again.cut ? partial : again;
}
