/**
 * The order sites of C. Each written order is compiled as a call `__wmbmc_o(site)`, for which clang emits a switch over
 * all orders, and lowering makes that call a literal that can be changed. So one program serves every assignment.
 *
 * Every token is a site, even one that `#if` leaves out or that must stay a constant, as in a `case`. No execution
 * reaches those, so they are never changed, and the list of sites does not depend on `-D`.
 */
import { groupBy, ORDERS, type Order, type Site } from "../../../core/index.js";
import { edited } from "../../../files/index.js";
import type { OrderSite, OrderSites } from "../../frontend.js";
import type { OrderLiterals } from "../model.js";
import type { Compiled } from "../toolchain/index.js";
import { numberFor, type OrderToken, orderTokens, textFor } from "./tokens.js";

const PRELUDE = "int __wmbmc_o(int);\n";

/** Compiles with these texts in place of their files. */
type Compile = (texts: Record<string, string>, prelude: string) => Compiled;

export class WrittenOrders implements OrderSites {
  readonly sites: readonly OrderSite[];
  private readonly tokens: OrderToken[];
  private readonly values: { value: number }[];

  /** `sources` are the user's own files. */
  constructor(private readonly sources: Record<string, string>) {
    const files = Object.keys(sources).sort();
    this.tokens = files.flatMap((file) => orderTokens(file, sources[file]));
    this.values = this.tokens.map((token) => ({ value: numberFor(token, token.written) }));
    this.sites = this.tokens.map(({ site, written, isSecond }, at) => ({
      role: "order",
      site,
      written,
      allowed: [...ORDERS],
      operations: [],
      ...(isSecond && { success: at - 1 }),
    }));
  }

  readonly literals: OrderLiterals = (site) => this.values[site] ?? { value: 0 };

  assign(orders: readonly Order[]): void {
    for (const [site, token] of this.tokens.entries()) this.values[site].value = numberFor(token, orders[site]);
  }

  rewrite(orders: readonly Order[]): Record<string, string> {
    const changed = [...this.tokens.keys()].filter((site) => orders[site] !== this.tokens[site].written);
    return this.replacing(changed, (site) => textFor(this.tokens[site], orders[site]));
  }

  /** Compiles with a call for each token that can be one. `plain` is the source as it stands, compiled. */
  adjustable(compile: Compile, plain: Compiled): Compiled {
    // The padding keeps every column where it is.
    const call = (site: number): string => `__wmbmc_o(${site})`.padEnd(this.tokens[site].text.length);
    let best = { sites: [] as number[], compiled: plain };
    const add = (sites: number[]): void => {
      if (sites.length === 0) return;
      const all = [...best.sites, ...sites];
      const compiled = compile(this.replacing(all, call), PRELUDE);
      if (compiled.ir) {
        best = { sites: all, compiled };
        return;
      }
      const blameless = sites.filter((site) => !compiled.blamed.some((at) => isWithin(at, this.tokens[site])));
      if (blameless.length < sites.length) add(blameless);
      else if (sites.length > 1) {
        // The error is elsewhere, as at the use of a constant, so halving finds its cause.
        add(sites.slice(0, sites.length / 2));
        add(sites.slice(sites.length / 2));
      }
    };
    add([...this.tokens.keys()].filter((site) => plain.files.includes(this.tokens[site].site.file)));
    return best.compiled;
  }

  private replacing(sites: number[], textAt: (site: number) => string): Record<string, string> {
    const editAt = (site: number) => {
      const { start, text } = this.tokens[site];
      return { start, end: start + text.length, text: textAt(site) };
    };
    const byFile = [...groupBy(sites, (site) => this.tokens[site].site.file)];
    return Object.fromEntries(byFile.map(([file, own]) => [file, edited(this.sources[file], own.map(editAt))]));
  }
}

function isWithin({ file, line, column }: Site, { site, text }: OrderToken): boolean {
  return file === site.file && line === site.line && site.column <= column && column < site.column + text.length;
}
