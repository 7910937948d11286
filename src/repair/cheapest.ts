/**
 * The lightest assignment that no failing one covers: a weighted hitting set, by branch and bound. To escape a failing
 * assignment, some site must have an order that the failing one does not imply.
 */
import { atLeast, type Order } from "../core/index.js";
import { type Assignment, brokenPair, type Domains, type Pair, suits } from "./orders.js";

type Weight = (site: number, order: Order) => number;

/** A way out of one failing assignment, and what it adds to the weight. */
interface Escape {
  site: number;
  orders: Order[];
  extra: number;
}

/** `tick` is called at each branch, and may throw to end the search. */
export function cheapest(
  domains: Domains,
  failing: readonly Assignment[],
  weight: Weight,
  tick: () => void,
  pairs: readonly Pair[] = [],
): Assignment | undefined {
  let best: { orders: Assignment; weight: number } | undefined;
  const clauses = failing.map((orders) => ({
    orders,
    sites: [...domains.keys()].filter((site) => domains[site].some((order) => !atLeast(orders[site], order))),
  }));

  /** Each domain has its lightest order first. */
  function search(open: (readonly Order[])[], total: number): void {
    tick();
    const escapeBy = (site: number, limit: Order): Escape | never[] => {
      const orders = open[site].filter((order) => !atLeast(limit, order));
      return orders.length > 0 ? { site, orders, extra: weight(site, orders[0]) - weight(site, open[site][0]) } : [];
    };
    const unmet = clauses
      .filter(({ orders, sites }) => sites.every((site) => atLeast(orders[site], open[site][0])))
      .map(({ orders, sites }) => sites.flatMap((site) => escapeBy(site, orders[site])))
      .sort((a, b) => a.length - b.length);
    if (total + leastExtra(unmet) >= (best?.weight ?? Number.POSITIVE_INFINITY)) return;
    if (unmet.length === 0) {
      const orders = open.map(([lightest]) => lightest);
      const broken = brokenPair(pairs, orders);
      if (broken) mend(open, broken);
      else best = { orders, weight: total };
      return;
    }
    const rest = [...open];
    for (const { site, orders, extra } of unmet[0].sort((a, b) => a.extra - b.extra)) {
      search(rest.with(site, orders), total + extra);
      rest[site] = rest[site].filter((order) => !orders.includes(order));
    }
  }

  /** Either the failure order stays and the success order suits it, or the failure order changes. */
  function mend(open: (readonly Order[])[], [success, failure]: Pair): void {
    const [kept, ...others] = open[failure];
    const suitable = open[success].filter((order) => suits(order, kept));
    if (suitable.length > 0) start(open.with(success, suitable).with(failure, [kept]));
    if (others.length > 0) start(open.with(failure, others));
  }

  function start(open: (readonly Order[])[]): void {
    const total = open.reduce((sum, [lightest], site) => sum + weight(site, lightest), 0);
    search(open, total);
  }

  start(domains.map((domain, site) => domain.toSorted((a, b) => weight(site, a) - weight(site, b))));
  return best?.orders;
}

/** A lower bound. Each clause is charged to all of its sites, and a site's charges never exceed what it would add. */
function leastExtra(unmet: Escape[][]): number {
  const charged = new Map<number, number>();
  let sum = 0;
  for (const escapes of unmet) {
    const charge = Math.max(0, Math.min(...escapes.map(({ site, extra }) => extra - (charged.get(site) ?? 0))));
    for (const { site } of escapes) charged.set(site, (charged.get(site) ?? 0) + charge);
    sum += charge;
  }
  return sum;
}
