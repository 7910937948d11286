/** Assignments of orders to sites, and what they cost. */
import { atLeast, type Order } from "../core/index.js";
import type { OrderSite } from "../lower/index.js";

/** An order for each site. */
export type Assignment = readonly Order[];
/** For each site, the orders that it may be given. */
export type Domains = readonly (readonly Order[])[];

/** One for each half of a synchronisation, whether an access or a fence gives it, and one for the total order. */
const COSTS: Record<Order, number> = { Relaxed: 0, Acquire: 1, Release: 1, AcqRel: 2, SeqCst: 3 };

/** No number of edits outweighs a unit of cost. */
const UNIT = 2 ** 30;
const EDIT = 2 ** 12;

export function costOf(orders: Assignment): number {
  return orders.reduce((sum, order) => sum + COSTS[order], 0);
}

/**
 * Of equal costs, the fewest edits win, and adding or deleting a fence counts as two. After that an access wins over a
 * fence. The order of the access that links two threads orders all that comes before it, the blamed pair included; a
 * fence that stands elsewhere may do so only because one thread of the harness happens to play two parts.
 */
export function weightOf({ role, written }: OrderSite, order: Order): number {
  const isWholeFence = role === "gap" || (role === "fence" && order === "Relaxed");
  const edits = order === written ? 0 : isWholeFence ? 2 : 1;
  return COSTS[order] * UNIT + edits * EDIT + Number(role === "fence" && isWeaker(written, order));
}

/** The sites of an exchange's two orders. C wants the failure order no stronger than the other. */
export type Pair = readonly [success: number, failure: number];

export function suits(success: Order, failure: Order): boolean {
  return COSTS[failure] <= COSTS[success];
}

/** Source that breaks the rule as it is written is not held to it. */
export function pairsOf(sites: readonly OrderSite[]): Pair[] {
  return sites.flatMap(({ success, written }, failure): Pair[] =>
    success !== undefined && suits(sites[success].written, written) ? [[success, failure]] : [],
  );
}

export function brokenPair(pairs: readonly Pair[], orders: Assignment): Pair | undefined {
  return pairs.find(([success, failure]) => !suits(orders[success], orders[failure]));
}

export function strongestFirst(orders: readonly Order[]): Order[] {
  return orders.toSorted((a, b) => COSTS[b] - COSTS[a]);
}

/** Whether `orders` is everywhere at least as strong as `others`. */
export function covers(orders: Assignment, others: Assignment): boolean {
  return orders.every((order, at) => atLeast(order, others[at]));
}

export function isWeaker(order: Order, than: Order): boolean {
  return order !== than && atLeast(than, order);
}

/** The orders of the domain that are weaker by one step. */
export function stepsDown(order: Order, domain: readonly Order[]): Order[] {
  const weaker = domain.filter((each) => isWeaker(each, order));
  return weaker.filter((each) => !weaker.some((other) => isWeaker(each, other)));
}
