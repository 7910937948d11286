/** Rust source as words, signs and nested brackets: enough to find calls, constants and imports. */
import type { Site } from "../../../../core/index.js";

export interface Lexeme {
  text: string;
  start: number;
  site: Site;
  /** The group that it is an item of. */
  parent?: Lexeme;
  /** For an opening bracket, all up to the closing one. */
  items: Lexeme[];
}

const LEXEME = new RegExp(
  [
    /\s+|\/\/[^\n]*|\/\*/,
    /[bc]?r(#*)"[\s\S]*?"\1|[bc]?"(?:\\[\s\S]|[^"\\])*"/,
    // A quote that is not closed at once starts a lifetime.
    /b?'(?:\\.[^'\n]*|[^'\\])'/,
    /[\p{ID_Continue}]+|::|->|=>|[\s\S]/u,
  ]
    .map(({ source }) => source)
    .join("|"),
  "uy",
);

/** The whole file as one group. */
export function lexemesOf(file: string, source: string): Lexeme {
  const root: Lexeme = { text: "", start: 0, site: { file, line: 1, column: 1 }, items: [] };
  let [parent, line, lineStart] = [root, 1, 0];
  for (let start = 0; start < source.length; ) {
    LEXEME.lastIndex = start;
    const [first] = LEXEME.exec(source) as string[];
    const text = first === "/*" ? source.slice(start, commentEnd(source, start)) : first;
    if (/^[)\]}]$/.test(text)) parent = parent.parent ?? root;
    else if (!/^(?:\s|\/[/*])/.test(text)) {
      const site = { file, line, column: start - lineStart + 1, length: text.length };
      const lexeme: Lexeme = { text, start, site, parent, items: [] };
      parent.items.push(lexeme);
      if (/^[([{]$/.test(text)) parent = lexeme;
    }
    for (const { index } of text.matchAll(/\n/g)) [line, lineStart] = [line + 1, start + index + 1];
    start += text.length;
  }
  return root;
}

/** Comments nest. */
function commentEnd(source: string, start: number): number {
  let depth = 0;
  for (const { 0: sign, index } of source.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += sign === "/*" ? 1 : -1;
    if (depth === 0) return start + index + sign.length;
  }
  return source.length;
}

/** It and the groups inside it. */
export function groupsIn(group: Lexeme): Lexeme[] {
  return [group, ...group.items.filter(({ items }) => items.length > 0).flatMap(groupsIn)];
}

/** The runs of items between separators. */
export function split(items: Lexeme[], separator: string): Lexeme[][] {
  const runs: Lexeme[][] = [[]];
  for (const item of items) {
    if (item.text === separator) runs.push([]);
    else runs[runs.length - 1].push(item);
  }
  return runs.filter((run) => run.length > 0);
}

/** With one space between lexemes, and no closing brackets. */
export function flatText(items: Lexeme[]): string {
  return items.map(({ text, items }) => (items.length > 0 ? `${text} ${flatText(items)}` : text)).join(" ");
}
