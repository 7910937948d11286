/** One structure under one model, ready for questions. */
import { now } from "../core/index.js";
import { type Axiom, noLoadBuffering } from "../models/index.js";
import { Cases } from "./cases.js";
import { NO, YES } from "./circuit/circuit.js";
import type { Analysis } from "./encode/analysis.js";
import { Encoding } from "./encode/encoding.js";
import type { Extra } from "./encode/lemmas.js";
import {
  conditionsOf,
  conflictsIn,
  type Finding,
  type Question,
  raceBetween,
  races,
  withinBound,
} from "./questions/index.js";
import { type Goal, Search, type Workbench } from "./search.js";
import type { Witness } from "./witness.js";

export interface FindOptions {
  extras?: readonly Extra[];
  /** Lets turns past the bound be tried. */
  pastBound?: boolean;
  /** An answer is likely, so the simplest schedule is tried first. */
  likely?: boolean;
}

const SIMPLIFYING_MILLISECONDS = 500;
const CONFLICTS_BEFORE_CASES = 300;

export class Session {
  readonly search: Search;
  readonly encoding: Encoding;
  readonly acyclic: Extra;

  constructor(
    readonly analysis: Analysis,
    readonly bench: Workbench,
  ) {
    this.search = new Search(bench);
    this.encoding = new Encoding(analysis, this.search.circuit, { without: bench.without });
    this.acyclic = this.extra(noLoadBuffering);
  }

  extra(axiom: Axiom): Extra {
    return { axiom, active: this.search.circuit.fresh() };
  }

  find(goal: Goal, { extras = [], pastBound, likely }: FindOptions = {}): Witness | undefined {
    const { encoding, search } = this;
    if (goal(encoding) === NO) return undefined;
    const bounded = pastBound ? YES : withinBound(encoding);
    const subject = { encoding, extras };
    const easy = encoding.uses("easy-schedules") && likely;
    const first = easy ? search.witness(goal, subject, [bounded, ...encoding.order.sequential()]) : undefined;
    if (first) return first;
    const whole = (): { witness?: Witness } => ({ witness: search.witness(goal, subject, [bounded]) });
    if (!goal.cases || extras.length > 0) return whole().witness;
    const quick = search.within(CONFLICTS_BEFORE_CASES, whole);
    if (quick) return quick.witness;
    this.casesOf(goal).someHolds(search, subject, [bounded]);
    return whole().witness;
  }

  casesOf(goal: Goal): Cases {
    const { encoding } = this;
    const cases = (encoding.uses("cases") && goal.cases?.(encoding)) || [];
    return new Cases((cases.length > 0 ? cases : [YES]).map((each) => [goal(encoding), each]));
  }

  /** An execution that meets the goal and strays little from the sequential schedule, if one is found quickly. */
  simplest(goal: Goal, extras: readonly Extra[]): Witness | undefined {
    const { encoding, search } = this;
    const preferred = new Set(encoding.uses("easy-schedules") ? encoding.order.sequential() : []);
    const needed = [withinBound(encoding), goal(encoding)];
    return search.until(now() + SIMPLIFYING_MILLISECONDS, () => {
      while (preferred.size > 0 && !search.satisfiable([...needed, ...preferred], [{ encoding, extras }])) {
        const clash = search.core().filter((lit) => preferred.has(lit));
        if (clash.length === 0) return undefined;
        preferred.delete(Math.max(...clash));
      }
      return search.witness(goal, { encoding, extras }, [...needed, ...preferred]);
    });
  }

  /** Tells the solver what `find` has shown, which helps it with later questions. */
  ruleOut(question: Question, wanted?: (finding: Finding) => boolean): void {
    const { encoding } = this;
    const bounded = withinBound(encoding);
    for (const when of conditionsOf(question, encoding, wanted)) encoding.circuit.clause(-bounded, -when);
    if (question !== races) return;
    if (!wanted || [...races.findings(encoding)].every(wanted)) encoding.sums.fuse(bounded);
    encoding.circuit.later(() => {
      for (const [a, b] of conflictsIn(this.analysis))
        if (encoding.locks.exclude(a, b)) encoding.circuit.clause(-raceBetween(encoding, a, b));
    });
  }

  dispose(): void {
    this.search.dispose();
  }
}
