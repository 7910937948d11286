/** The questions that lead to a verdict at one bound, in their order. */
import {
  type Admission,
  allEnd,
  deadlock,
  type Finding,
  type FindingKind,
  focusedGoalOf,
  type Goal,
  goalOf,
  historiesOf,
  learnAdmission,
  learnQueues,
  learnRereadTickets,
  linearizability,
  litOf,
  mayBeUnexplained,
  OutOfTime,
  QUESTIONS,
  type Question,
  races,
  stopsFor,
  type View,
  type Witness,
  YES,
} from "../bmc/index.js";
import { type Acceptance, groupBy, type Site, siteText, type WarningKind } from "../core/index.js";
import { type Event, isFrontier, isObstacle, type Shallow } from "../events/index.js";
import { runSequential } from "../machine/index.js";
import type { Lit } from "../solver/index.js";
import { all, constant, equal, not } from "../terms/index.js";
import { DeadlinePassed, haunt, mayCycleBeyond } from "../unroll/index.js";
import {
  type Cut,
  cuts,
  cutsOnCycle,
  type Decision,
  type End,
  endsAt,
  hasCycle,
  mayRerunTo,
  someCut,
  Warnings,
} from "../xmm/index.js";
import { findAccepted, isHarm, unaccepted } from "./accepted.js";
import type { Attempt } from "./attempt.js";
import type { Need } from "./depths.js";
import { firstCause, violationOf } from "./first-cause.js";
import type { Accepted, Result, Violation } from "./result.js";
import { unendedText, vacuityText } from "./vacuity.js";

export type Verdict = Pick<Result, "verdict"> & Partial<Result>;

interface Reach {
  cut?: Result["cut"];
  /** What must be unrolled further before anything is said of the bound. */
  shallow?: Need[] | "all";
}

const UNDECIDED_CYCLE =
  "needs a cycle of program order and reads-from that could be neither derived nor refuted in time";

/** What is worth guessing before each question. */
const ADMISSIONS = new Map<Question, Admission>([
  [races, "ordered"],
  [deadlock, "first come, first served"],
]);

const IN_REAL_TIME = "The calls are linearizable in real time.";
const BY_HAPPENS_BEFORE =
  "The calls are linearizable by happens-before, so one may miss another that has already returned. --real-time forbids that, under sc.";

const MAX_NEEDS = 40;
const QUICK_CONFLICTS = 400;
const NOTABLE: FindingKind[] = ["race", "use-after-free", "assertion", "deadlock"];

function unjudgedVerdict({ why, site, help }: Event, message: string): Verdict {
  if (why !== "cut") return { verdict: "unknown", reason: message, refusal: { message, site, help } };
  const reason = `The bound cuts an annotation's function at ${siteText(site)}. Raise --bound.`;
  return { verdict: "unknown", reason, cut: { site, onCycle: false } };
}

export class Inquiry {
  /** The last stage of XC20 that any question needed. */
  stage = 1;
  private isExplained?: boolean;
  readonly ruledOut: string[] = [];
  readonly remarks: string[] = [];
  /** The violations that C20 has and XC20 has not. */
  private readonly excused: Goal[] = [];

  constructor(
    private readonly attempt: Attempt,
    private readonly report: (doing: string) => void,
  ) {
    attempt.job.watch.time("analyse", () => learnRereadTickets(attempt.session));
    if (historiesOf(attempt.unrolled.structure).length > 0)
      this.remarks.push(historiesOf(attempt.unrolled.structure)[0].isTimed ? IN_REAL_TIME : BY_HAPPENS_BEFORE);
    for (const site of new Set(attempt.unrolled.unbounded.map(siteText)))
      this.remarks.push(
        `The backoff counter at ${site} is taken never to overflow, which needs over a billion iterations.`,
      );
  }

