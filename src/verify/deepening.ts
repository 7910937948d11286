/** Unrolls further and further. A violation in a short unrolling is one at every bound, and so is a complete proof. */
import { groupBy, now, type Site, siteText } from "../core/index.js";
import { DeadlinePassed, LimitReached, RefusedLate } from "../unroll/index.js";
import { Attempt, type Job } from "./attempt.js";
import { Depths, nextAfter } from "./depths.js";
import { Inquiry, type Verdict } from "./inquiry.js";
import { judgeLiveness, withLiveness } from "./liveness.js";
import type { Options, Progress, Result, Stats } from "./result.js";
import { unsoughtTexts } from "./vacuity.js";

/** An unrolling of more steps than this is not worth repeating for one more turn. */
const CHEAP_STEPS = 1_000_000;
const HEAVIEST_LINES = 5;

export function incompleteText(cut: Site): string {
  return `The proof is not complete: the bound cuts ${siteText(cut)}.`;
}

function limitText(inquiry: Inquiry): string | undefined {
  const limit = inquiry.reachedLimit();
  return limit && `The proof is not complete: the limit at ${siteText(limit.site)} is reached. ${limit.why}`;
}

function obstacleText(site: Site): string {
  return `A load-buffering cycle may lead to ${siteText(site)}, past which nothing is checked.`;
}

export class Deepening {
  /** See `Inquiry.overlookedTurn`. */
  overlookedTurn?: Site;
  private size: Pick<Stats, "events" | "heaviest"> = { events: 0 };
  /** With an automatic bound, the last verdict reached. */
  private best?: Result;
  private readonly depths: Depths;
  private inquiry?: Inquiry;

  constructor(
    private job: Job,
    private readonly options: Options,
    private readonly progress?: Progress,
  ) {
    this.depths = new Depths(!options.without?.includes("deepening"), job.entry.hasTasks);
  }

  /** The questions that have been answered with no, for all executions within the bound. */
  get ruledOut(): string[] {
    return this.inquiry?.ruledOut ?? [];
  }

  get stats(): Stats {
    const { bench, watch } = this.job;
    const { solving, ...counts } = bench.tally;
    return {
      ...this.size,
      ...counts,
      seconds: watch.seconds,
      megabytes: watch.megabytes,
      phases: { ...watch.phases, "(of which the solver)": solving },
    };
  }

