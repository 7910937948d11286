/** The memory orders that a Rust file writes as an argument or as a constant, and the calls that may be given one. */
import type { Order, Site } from "../../../../core/index.js";
import { flatText, groupsIn, type Lexeme, lexemesOf, split } from "./lexemes.js";

/** In the order of their numbers in `Ordering`. */
export const VARIANTS: Order[] = ["Relaxed", "Release", "Acquire", "AcqRel", "SeqCst"];

export interface OrderToken {
  /** The last word of its path, which is all that an edit replaces. */
  word: Lexeme;
  site: Site;
  written: Order;
  isBare: boolean;
  /** The name of the constant that it is the value of. */
  constant?: Lexeme;
  /** If it is the order of a fence that is a statement of its own, where that is. */
  statement?: { start: number; end: number };
}

export interface SourceCall {
  name: string;
  /** Where debug information may place it: at a method's name, or at the start of a path. */
  site: Site;
  /** For each argument, its last word if it is only a path or a number. */
  words: (Lexeme | undefined)[];
}

export interface Scanned {
  tokens: OrderToken[];
  calls: SourceCall[];
  /** The words outside imports that could name a constant. */
  mentions: Lexeme[];
}

const isWord = (lexeme: Lexeme | undefined): boolean => /^\p{ID_Continue}+$/u.test(lexeme?.text ?? "");
const isPath = (run: Lexeme[]): boolean =>
  isWord(run.at(-1)) && run.every((each, at) => ((run.length - at) % 2 === 0 ? each.text === "::" : isWord(each)));

export function scan(file: string, source: string): Scanned {
  const found: Scanned = { tokens: [], calls: [], mentions: [] };
  const aliases = [...source.matchAll(/\bOrdering\s+as\s+(\w+)/g)].map(([, name]) => name);
  const note = (run: Lexeme[], role: Pick<OrderToken, "constant" | "statement">): void => {
    const [word, type] = [run[run.length - 1], run.at(-3)?.text];
    if (!isPath(run) || !VARIANTS.includes(word.text as Order)) return;
    if (type !== undefined && !type.endsWith("Ordering") && !aliases.includes(type)) return;
    const start = run[0].site.line === word.site.line ? run[0] : word;
    const site = { ...start.site, length: word.start + word.text.length - start.start };
    found.tokens.push({ word, site, written: word.text as Order, isBare: run.length === 1, ...role });
  };
  for (const { items } of groupsIn(lexemesOf(file, source))) {
    for (const [at, item] of items.entries()) {
      if (item.text === "const" && items[at + 2]?.text === ":") {
        const [, value] = split(statementAt(items, at), "=");
        if (value) note(value, { constant: items[at + 1] });
      } else if (/^\p{Lu}/u.test(item.text) && !isImported(item)) found.mentions.push(item);
      const callee = item.text === "(" ? calleeBefore(items, at) : undefined;
      if (!callee) continue;
      const runs = split(item.items, ",");
      const { name, first } = callee;
      const stands = /^[;{]$/.test(items[items.indexOf(first) - 1]?.text ?? ";") && items[at + 1]?.text === ";";
      const statement = name === "fence" && stands ? { start: first.start, end: items[at + 1].start + 1 } : undefined;
      for (const run of runs) note(run, { statement });
      found.calls.push({ name, site: first.site, words: runs.map((run) => (isPath(run) ? run.at(-1) : undefined)) });
    }
  }
  found.tokens.sort((a, b) => a.word.start - b.word.start);
  return found;
}

function statementAt(items: Lexeme[], start: number): Lexeme[] {
  let end = start;
  while (end < items.length && items[end].text !== ";") end++;
  return items.slice(start, end);
}

function isImported(lexeme: Lexeme): boolean {
  const { parent } = lexeme;
  if (!parent) return false;
  let at = parent.items.indexOf(lexeme);
  while (
    at > 0 &&
    parent.items[at].text !== "use" &&
    (isWord(parent.items[at - 1]) || /^(?:::|,|\{)$/.test(parent.items[at - 1].text))
  )
    at--;
  return parent.items[at].text === "use" || (at === 0 && parent.text === "{" && isImported(parent));
}

/** Goes back over a path with its type arguments, as in `Slot::<u8>::load`. */
function calleeBefore(items: Lexeme[], bracket: number): { name: string; first: Lexeme } | undefined {
  let [at, depth] = [bracket - 1, 0];
  let [name, start]: (Lexeme | undefined)[] = [];
  for (; at >= 0; at--) {
    const { text } = items[at];
    if (text === ">") depth++;
    else if (depth > 0) depth -= text === "<" ? 1 : 0;
    else if (isWord(items[at])) name ??= items[at];
    else if (text !== "::") break;
    start = items[at];
    if (depth === 0 && text !== "::" && items[at - 1]?.text !== "::") break;
  }
  return name && start && { name: name.text, first: start };
}

/** `order` in place of the token's last word, with a path if the bare name is not known to be in scope. */
export function textFor({ word, isBare }: OrderToken, order: Order): string {
  if (!isBare) return order;
  const imports = importsAround(word);
  const has = (pattern: string): boolean => imports.some((text) => new RegExp(`${pattern}(?! as\\b)`).test(text));
  if (has(`\\bOrdering :: (?:\\{ [\\w ,]*?)?(?:\\*|\\b${order}\\b)`)) return order;
  const hasType =
    !has("\\bcmp :: (?:\\{ .*)?Ordering\\b") &&
    has("\\batomic :: (?:\\{ .*)?\\bOrdering\\b(?: :: \\{ self\\b|(?! ::))");
  return hasType ? `Ordering::${order}` : `core::sync::atomic::Ordering::${order}`;
}

/** Those of its own module, but for any that an attribute may switch off. */
function importsAround(word: Lexeme): string[] {
  const imports: string[] = [];
  for (let group = word.parent; group; group = group.parent) {
    const { items, parent } = group;
    for (const [at, { text }] of items.entries()) {
      const isConditional = items[at - 1]?.text === "[" && items[at - 2]?.text === "#";
      if (text === "use" && !isConditional) imports.push(flatText(statementAt(items, at)));
    }
    if (parent?.items[parent.items.indexOf(group) - 2]?.text === "mod") break;
  }
  return imports;
}