  /** A violation of the kind that the harness expects, whatever comes before it. */
  expected(): Verdict | undefined {
    const { expect } = this.attempt.job.entry;
    const wanted = (finding: Finding): boolean => finding.kind === expect;
    const questions = QUESTIONS.filter(({ kinds }) => kinds.some((kind) => kind === expect));
    if (questions.length === 0) return undefined;
    const decision = this.inTime(() => this.ask(`the expected ${expect}`, goalOf(questions, wanted)));
    if (!decision) return { verdict: "unknown", reason: `The expected violation ${UNDECIDED_CYCLE}.` };
    return decision.witness && this.conclude(this.attempt.simplify(goalOf(questions, wanted), decision), wanted);
  }

  /** The same, if that takes little time. A shallow unrolling often shows a bug, and its absence there is of no use. */
  quickViolation(allowed?: readonly FindingKind[]): Verdict | undefined {
    const { session, job } = this.attempt;
    const { search } = session;
    return search.until(job.watch.share(2, 1), () =>
      search.within(QUICK_CONFLICTS, () => this.violation(allowed, false)),
    );
  }

  /** A violation, a refusal, or why it is unknown whether there is one. */
  violation(allowed: readonly FindingKind[] = [], guesses = true): Verdict | undefined {
    const { session } = this.attempt;
    const { watch } = this.attempt.job;
    const { accept = [] } = this.attempt.job;
    const [wanted, wantedOnCycle] = [accept.length > 0 ? unaccepted(accept) : undefined, unaccepted(accept, true)];
    let undecided: Verdict | undefined;
    for (const question of QUESTIONS.filter(({ kinds }) => !allowed.includes(kinds[0]))) {
      if (question === linearizability && this.isAbridgedHistory && this.explainsAnyOrder()) continue;
      const goal = goalOf([question], wanted);
      if (guesses && question === deadlock) watch.time(question.about, () => learnQueues(session, watch.share(2, 2)));
      const focused = focusedGoalOf(question, wanted);
      const decision = this.inTime(() => {
        const admission = guesses && ADMISSIONS.get(question);
        if (admission) watch.time(question.about, () => learnAdmission(session, focused, admission));
        return this.ask(question.about, focused);
      });
      if (decision?.witness) return this.conclude(this.attempt.simplify(goal, decision), wanted);
      if (!decision) undecided ??= { verdict: "unknown", reason: `A violation ${UNDECIDED_CYCLE}.` };
      else if (decision.stage === 1) session.ruleOut(question, wanted);
      else this.excused.push(goalOf([question], (finding) => isHarm(finding.kind) && wantedOnCycle(finding)));
      if (decision && question.kinds.some((kind) => NOTABLE.includes(kind))) this.ruledOut.push(question.about);
      this.stage = Math.max(this.stage, decision?.stage ?? 1);
    }
    return undecided;
  }

  accepted(): Accepted[] | undefined {
    const { attempt } = this;
    const find = (each: Acceptance): Accepted | undefined => this.inTime(() => findAccepted(attempt, each));
    return attempt.job.accept?.flatMap((each) => attempt.job.watch.time("accepted findings", () => find(each)) ?? []);
  }

  /**
   * An idle turn that was left out, though XC20 might need it to derive a violation that C20 has. Leaving one out adds
   * no barrier unless it writes, and no value unless it reads twice; but any turn can be a step of a derivation.
   */
  overlookedTurn(): Site | undefined {
    const { session, job } = this.attempt;
    if (this.stage < 3 || job.bench.without?.includes("idle-turns")) return undefined;
    const leap = session.analysis.events.find(({ operation }) => operation === "repeat");
    if (leap && this.stage > 3) return leap.site;
    const matters = ({ rewrites, retries, reads = [] }: Event): boolean =>
      this.stage > 4 ||
      rewrites === true ||
      (this.stage === 4 && (retries === true || reads.filter(({ cell }) => cell).length > 1));
    return stopsFor(session.encoding, ["waiting"]).find(matters)?.site;
  }

  /** Whether turns that were left out might order the calls of a history so that nothing explains it. */
  needsNews(): boolean {
    return this.isAbridgedHistory && !this.explainsAnyOrder();
  }