  /** An automatic bound goes no further than `most`. */
  run(most: number = Number.POSITIVE_INFINITY): Result {
    const { bound: wanted } = this.options;
    const { depths } = this;
    for (let bound = wanted === "auto" ? Math.min(1, most) : wanted; ; ) {
      let attempt: Attempt | undefined;
      try {
        this.inquiry = undefined;
        this.report(`unrolling to bound ${bound}`);
        attempt = new Attempt(this.job, bound, wanted !== "auto", depths.extent, this.best && this.job.watch.deadline);
        const verdict = this.judge(attempt);
        if (verdict && verdict !== "deeper") return this.result(verdict, bound);
        if (wanted === "auto" && now() > this.job.watch.deadline) return this.outOfTime(bound);
        if (verdict) continue;
        if (bound >= most) return this.outOfTime(bound);
        bound = Math.min(nextAfter(bound), most);
        depths.attempts = 1;
      } catch (error) {
        if (error instanceof DeadlinePassed) return this.outOfTime(bound);
        if (error instanceof RefusedLate)
          return this.result({ verdict: "unknown", reason: error.message, refusal: error.refusal }, bound);
        if (!(error instanceof LimitReached)) throw error;
        return (
          this.best ??
          this.result({ verdict: "unknown", reason: `The program is too large: it has ${error.message}.` }, bound)
        );
      } finally {
        attempt?.dispose();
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

  /** Undefined if a greater bound may give another verdict, and "deeper" if some loop needs more of this one. */
  private judge(attempt: Attempt): Verdict | "deeper" | undefined {
    const { isLast } = attempt;
    const { depths, options } = this;
    this.measure(attempt);
    const { refusal, steps, structure } = attempt.unrolled;
    if (refusal) return { verdict: "unknown", reason: refusal.message, refusal };
    const inquiry = new Inquiry(attempt, (doing) => this.report(`${doing} at bound ${attempt.bound}`));
    const staged = (verdict: Verdict): Verdict => ({
      ...verdict,
      stage: attempt.xc20 && inquiry.stage,
      accepted: inquiry.accepted(),
    });
    const { expect = "safe" } = this.job.entry;

    const expected = inquiry.expected();
    if (expected?.violation) return staged(expected);
    // Before `violation`, as a turn past the bound may do what that rules out.
    const { cut, shallow } = inquiry.cut(isLast && options.complete ? "all" : "some");
    if (shallow) {
      const found =
        depths.attempts === 0 && ["safe", "violation"].includes(expect)
          ? inquiry.quickViolation(options.allow)
          : undefined;
      if (found?.violation || found?.refusal) return staged(found);
      depths.deepen(
        shallow === "all" || (steps > CHEAP_STEPS && !depths.isAlwaysSought) ? undefined : shallow,
        structure.threads.length,
      );
      return "deeper";
    }
    this.inquiry = inquiry;
    // Another violation must not be reported in the place of the expected one.
    if (expect === "annotation" && inquiry.needsNews()) return this.keepNews();
    const isFinal = isLast || !cut;
    const found = expected ?? inquiry.violation(options.allow);
    if (found) return found.violation || found.refusal || (found.cut ? isLast : isFinal) ? staged(found) : undefined;

    if (expect !== "annotation" && inquiry.needsNews()) return this.keepNews();
    const verdict = staged(this.liveness(attempt, cut, () => this.safety(inquiry, cut)));
    this.overlookedTurn = inquiry.overlookedTurn();
    if (isFinal || verdict.violation) return verdict;
    this.best = this.result(verdict, attempt.bound);
    return undefined;
  }

  /** From now on, turns are kept for what they tell of other threads' calls. */
  private keepNews(): "deeper" {
    const { bench } = this.job;
    this.job = { ...this.job, bench: { ...bench, without: [...(bench.without ?? []), "any-order"] } };
    return "deeper";
  }

  /** A harness that never ends is vacuous, so a lasso is looked for before `safety` is asked. */
  private liveness(attempt: Attempt, cut: Result["cut"], safety: () => Verdict): Verdict {
    const { progress, complete } = this.options;
    if (!progress) return safety();
    this.report(`looking for endless executions at bound ${attempt.bound}`);
    const found = this.job.watch.time("endless executions", () => judgeLiveness(attempt, progress, cut !== undefined));
    return found.violation
      ? { verdict: "violation", violation: found.violation }
      : withLiveness(safety(), found, complete);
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
    const obstacle = cut ? undefined : inquiry.obstacleOnCycle(complete ? "all" : "some");
    if (obstacle?.refused) return { verdict: "unknown", reason: obstacleText(obstacle.site), warnings };
    const limited = limitText(inquiry) ?? (obstacle && `The proof is not complete. ${obstacleText(obstacle.site)}`);
    if (limited) remarks.push(limited);
    const bounded = complete ? ((cut && incompleteText(cut.site)) ?? limited) : undefined;
    const reason = undecided ?? inquiry.emptiness(cut?.onCycle ? undefined : cut?.site) ?? bounded;
    return {
      verdict: reason ? "unknown" : "safe",
      reason,
      complete: !reason && !cut && !limited,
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
    const { entry, model, certifier } = this.job;
    const certificate = certifier?.certificate();
    return {
      harness: entry.name,
      model,
      bound: this.options.bound === "auto" ? reached : this.options.bound,
      complete: false,
      progress: this.options.progress,
      warnings: [],
      remarks: [],
      ...verdict,
      ...(verdict.verdict === "safe" && certificate && { certificate }),
      stats: this.stats,
    };
  }
}
