/**
 * The order sites of Rust: each `Ordering` that is written as an argument or as the value of a `const`. In the IR its
 * number becomes a call `__wmbmc_o(site)`, which lowering makes a literal that can be changed, as for C.
 */
import { groupBy, ORDERS, type Order, type Site, siteText } from "../../../../core/index.js";
import { edited } from "../../../../files/index.js";
import type { OrderSite, OrderSites } from "../../../frontend.js";
import type { OrderLiterals } from "../../model.js";
import type { Body, CallInstruction } from "../../simplify/index.js";
import { adjustArguments } from "./arguments.js";
import type { Lexeme } from "./lexemes.js";
import { type OrderToken, type SourceCall, scan, textFor, VARIANTS } from "./tokens.js";

export class RustOrders implements OrderSites {
  readonly sites: readonly OrderSite[];
  private readonly tokens: OrderToken[];
  private readonly values: { value: number }[];
  private readonly calls: Map<string, SourceCall>;

  /** `sources` are the user's own files. */
  constructor(private readonly sources: Record<string, string>) {
    const scanned = Object.entries(sources).map(([file, text]) => scan(file, text));
    const calls = scanned.flatMap((each) => each.calls);
    const mentions = groupBy(
      scanned.flatMap((each) => each.mentions),
      ({ text }) => text,
    );
    const callers = new Map(calls.flatMap((call) => call.words.map((word) => [word, call] as const)));
    const definitions = new Set(scanned.flatMap((each) => each.tokens).map(({ constant }) => constant));
    this.tokens = scanned.flatMap((each) => each.tokens);
    this.values = this.tokens.map(({ written }) => ({ value: VARIANTS.indexOf(written) }));
    this.calls = new Map(calls.map((call) => [siteText(call.site), call]));
    this.sites = this.tokens.map(({ word, site, written, constant }): OrderSite => {
      const uses = constant ? (mentions.get(constant.text) ?? []).filter((use) => !definitions.has(use)) : [word];
      const barred = uses.flatMap((use) => barredAt(callers.get(use), use));
      return {
        role: "order",
        site,
        written,
        allowed: ORDERS.filter((order) => order === written || !barred.includes(order)),
        operations: constant ? uses.map((use) => (callers.get(use) ?? use).site) : [],
      };
    });
  }

  readonly literals: OrderLiterals = (site) => this.values[site];

  assign(orders: readonly Order[]): void {
    for (const [site, each] of this.values.entries()) each.value = VARIANTS.indexOf(orders[site]);
  }

  rewrite(orders: readonly Order[]): Record<string, string> {
    const edits = this.tokens.flatMap((token, site) => {
      const { start, text, site: place } = token.word;
      const edit = { file: place.file, start, end: start + text.length };
      return orders[site] === token.written ? [] : { ...edit, text: textFor(token, orders[site]) };
    });
    const byFile = [...groupBy(edits, ({ file }) => file)];
    return Object.fromEntries(byFile.map(([file, own]) => [file, edited(this.sources[file], own)]));
  }

  /** For a function of the user's, before it is simplified. */
  adjust(body: Body, siteOf: (call: CallInstruction) => Site): void {
    adjustArguments(body, (call, number) => {
      const words = this.calls.get(siteText(siteOf(call)))?.words ?? [];
      return words.flatMap((word) => (word ? this.meaningOf(word, number) : []));
    });
  }

  /** Nothing if the word does not stand for this number, and else its site if it has one. */
  private meaningOf(word: Lexeme, number: number): [] | [number | undefined] {
    if (new RegExp(`^${number}_?(?:[ui]8)?$`).test(word.text)) return [undefined];
    const fitting = [...this.tokens.entries()].filter(
      ([, token]) => token.written === VARIANTS[number] && (token.word === word || token.constant?.text === word.text),
    );
    const near = fitting.filter(([, { site }]) => site.file === word.site.file);
    const meant = near.length > 0 ? near : fitting;
    return meant.length === 0 ? [] : [meant.length === 1 ? meant[0][0] : undefined];
  }
}

const WRITES: Order[] = ["Release", "AcqRel"];

/** The orders that std panics at, and that the compiler rejects where it sees them. */
function barredAt(call: SourceCall | undefined, word: Lexeme): Order[] {
  if (!call) return [];
  const { name, words } = call;
  if (name === "load") return WRITES;
  if (name === "store") return ["Acquire", "AcqRel"];
  if (name === "fence" || name === "compiler_fence") return ["Relaxed"];
  if (/^compare_exchange(?:_weak)?$/.test(name)) return words.at(-1) === word ? WRITES : [];
  return /^(?:fetch_|try_)?update$/.test(name) && words[1] === word ? WRITES : [];
}
