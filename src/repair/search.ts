/**
 * The cheapest orders that pass. The cheapest assignment that is not yet ruled out is tried. If it fails, its
 * counterexample is replayed under ever stronger orders, and the strongest that still has it rules out all below.
 * So the solver is mostly asked for counterexamples, which come quickly, and the first proof is of the optimum.
 */
import { atLeast } from "../core/index.js";
import { cheapest } from "./cheapest.js";
import type { Counterexample, Judge } from "./judge.js";
import { type Assignment, covers, type Domains, isWeaker, strongestFirst, weightOf } from "./orders.js";
import type { Subject } from "./subject.js";

export class Search {
  /** Each fails, and so does every assignment that it covers. */
  private readonly failing: Assignment[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly judge: Judge,
    /** They grow as counterexamples reach more sites. */
    private readonly domains: () => Domains,
    private readonly tick: () => void,
  ) {}

  /** With no solution, a counterexample that the strongest orders do not prevent. */
  async run(): Promise<{ orders: Assignment; failure?: Counterexample }> {
    const { sites, written, pairs } = this.subject;
    let last: { orders: Assignment; failure?: Counterexample } = { orders: written };
    for (;;) {
      const orders = cheapest(
        this.domains(),
        this.failing,
        (site, order) => weightOf(sites[site], order),
        this.tick,
        pairs,
      );
      if (!orders) return last;
      const found = await this.judge.refute(orders);
      if (!found) return { orders };
      last = await this.generalise(found, orders);
      this.failing.push(last.orders);
    }
  }

  /** What fails with some requirements fails with more. */
  inherit(other: Search): void {
    this.failing.push(...other.failing);
  }

  isRuledOut(orders: Assignment): boolean {
    return this.failing.some((failing) => covers(failing, orders));
  }

  private async generalise(
    found: Counterexample,
    from: Assignment,
  ): Promise<{ orders: Assignment; failure: Counterexample }> {
    const { judge } = this;
    const fateUnder = (orders: Assignment): string => judge.replay(found, orders).fate;
    if (fateUnder(from) === "happens") {
      return {
        orders: await strengthen(from, this.domains(), (orders) => fateUnder(orders) === "happens"),
        failure: found,
      };
    }
    // Replay cannot judge an annotation. It gives a ceiling, up to which the execution exists, and the solver does the rest.
    const ceiling = await strengthen(from, this.domains(), (orders) => fateUnder(orders) !== "gone");
    const below = this.domains().map((domain, site) => domain.filter((order) => atLeast(ceiling[site], order)));
    const passing: Assignment[] = [];
    let failure = found;
    const orders = await strengthen(from, below, async (tried) => {
      if (passing.some((proved) => covers(tried, proved))) return false;
      const again = await judge.refuteOne(found.requirement, tried);
      if (again) failure = again;
      else passing.push(tried);
      return again !== undefined;
    });
    return { orders, failure };
  }
}

/** Raises a failing assignment as far as it still fails. Most sites do not matter, so they are raised by halves. */
async function strengthen(
  from: Assignment,
  domains: Domains,
  fails: (orders: Assignment) => boolean | Promise<boolean>,
): Promise<Assignment> {
  let reached = from;
  const stronger = domains.map((domain, site) => strongestFirst(domain.filter((order) => isWeaker(from[site], order))));
  const attempt = async (orders: Assignment): Promise<boolean> => {
    const stillFails = await fails(orders);
    if (stillFails) reached = orders;
    return stillFails;
  };
  /** Gives whether all of the sites went to their strongest. With `isBlocked`, that is known not to be so. */
  const raise = async (sites: number[], isBlocked = false): Promise<boolean> => {
    const raised = reached.map((order, site) => (sites.includes(site) ? stronger[site][0] : order));
    if (!isBlocked && (await attempt(raised))) return true;
    if (sites.length > 1) await raise(sites.slice(sites.length / 2), await raise(sites.slice(0, sites.length / 2)));
    else for (const order of stronger[sites[0]].slice(1)) if (await attempt(reached.with(sites[0], order))) break;
    return false;
  };
  const raisable = [...domains.keys()].filter((site) => stronger[site].length > 0);
  if (raisable.length > 0) await raise(raisable);
  return reached;
}
