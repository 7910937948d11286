/** From a harness to its verdict. Small bounds go first: a violation there is one at every bound, and so is a complete proof. */
import type { Tally } from "../bmc/index.js";
import { type Entry, groupBy, type Program, type Site, siteText } from "../core/index.js";
import { loadSolver } from "../solver/index.js";
import { forgetTerms } from "../terms/index.js";
import { LimitReached } from "../unroll/index.js";
import { Attempt, type Job } from "./attempt.js";
import { Inquiry, type Verdict } from "./inquiry.js";
import { exploreOnMachine } from "./on-machine.js";
import type { Options, Progress, Result, Stats } from "./result.js";
import { Stopwatch } from "./stopwatch.js";
import { unsoughtTexts } from "./vacuity.js";

/** An unrolling of more steps than this is not worth repeating for a smaller bound. */
const CHEAP_STEPS = 200_000;
const HEAVIEST_LINES = 5;

export async function warmUp(): Promise<void> {
  await loadSolver();
}

export async function newJob(program: Program, entry: Entry, options: Options): Promise<Job> {
  const solver = await loadSolver(options.solver);
  forgetTerms();
  const tally: Tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  return {
    program,
    entry,
    model: options.model,
    bench: { solver, tally, without: options.without },
    watch: new Stopwatch(options.seconds),
  };
}

export async function verify(program: Program, entry: Entry, options: Options, progress?: Progress): Promise<Result> {
  if (options.engine === "machine") return exploreOnMachine(program, entry, options);
  const job = await newJob(program, entry, options);
  const deepening = new Deepening(job, options, progress);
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
  const without = [...(options.without ?? []), "idle-turns"];
  job.watch.deadline = job.watch.share(10, 1);
  const again = new Deepening(
    { ...job, bench: { ...job.bench, without } },
    { ...options, bound: first.bound },
    progress && (({ doing }) => progress({ doing, partial })),
  ).run();
  return again.verdict === "unknown" && !again.cut ? partial : again;
}

function incompleteText(cut: Site): string {
  return `The proof is not complete: the bound cuts ${siteText(cut)}.`;
}

class Deepening {
  /** See `Inquiry.overlookedTurn`. */
  overlookedTurn?: Site;
  private size: Pick<Stats, "events" | "heaviest"> = { events: 0 };
  /** With an automatic bound, the last verdict reached. */
  private best?: Result;
  /** The search for a cut on a cycle has run out of time, and at a greater bound is only harder. */
  private isCycleTooHard = false;

  constructor(
    private readonly job: Job,
    private readonly options: Options,
    private readonly progress?: Progress,
  ) {}

  run(): Result {
    const { bound: wanted, without } = this.options;
    const last = wanted === "auto" ? Number.POSITIVE_INFINITY : wanted;
    let bound = without?.includes("deepening") && wanted !== "auto" ? last : Math.min(1, last);
    for (;;) {
      let attempt: Attempt | undefined;
      try {
        this.report(`unrolling to bound ${bound}`);
        attempt = new Attempt(this.job, bound, bound === last);
        const verdict = this.judge(attempt);
        attempt.dispose();
        const { steps } = attempt.unrolled;
        attempt = undefined;
        if (verdict) return this.result(verdict, bound);
        if (wanted === "auto" && performance.now() > this.job.watch.deadline) return this.outOfTime(bound);
        bound =
          (steps > CHEAP_STEPS || this.isCycleTooHard) && wanted !== "auto"
            ? last
            : Math.min(bound < 4 ? bound + 1 : Math.ceil(bound * 1.5), last);
      } catch (error) {
        attempt?.dispose();
        if (!(error instanceof LimitReached)) throw error;
        return (
          this.best ??
          this.result({ verdict: "unknown", reason: `The program is too large: it has ${error.message}.` }, bound)
        );
      }
    }
  }

  private outOfTime(bound: number): Result {
    return (
      this.best ?? this.result({ verdict: "unknown", reason: "Time ran out before any bound gave a verdict." }, bound)
    );
  }

