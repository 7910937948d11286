/** `fix` and `optimize` are one search: the first among orders at least as strong as those written, the second at most. */
import { atLeast, ORDERS, type Order } from "../core/index.js";
import type { Execution } from "../events/index.js";
import { type BuildOptions, languageOf } from "../lower/index.js";
import { MODELS } from "../models/index.js";
import type { Advice, Aim, Change, Need, Solution } from "./advice.js";
import { exchangesOf } from "./alternatives.js";
import { Coverage } from "./coverage.js";
import { type Checker, type Counterexample, Judge, type Requirement } from "./judge.js";
import { type Assignment, brokenPair, costOf, type Domains, stepsDown } from "./orders.js";
import { Search } from "./search.js";
import { Stuck, Subject } from "./subject.js";

export interface Request {
  aim: Aim;
  file: string;
  sources: Record<string, string>;
  build?: BuildOptions;
  /** The checks that `prove` makes of the harnesses that are to be safe. There is at least one. */
  checks: Requirement[];
  /** The most alternatives to prove. */
  alternatives: number;
  /** Find the counterexample that needs each order. */
  explains: boolean;
}

export async function advise(request: Request, checker: Checker): Promise<Advice> {
  const { file, sources, checks, build } = request;
  try {
    // A test that is ignored is lowered only if it is asked for by name.
    const harness = checks.every(({ name }) => name === checks[0].name) ? checks[0].name : undefined;
    const subject = new Subject(await languageOf(file).load(), file, sources, checks[0].params, { ...build, harness });
    const excused = new Set<Requirement>();
    for (;;) {
      const demands = new Map(
        request.checks.map((check) => [check, demandsOf(check, request.aim, excused.has(check))]),
      );
      const adviser = new Adviser(request, subject, [...demands.values()].flat(), checker);
      const { orders, failure } = await adviser.solve();
      if (!failure) return await adviser.solution(orders);
      const check = request.checks.find((each) => demands.get(each)?.includes(failure.requirement)) as Requirement;
      const isOwnModel = failure.model === check.options.model && failure.violation.kind !== "load-buffering";
      if (request.aim === "fix" || isOwnModel || excused.has(check)) return adviser.failure(failure, orders);
      excused.add(check);
    }
  } catch (error) {
    if (error instanceof Stuck) return { verdict: "unknown", reason: error.message };
    throw error;
  }
}

/** A check holds under its own model. Under XC20 it must hold on real machines too: under C20, apart from thin air. */
function demandsOf(check: Requirement, aim: Request["aim"], excused: boolean): Requirement[] {
  const { model, deny = [] } = check.options;
  if (excused) return [{ ...check, excused }];
  const { cycles, hasLooseReads } = MODELS[model];
  // A model with no relaxed reads would let `optimize` weaken every order.
  if (cycles !== "derived" && (hasLooseReads || aim === "fix")) return [check];
  const options: Requirement["options"] = { ...check.options, model: "xc20", deny: [...deny, "load-buffering"] };
  return cycles === "derived" ? [{ ...check, options }] : [{ ...check, options }, check];
}

class Adviser {
  private readonly coverage: Coverage;
  private readonly judge: Judge;
  private readonly search: Search;

  constructor(
    private readonly request: Request,
    private readonly subject: Subject,
    requirements: Requirement[],
    private readonly checker: Checker,
  ) {
    this.coverage = new Coverage(subject, checker.tick);
    this.judge = new Judge(subject, requirements, checker, ({ requirement, violation }) => {
      if (request.aim === "fix") this.coverage.survey(requirement, violation.execution as Execution);
    });
    this.search = new Search(subject, this.judge, () => this.domains(), checker.tick);
  }

  async solve(): Promise<{ orders: Assignment; failure?: Counterexample }> {
    if (this.request.aim === "optimize") await this.tour();
    return this.search.run();
  }

  /** The fences that the search has added to no avail would only clutter the trace. */
  failure(found: Counterexample, orders: Assignment): Advice {
    const { sites } = this.subject;
    const unfenced = orders.map((order, site) => (sites[site].role === "gap" ? "Relaxed" : order));
    return { verdict: "fails", evidence: this.judge.evidence(found, unfenced) };
  }

  async solution(orders: Assignment): Promise<Solution> {
    const { subject, judge, request } = this;
    const needs: Need[] = [];
    for (const [site, domain] of request.explains ? this.domains().entries() : []) {
      for (const order of stepsDown(orders[site], domain)) {
        const weaker = orders.with(site, order);
        if (brokenPair(subject.pairs, weaker)) continue;
        const found = await judge.refute(weaker);
        // A stronger order can break a history's linearizability, so what a failure covers may yet pass.
        if (!found) return this.solution(weaker);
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