  private get isAbridgedHistory(): boolean {
    const { structure, events } = this.attempt.session.analysis;
    // Calls that an idle turn would order can be so ordered in real time without it.
    if (historiesOf(structure).some(({ isTimed }) => isTimed)) return false;
    return (
      structure.ignoresNews === true && events.some(({ why, operation }) => why === "waiting" || operation === "repeat")
    );
  }

  private explainsAnyOrder(): boolean {
    const { session, job } = this.attempt;
    const { encoding, search } = session;
    this.report(`looking for ${linearizability.about}`);
    this.isExplained ??= job.watch.time(linearizability.about, () => !mayBeUnexplained(encoding, search));
    return this.isExplained;
  }

  /** A `withinLimit` that some execution fails. */
  reachedLimit(): { site: Site; why: string } | undefined {
    return this.reachedAssumption(({ limit }) => limit === true);
  }

  /** Why a harness without violations still proves nothing. */
  emptiness(cut: Site | undefined): string | undefined {
    const { structure, covers, limit } = this.attempt.unrolled;
    const isReached = (about: string, goal: Goal): boolean =>
      Boolean(this.inTime(() => this.ask(about, goal, true))?.witness);
    if (
      !(cut === undefined && this.endsSequentially()) &&
      !isReached("an execution that ends", (view) => allEnd(view))
    ) {
      const assumption = this.reachedAssumption((stop) => !isFrontier(stop))?.site;
      const obstacles = { bound: this.attempt.bound, limit, cut, assumption };
      const end = this.attempt.job.entry.endsAlone && structure.threads[0].end;
      if (!end || !isReached("the end of main", (view) => view.happens(end))) return vacuityText(obstacles);
      this.remarks.push(unendedText(obstacles));
    }
    const notes = groupBy(structure.annotations, ({ kind, at }) => (kind === "cover" ? siteText(at.site) : undefined));
    const missed = [...new Set([...covers.map(siteText), ...notes.keys()])].find(
      (site) =>
        !isReached("a cover", (view) => {
          const reached = (notes.get(site) ?? []).map((note) =>
            note.kind === "cover" ? view.circuit.and(view.happens(note.at), view.holds(note.holds)) : -YES,
          );
          return view.circuit.any(reached);
        }),
    );
    return missed && `No execution within the bound meets the cover at ${missed}.`;
  }

  /** Whether the harness ends if each thread runs as soon as it is spawned. That takes no formula. */
  private endsSequentially(): boolean {
    const { job, session, unrolled } = this.attempt;
    if (!session.encoding.uses("easy-schedules")) return false;
    const run = (): string => runSequential(job.program, job.entry, { maxSteps: 2 * unrolled.steps }).outcome;
    return job.watch.time("an execution that ends", run) === "ended";
  }

  /** Where an execution may go past what is unrolled. If `effort` is not enough to rule out a cycle, there may be one. */
  cut(effort: "some" | "all"): Reach {
    const { session, job } = this.attempt;
    const { watch } = job;
    const { events, overruns } = session.analysis.structure;
    this.report("checking whether the bound is enough");
    const witness = watch.time("cuts", () => session.find(someCut, { pastBound: true, likely: true }));
    const isShallow = events.some(({ shallow }) => shallow);
    if (witness) {
      const { site } = cuts(witness).find(({ when }) => when === YES) as Cut;
      const cut = { site, onCycle: hasCycle(witness) };
      const shallow = isShallow ? watch.time("cuts", () => this.tooShallow(witness)) : [];
      if (shallow.length > 0) return { shallow };
      const ends = endsAt(events.filter((event) => event.shallow));
      return isShallow && this.mayCycleTo(ends, watch.share(15, 2)) ? { shallow: "all" } : { cut };
    }
    const stops = events.filter(({ why }) => why === "cut");
    const site = (stops[0] ?? overruns[0])?.site;
    const deadline = effort === "all" && !isShallow ? watch.deadline : watch.share(15, 2);
    if (!site || !this.mayCycleTo(endsAt(stops, overruns), deadline)) return {};
    const reached = this.reachedOnCycle(deadline, false);
    if (reached?.length === 0) return {};
    const shallow = reached?.flatMap((each) => each.shallow ?? []) ?? [];
    if (isShallow) return { shallow: shallow.length > 0 ? shallow : "all" };
    return { cut: { site: reached?.[0].site ?? site, onCycle: true } };
  }