  private report(doing: string): void {
    this.progress?.({ doing, partial: this.best });
  }

  /** Undefined if a greater bound may give another verdict. */
  private judge(attempt: Attempt): Verdict | undefined {
    const { isLast } = attempt;
    this.measure(attempt);
    const { refusal } = attempt.unrolled;
    if (refusal) return { verdict: "unknown", reason: refusal.message, refusal };
    const inquiry = new Inquiry(attempt, (doing) => this.report(`${doing} at bound ${attempt.bound}`));
    const staged = (verdict: Verdict): Verdict => ({ ...verdict, stage: attempt.xc20 && inquiry.stage });
    const isAuto = this.options.bound === "auto";
    const { expect = "safe" } = this.job.entry;

    const expected = inquiry.expected();
    if (expected && (expected.violation || isLast)) return staged(expected);
    // Before `violation`, as a turn past the bound may do what that rules out.
    const cut = inquiry.cut(isLast && this.options.complete ? "all" : "some");
    const isFinal = isLast || !cut;
    this.isCycleTooHard ||= inquiry.isCycleUndecided;
    if (!isFinal && !isAuto && (expect !== "safe" || attempt.bound > 1)) return undefined;
    const found = expected ?? inquiry.violation(this.options.allow);
    if (found) return found.violation || found.refusal || (found.cut ? isLast : isFinal) ? staged(found) : undefined;
    if (!isFinal && !isAuto) return undefined;

    const verdict = staged(this.safety(inquiry, cut));
    this.overlookedTurn = inquiry.overlookedTurn();
    if (isFinal || verdict.violation) return verdict;
    this.best = this.result(verdict, attempt.bound);
    return undefined;
  }

  private safety(inquiry: Inquiry, cut: Result["cut"]): Verdict {
    const { deny = [], complete } = this.options;
    const { expect = "safe" } = this.job.entry;
    const { warnings, unfinished } = inquiry.warnings([...deny, expect]);
    const violation = warnings.find(({ kind }) => deny.some((denied) => denied === kind));
    if (violation)
      return { verdict: "violation", violation, warnings: warnings.filter((other) => other !== violation) };

    const remarks = unfinished.map((kind) => `The search for ${kind} executions did not finish.`);
    const undecided = unfinished.some((kind) => deny.includes(kind) || kind === expect) ? remarks[0] : undefined;
    const limit = inquiry.reachedLimit();
    const limited = limit && `The proof is not complete: the limit at ${siteText(limit.site)} is reached. ${limit.why}`;
    if (limited) remarks.push(limited);
    const bounded = complete ? ((cut && incompleteText(cut.site)) ?? limited) : undefined;
    const reason = undecided ?? inquiry.emptiness(cut?.onCycle ? undefined : cut?.site) ?? bounded;
    return {
      verdict: reason ? "unknown" : "safe",
      reason,
      complete: !reason && !cut && !limit,
      cut,
      warnings,
      remarks: [...remarks, ...inquiry.remarks, ...unsoughtTexts(this.options)],
    };
  }

  private measure({ session: { analysis, encoding } }: Attempt): void {
    const lines = groupBy([...encoding.order.contested.values()].flat(), ({ site }) => `${site.file} ${site.line}`);
    const heaviest = [...lines.values()].map((events) => ({ site: events[0].site, events: events.length }));
    this.size = {
      events: analysis.events.length,
      heaviest: heaviest.sort((a, b) => b.events - a.events).slice(0, HEAVIEST_LINES),
    };
  }

  private result(verdict: Verdict, reached: number): Result {
    const { entry, model, bench, watch } = this.job;
    const { solving, ...counts } = bench.tally;
    return {
      harness: entry.name,
      model,
      bound: this.options.bound === "auto" ? reached : this.options.bound,
      complete: false,
      warnings: [],
      remarks: [],
      ...verdict,
      stats: {
        ...this.size,
        ...counts,
        seconds: watch.seconds,
        megabytes: Math.round(process.resourceUsage().maxRSS / 1024),
        phases: { ...watch.phases, "(of which the solver)": solving },
      },
    };
  }
}
