/** The memory orders that are written in a C or C++ file. */
import type { Order, Site } from "../../../core/index.js";
import { LINE_END } from "../texts.js";

/** C's names, in the order of their numbers. Compilers make `consume` an acquire. */
const NAMES = ["relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"];
const MEANINGS: Order[] = ["Relaxed", "Acquire", "Acquire", "Release", "AcqRel", "SeqCst"];
const STANDARD = NAMES.map((name) => `memory_order_${name}`);
const SCOPED = NAMES.map((name) => `memory_order::${name}`);
const BUILT_IN = NAMES.map((name) => `__ATOMIC_${name.toUpperCase()}`);
const SPELLINGS = [STANDARD, SCOPED, BUILT_IN];

export interface OrderToken {
  site: Site;
  start: number;
  text: string;
  /** The namespaces before it, such as `std::`. */
  qualifier: string;
  /** It is all that a variable starts as. */
  isInitialiser: boolean;
  written: Order;
  /** Only a comma lies between it and the order before, as in a compare-exchange. */
  isSecond: boolean;
}

const LEXEME = new RegExp(
  [
    /\/\*[\s\S]*?(?:\*\/|$)|\/\/(?:\\\r?\n|[^\r\n])*|\\\r?\n/,
    /(?:u8|[uUL])?R"([^\s()\\]{0,16})\([\s\S]*?\)\1"/,
    /(?:::)?(?:\w+::){0,8}memory_order(?:_|::)\w+/,
    /"(?:\\\r\n|\\[\s\S]|[^"\\\r\n])*"?|'(?:\\[\s\S]|[^'\\\r\n])*'?/,
    // A number may have a quote between its digits.
    /\d(?:'?\w)*|[\w$\u0080-\uffff]+|[\r\n]|\S/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);
const BLANK = /^(?:\/[*/]|\\\s)/;

const QUALIFIER = /^.*::(?=memory_order)/;

const numberIn = (text: string): number =>
  Math.max(...SPELLINGS.map((spelling) => spelling.indexOf(text.replace(QUALIFIER, ""))));

/** Of directives, only the body of a macro counts, and not if the macro is itself named like an order. */
export function orderTokens(file: string, source: string): OrderToken[] {
  const tokens: OrderToken[] = [];
  let opening: string[] = [];
  let [older, last, latest] = ["", "", ""];
  let [line, lineStart] = [1, 0];
  for (const { 0: text, index } of source.matchAll(LEXEME)) {
    if (text === "\n" || text === "\r") opening = [];
    else if (opening.length < 3 && !BLANK.test(text)) opening.push(text);
    if (text.trim() !== "" && !BLANK.test(text)) [older, last, latest] = [last, latest, text];
    if (numberIn(text) < 0) continue;
    if (opening[0] === "#" && (opening[1] !== "define" || numberIn(opening[2]) >= 0)) continue;
    const [qualifier = ""] = QUALIFIER.exec(text) ?? [];
    const [start, name] = [index + qualifier.length, text.slice(qualifier.length)];
    const lines = source.slice(lineStart, start).split(LINE_END);
    const before = lines[lines.length - 1].length;
    [line, lineStart] = [line + lines.length - 1, start - before];
    const site = { file, line, column: before + 1, length: name.length };
    tokens.push({
      site,
      start,
      text: name,
      qualifier,
      isInitialiser: /[={]/.test(last) && /^\s*\}?\s*;/.test(source.slice(index + text.length).slice(0, 80)),
      written: MEANINGS[numberIn(text)],
      isSecond: last === "," && numberIn(older) >= 0 && tokens.length > 0,
    });
  }
  return tokens;
}

/** The number that C has for `order`. */
export function numberFor(token: OrderToken, order: Order): number {
  return order === token.written ? numberIn(token.text) : MEANINGS.lastIndexOf(order);
}

/** `order`, written in the token's way. */
export function textFor(token: OrderToken, order: Order): string {
  return (SPELLINGS.find((spelling) => spelling.includes(token.text)) as string[])[numberFor(token, order)];
}
