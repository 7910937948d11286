/** The search for one set of requirements, and what there is to say of the orders that it finds. */
import { atLeast, ORDERS, type Order } from "../core/index.js";
import type { Execution } from "../events/index.js";
import { MODELS } from "../models/index.js";
import type { Advice, Aim, Change, Need, Neighbour, Solution } from "./advice.js";
import { exchangesOf } from "./alternatives.js";
import { Coverage } from "./coverage.js";
import { type Checker, type Counterexample, Judge, type Requirement } from "./judge.js";
import { type Assignment, brokenPair, costOf, type Domains, stepsDown } from "./orders.js";
import { Search } from "./search.js";
import { Stuck, type Subject } from "./subject.js";

export interface Wish {
  aim: Aim;
  /** The most alternatives to prove. */
  alternatives: number;
  /** Find the counterexample that needs each order. */
  explains: boolean;
}

export class Adviser {
  readonly judge: Judge;
  private readonly search: Search;

  constructor(
    private readonly request: Wish,
    private readonly subject: Subject,
    requirements: Requirement[],
    private readonly checker: Checker,
    private readonly coverage = new Coverage(subject, checker.tick),
  ) {
    this.judge = new Judge(subject, requirements, checker, ({ requirement, violation }) => {
      if (request.aim === "fix") this.coverage.survey(requirement, violation.execution as Execution);
    });
    this.search = new Search(subject, this.judge, () => this.domains(), checker.tick);
  }

  async solve(): Promise<{ orders: Assignment; failure?: Counterexample }> {
    if (this.request.aim === "optimize" && !this.judge.requirements.some(({ isNeighbour }) => isNeighbour))
      await this.tour();
    return this.search.run();
  }

  /** One that goes on from here with a requirement more. This one stays as it is. */
  including(requirement: Requirement): Adviser {
    const { request, subject, judge, checker, coverage } = this;
    const next = new Adviser(request, subject, [...judge.requirements, requirement], checker, coverage);
    next.judge.inherit(judge);
    next.search.inherit(this.search);
    return next;
  }

  /** The fences that the search has added to no avail would only clutter the trace. */
  failure(found: Counterexample, orders: Assignment): Advice {
    const { sites } = this.subject;
    const unfenced = orders.map((order, site) => (sites[site].role === "gap" ? "Relaxed" : order));
    return { verdict: "fails", evidence: this.judge.evidence(found, unfenced) };
  }

  /** `neighboursAt` is given the orders that are advised in the end. */
  async solution(orders: Assignment, neighboursAt?: (orders: Assignment) => Neighbour[]): Promise<Solution> {
    const { subject, judge, request } = this;
    const needs: Need[] = [];
    for (const [site, domain] of request.explains ? this.domains().entries() : []) {
      for (const order of stepsDown(orders[site], domain)) {
        const weaker = orders.with(site, order);
        if (brokenPair(subject.pairs, weaker)) continue;
        const found = await judge.refute(weaker);
        // A stronger order can break a history's linearizability, so what a failure covers may yet pass.
        if (!found) return this.solution(weaker, neighboursAt);
        needs.push({ ...this.changes(orders, weaker)[0], evidence: judge.evidence(found, weaker) });
      }
    }
    const unreached = subject.sites.filter(
      ({ written }, site) => written !== "Relaxed" && !this.coverage.isCovered(site),
    );
    return {
      verdict: "proved",
      changes: this.changes(subject.written, orders),
      sources: subject.textOf(orders),
      cost: { before: costOf(subject.written), after: costOf(orders) },
      proofs: judge.proofsOf(orders),
      neighbours: neighboursAt?.(orders),
      needs: needs.sort(bySite),
      alternatives: await this.alternatives(orders),
      unreached: request.aim === "optimize" ? unreached.sort(bySite).map(({ site }) => site) : [],
    };
  }

  /** An excused harness vouches for no site, nor does a model that ignores orders. */
  private async tour(): Promise<void> {
    const { subject, coverage, checker } = this;
    for (const requirement of this.judge.requirements) {
      if (subject.sites.every(({ role }, site) => role === "gap" || coverage.isCovered(site))) return;
      if (requirement.excused || !MODELS[requirement.options.model].hasLooseReads) continue;
      const executions = await checker.tour(subject.rewritten(requirement, subject.written), requirement.options);
      if (typeof executions === "string") {
        throw new Stuck(`What the harness ${JSON.stringify(requirement.name)} reaches is undecided. ${executions}`);
      }
      for (const execution of executions) coverage.survey(requirement, execution);
    }
  }

  /** With `exchanging`, `optimize` may also strengthen. */
  private domains(exchanging = false): Domains {
    const isOffered = (order: Order): boolean =>
      this.judge.requirements.every(({ options }) => MODELS[options.model].orders.includes(order));
    return this.subject.sites.map(({ role, written }, site) => {
      // A success order must be able to rise with its failure order, even if the exchange has only been seen to fail.
      const follows = this.subject.pairs.some(
        ([success, failure]) => success === site && this.coverage.allowedAt(failure),
      );
      const allowed = this.coverage.allowedAt(site) ?? (follows ? ORDERS : []);
      const fits = (order: Order): boolean => {
        if (this.request.aim === "fix") return atLeast(order, written);
        return (role === "gap" || this.coverage.isCovered(site)) && (exchanging || atLeast(written, order));
      };
      const others = allowed.filter((order) => order !== written && isOffered(order));
      return [written, ...others.filter(fits)];
    });
  }

  private async alternatives(orders: Assignment): Promise<Change[][]> {
    const { subject, search, judge, request } = this;
    const proved: Change[][] = [];
    try {
      for (const exchange of exchangesOf(subject.sites, orders, this.domains(true))) {
        if (proved.length >= request.alternatives) break;
        if (brokenPair(subject.pairs, exchange)) continue;
        if (!search.isRuledOut(exchange) && !(await judge.refute(exchange)))
          proved.push(this.changes(orders, exchange));
      }
    } catch (error) {
      // The advice stands without them.
      if (!(error instanceof Stuck)) throw error;
    }
    return proved;
  }

  private changes(from: Assignment, to: Assignment): Change[] {
    return this.subject.sites
      .map(({ role, site }, at) => ({ role, site, from: from[at], to: to[at] }))
      .filter((change) => change.from !== change.to)
      .sort(bySite);
  }
}

function bySite({ site: a }: Pick<Change, "site">, { site: b }: Pick<Change, "site">): number {
  return a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column;
}