  /** Where a cycle may lead to a refusal or a limit that no other execution reaches, by a write that comes after it. */
  obstacleOnCycle(effort: "some" | "all"): Pick<Cut, "site" | "refused"> | undefined {
    const { session, job, unrolled } = this.attempt;
    const { events, overruns } = session.analysis.structure;
    const stops = events.filter(isObstacle);
    // The search for cuts sees a refusal on the way to one, and does not look past a limit.
    const cutEnds = stops.some(({ limit }) => limit)
      ? endsAt(
          events.filter(({ why }) => why === "cut"),
          overruns,
        )
      : [];
    const site = stops[0]?.site ?? unrolled.doubtedLength;
    const deadline = effort === "all" ? job.watch.deadline : job.watch.share(15, 2);
    if (!site || !this.mayCycleTo([...endsAt(stops), ...cutEnds], deadline)) return undefined;
    const reached = this.reachedOnCycle(deadline, true);
    return reached ? (reached.find(({ refused }) => refused) ?? reached[0]) : { site };
  }

  /** The tests that need no ghosts, from the cheapest on. */
  private mayCycleTo(ends: End[], deadline: number): boolean {
    const { session, job, settings, xc20 } = this.attempt;
    const { search, analysis } = session;
    const toleratesRaces = job.accept?.some(({ kind }) => kind === "race");
    const isBarred = (): boolean =>
      xc20 !== undefined &&
      !job.bench.without?.includes("barriers") &&
      search.until(deadline, () => mayRerunTo(session, ends, toleratesRaces)) === false;
    return job.watch.time(
      "cuts",
      () => analysis.structure.threads.length > 1 && !isBarred() && mayCycleBeyond(job.program, job.entry, settings),
    );
  }

  /** Undefined if time runs out. */
  private reachedOnCycle(deadline: number, pastObstacles: boolean): Cut[] | undefined {
    const { job } = this.attempt;
    // Unrolling alone may show that there is no cycle, so it gets time even if the solver has none left.
    const settings = { ...this.attempt.settings, pastObstacles, deadline: Math.max(deadline, job.watch.share(15, 2)) };
    return this.inTime(() =>
      job.watch.time("cuts", () => cutsOnCycle(haunt(job.program, job.entry, settings), job.bench, deadline)),
    );
  }

  /** What `first` cuts short of the bound, and what other executions that are quickly found do. */
  private tooShallow(first: Witness): Need[] {
    const { session, job } = this.attempt;
    const needs: Need[] = [];
    const isNew = (view: View, shallow: Shallow): Lit => {
      if (!("index" in shallow)) return litOf(!needs.includes(shallow));
      const { count, index } = shallow;
      const known = needs.flatMap((need) => ("count" in need && need.count === count ? (need.value ?? []) : []));
      return view.holds(all(known.map((value) => not(equal(index, constant(index.bits, value))))));
    };
    const others = (view: View): Cut[] =>
      cuts(view).flatMap((cut) =>
        cut.shallow ? { ...cut, when: view.circuit.and(cut.when, isNew(view, cut.shallow)) } : [],
      );
    const next = (): Witness | undefined =>
      session.find((view) => view.circuit.any(others(view).map(({ when }) => when)), { pastBound: true, likely: true });
    for (let witness: Witness | undefined = first; witness && needs.length < MAX_NEEDS; ) {
      const { evaluate } = witness.answer;
      for (const { shallow, when } of others(witness)) {
        if (shallow && when === YES)
          needs.push("index" in shallow ? { count: shallow.count, value: evaluate(shallow.index) } : shallow);
      }
      witness = needs.length === 0 ? next() : session.search.until(job.watch.share(0.05, 0.1), next);
    }
    return needs;
  }

