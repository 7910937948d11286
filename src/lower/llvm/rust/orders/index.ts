/** The order sites of Rust: each `Ordering` that is written as an argument or as the value of a `const`. */
import { groupBy, type Operand, ORDERS, type Order, type Site, siteText } from "../../../../core/index.js";
import { deletion, type Edit, edited } from "../../../../files/index.js";
import type { OrderSite, OrderSites } from "../../../frontend.js";
import type { OrderLiterals } from "../../model.js";
import type { Arguments, Meaning } from "./adjustable.js";
import type { Lexeme } from "./lexemes.js";
import { type OrderToken, type SourceCall, scan, textFor, VARIANTS } from "./tokens.js";

export class RustOrders implements OrderSites, Arguments {
  readonly sites: readonly OrderSite[];
  private readonly tokens: OrderToken[];
  private readonly names: { value: Order }[];
  private readonly numbers: { value: number }[];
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
    this.names = this.tokens.map(({ written }) => ({ value: written }));
    this.numbers = this.tokens.map(({ written }) => ({ value: VARIANTS.indexOf(written) }));
    this.calls = new Map(calls.map((call) => [siteText(call.site), call]));
    this.sites = this.tokens.map(({ word, site, written, constant, statement }): OrderSite => {
      const uses = constant ? (mentions.get(constant.text) ?? []).filter((use) => !definitions.has(use)) : [word];
      const barred = statement ? [] : uses.flatMap((use) => barredAt(callers.get(use), use));
      return {
        role: statement ? "fence" : "order",
        site,
        written,
        allowed: ORDERS.filter((order) => order === written || !barred.includes(order)),
        operations: constant ? uses.map((use) => (callers.get(use) ?? use).site) : [],
      };
    });
  }

  readonly numbered: OrderLiterals = (site) => this.numbers[site];

  named(site: number): Operand {
    return this.names[site];
  }

  assign(orders: readonly Order[]): void {
    for (const site of this.tokens.keys()) {
      this.names[site].value = orders[site];
      this.numbers[site].value = VARIANTS.indexOf(orders[site]);
    }
  }

  rewrite(orders: readonly Order[]): Record<string, string> {
    const editOf = ([site, token]: [number, OrderToken]): Edit => {
      const { word, statement } = token;
      if (statement && orders[site] === "Relaxed")
        return deletion(this.sources[word.site.file], statement.start, statement.end);
      return { start: word.start, end: word.start + word.text.length, text: textFor(token, orders[site]) };
    };
    const changed = [...this.tokens.entries()].filter(([site, { written }]) => orders[site] !== written);
    const byFile = [...groupBy(changed, ([, { site }]) => site.file)];
    return Object.fromEntries(byFile.map(([file, own]) => [file, edited(this.sources[file], own.map(editOf))]));
  }

  meaningsAt(calls: Site[], order: Order): Meaning[] {
    for (const site of calls) {
      const call = this.calls.get(siteText(site));
      const meanings = call?.words.flatMap((word) => (word && this.meaningOf(word, order)) ?? []) ?? [];
      if (!call || meanings.some((each) => each !== "other") || !mayPassOn(call)) return meanings;
    }
    return [];
  }

  /** A `cfg` may choose among constants of one name, and then the order tells which it is. */
  private meaningOf(word: Lexeme, order: Order): Meaning | undefined {
    if (new RegExp(`^${VARIANTS.indexOf(order)}_?(?:[ui]8)?$`).test(word.text)) return "other";
    const fitting = [...this.tokens.entries()].filter(
      ([, token]) => token.written === order && (token.word === word || token.constant?.text === word.text),
    );
    const near = fitting.filter(([, { site }]) => site.file === word.site.file);
    const meant = near.length > 0 ? near : fitting;
    return meant.length > 1 ? "other" : meant[0]?.[0];
  }
}

const UPDATE = /^(?:fetch_|try_)?update$/;

/** Whether it has a variable where an order may stand, which may be a parameter. */
function mayPassOn({ name, words }: SourceCall): boolean {
  const places = UPDATE.test(name) ? words : words.slice(/^(?:load|store|swap|fetch_\w+)$/.test(name) ? -1 : -2);
  return places.some((word) => /^[\p{Ll}_]/u.test(word?.text ?? ""));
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
  return UPDATE.test(name) && words[1] === word ? WRITES : [];
}
