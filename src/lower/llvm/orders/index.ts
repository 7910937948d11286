/**
 * The order sites of C and C++. Each written order is compiled as a call `__wmbmc_o(site)`, for which clang emits a switch over
 * all orders, and lowering makes that call a literal that can be changed. So one program serves every assignment.
 *
 * Every token is a site, even one that `#if` leaves out or that must stay a constant, as in a `case`. No execution
 * reaches those, so they are never changed, and the list of sites does not depend on `-D`.
 */
import { groupBy, ORDERS, type Order, type Site } from "../../../core/index.js";
import { edited } from "../../../files/index.js";
import type { OrderSite, OrderSites } from "../../frontend.js";
import type { OrderLiterals } from "../model.js";
import type { Built } from "../toolchain/project.js";
import { numberFor, type OrderToken, orderTokens, textFor } from "./tokens.js";

const PRELUDE = `#ifdef __cplusplus
extern "C" int __wmbmc_o(int) noexcept;
// A library may have an enumeration of its own, with other numbers.
#define __WMBMC_O(site, order, number) ((int)order == number ? (decltype(order))__wmbmc_o(site) : order)
#else
int __wmbmc_o(int);
#define __WMBMC_O(site, order, number) __wmbmc_o(site)
#endif
`;

/** Compiles with these texts in place of their files. */
type Compile = (texts: Record<string, string>, prelude: string) => Built;

export class WrittenOrders implements OrderSites {
  readonly sites: readonly OrderSite[];
  private readonly tokens: OrderToken[];
  private readonly values: { value: number }[];

  /** `sources` are the user's own files. */
  constructor(
    private readonly sources: Record<string, string>,
    private readonly hasCpp = false,
  ) {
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
    return this.replacing(changed, (site) => this.tokens[site].qualifier + textFor(this.tokens[site], orders[site]));
  }

  /** Compiles with a call for each token that can be one. `plain` is the source as it stands, compiled. */
  adjustable(compile: Compile, plain: Built): Built {
    // The padding keeps every column where it is.
    const spelt = (site: number): string => this.tokens[site].qualifier + this.tokens[site].text;
    const call = (site: number): string => `__wmbmc_${site}`.padEnd(spelt(site).length);
    const macro = (site: number): string =>
      `#define __wmbmc_${site} __WMBMC_O(${site}, ${spelt(site)}, ${this.values[site].value})\n`;
    let best = { sites: [] as number[], compiled: plain };
    const add = (sites: number[]): void => {
      if (sites.length === 0) return;
      const all = [...best.sites, ...sites];
      const compiled = compile(this.replacing(all, call), PRELUDE + all.map(macro).join(""));
      if (compiled.units) {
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
    // C++ would run a static variable's initialiser, and so have events that the source does not.
    const mayBeCall = ({ site, isInitialiser }: OrderToken): boolean =>
      plain.files.includes(site.file) && !(this.hasCpp && isInitialiser);
    add([...this.tokens.keys()].filter((site) => mayBeCall(this.tokens[site])));
    return best.compiled;
  }

  private replacing(sites: number[], textAt: (site: number) => string): Record<string, string> {
    const editAt = (site: number) => {
      const { start, text, qualifier } = this.tokens[site];
      return { start: start - qualifier.length, end: start + text.length, text: textAt(site) };
    };
    const byFile = [...groupBy(sites, (site) => this.tokens[site].site.file)];
    return Object.fromEntries(byFile.map(([file, own]) => [file, edited(this.sources[file], own.map(editAt))]));
  }
}

function isWithin({ file, line, column }: Site, { site, text, qualifier }: OrderToken): boolean {
  const at = column - site.column;
  return file === site.file && line === site.line && -qualifier.length <= at && at < text.length;
}
