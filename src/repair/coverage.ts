/**
 * Which sites the harnesses reach. A site is reached when changing it changes the order of an event in some execution,
 * however its value travels there. A change that makes the execution impossible is one that the site must not have:
 * an order that the operation refuses, or one that the program branches on.
 */
import { type Order, siteText } from "../core/index.js";
import { type Execution, ordersText } from "../events/index.js";
import { type Adoption, adopt } from "../machine/index.js";
import type { Harness, Subject } from "./subject.js";

export class Coverage {
  /** The orders that each site may have, once it is reached. */
  private readonly allowed = new Map<number, Order[]>();
  private readonly performed = new Set<string>();

  constructor(
    private readonly subject: Subject,
    private readonly tick: () => void,
  ) {}

  /** A gap matters only where it is reached, so it is never closed. */
  allowedAt(site: number): readonly Order[] | undefined {
    const { role, allowed } = this.subject.sites[site];
    return role === "gap" ? allowed : this.allowed.get(site);
  }

  /** Whether the site is reached, and so is every operation that is handed its name. */
  isCovered(site: number): boolean {
    const { operations } = this.subject.sites[site];
    return this.allowed.has(site) && operations.every((operation) => this.performed.has(siteText(operation)));
  }

  survey(harness: Harness, execution: Execution): void {
    const { subject } = this;
    const under = (orders: readonly Order[]): Adoption | string => {
      this.tick();
      return adopt(...subject.adjusted(harness, orders), execution);
    };
    const base = under(subject.written);
    if (typeof base === "string") return;
    for (const { order, site } of base.execution.events) if (order) this.performed.add(siteText(site));
    const asWritten = ordersText(base.execution);
    const effectOf = (orders: readonly Order[]): "none" | "reorders" | "breaks" => {
      const adoption = under(orders);
      if (typeof adoption === "string") return "breaks";
      return ordersText(adoption.execution) === asWritten ? "none" : "reorders";
    };
    const othersAt = (site: number): Order[] =>
      subject.sites[site].allowed.filter((order) => order !== subject.written[site]);

    const visit = (sites: number[]): void => {
      const probe = subject.written.map((order, site) => (sites.includes(site) ? othersAt(site)[0] : order));
      if (effectOf(probe) === "none") return;
      if (sites.length > 1) {
        visit(sites.slice(0, sites.length / 2));
        visit(sites.slice(sites.length / 2));
        return;
      }
      const [site] = sites;
      const usable = othersAt(site).filter((order) => effectOf(subject.written.with(site, order)) === "reorders");
      if (usable.length > 0) this.allowed.set(site, [subject.written[site], ...usable]);
    };
    const unknown = [...subject.sites.keys()].filter((site) => !this.allowedAt(site) && othersAt(site).length > 0);
    if (unknown.length > 0) visit(unknown);
  }
}