  /** `insistent` kinds get all the time there is. Gives the kinds whose search did not finish too. */
  warnings(insistent: readonly string[]): { warnings: Violation[]; unfinished: WarningKind[] } {
    const { xc20, job } = this.attempt;
    const found = { warnings: [] as Violation[], unfinished: [] as WarningKind[] };
    if (!xc20) return found;
    this.report("looking for thin air");
    const search = new Warnings(xc20);
    const look = (kind: WarningKind, find: (deadline: number) => Violation | undefined): void => {
      const deadline =
        this.excused.length > 0 || insistent.includes(kind) ? job.watch.deadline : job.watch.share(1, 0.2);
      const outcome = this.inTime(() => job.watch.time("warnings", () => ({ warning: find(deadline) })));
      if (outcome?.warning) found.warnings.push(outcome.warning);
      if (!outcome) found.unfinished.push(kind);
    };
    look("thin-air", (deadline) => {
      const thin = search.thinAir(this.excused, deadline, insistent.includes("thin-air"));
      if (!thin) return undefined;
      const [read] = thin.reads;
      const { witness } = thin;
      this.attempt.confirm(witness);
      const value = witness.valueText(read.read ?? []);
      const message = (): string =>
        `C20 lets ${witness.cellText(read)} be read as ${value}, which only a cycle supplies. XC20 forbids that.`;
      return violationOf(witness, { kind: "thin-air", events: [read], message });
    });
    look("load-buffering", (deadline) => {
      for (const goal of this.excused) {
        const witness = search.loadBuffering(goal, deadline);
        if (!witness) continue;
        this.attempt.confirm(witness);
        const harm = violationOf(witness, firstCause(witness, unaccepted(job.accept, true)));
        const message = `XC20 forbids a cycle that C20 allows, and XC20 is stricter than some hardware. With that cycle: ${harm.message}`;
        return { ...harm, kind: "load-buffering", message };
      }
      return undefined;
    });
    return found;
  }

  private reachedAssumption(wanted: (stop: Event) => boolean): { site: Site; why: string } | undefined {
    const assumptions = (view: View): Event[] => stopsFor(view, ["assume"]).filter(wanted);
    const fails: Goal = (view) => view.circuit.any(assumptions(view).map((stop) => view.happens(stop)));
    const witness = this.attempt.session.find(fails, { likely: true });
    const stop = witness && assumptions(witness).find((each) => witness.happens(each) === YES);
    return stop && { site: stop.site, why: witness.text(stop.text) };
  }

  private ask(about: string, goal: Goal, likely = false): Decision {
    this.report(`looking for ${about}`);
    return this.attempt.job.watch.time(about, () => this.attempt.decide(goal, likely));
  }

  private inTime<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof OutOfTime || error instanceof DeadlinePassed) return undefined;
      throw error;
    }
  }

  private conclude(decision: Decision, wanted?: (finding: Finding) => boolean): Verdict {
    const { witness, derivation, stage } = decision;
    if (!witness) throw new Error("A conclusion needs an execution.");
    this.attempt.job.watch.time("confirm", () => this.attempt.confirm(witness, decision));
    const finding = firstCause(witness, wanted);
    const violation = { ...violationOf(witness, finding), derivation };
    this.stage = stage;
    if (finding.kind === "undecided") return { verdict: "unknown", reason: violation.message };
    const isAnnotated = finding.kind === "annotation" || finding.kind === "ungrounded";
    const unjudged =
      isAnnotated && witness.analysis.structure.unjudged.find(({ guard }) => witness.holds(guard) === YES);
    if (unjudged) return unjudgedVerdict(unjudged, witness.text(unjudged.text));
    if (finding.kind !== "unsupported") return { verdict: "violation", violation };
    const [{ site, help }] = finding.events;
    return { verdict: "unknown", reason: violation.message, refusal: { message: violation.message, site, help } };
  }
}
