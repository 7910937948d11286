/** Tokens on demand, because what `(*` means depends on where it stands: a comment, or in C perhaps a dereference. */
import type { Site } from "../../core/index.js";
import { type Name, Refusal } from "./syntax.js";

export interface Token extends Name {
  kind: "name" | "integer" | "string" | "symbol" | "end";
}

const SPACE = /(?:\s+|\/\/.*)/y;
const TOKENS: [Token["kind"], RegExp][] = [
  ["name", /[A-Za-z_]\w*/y],
  ["integer", /\d\w*/y],
  ["string", /"[^"]*"/y],
  ["symbol", /\/\\|\\\/|=>|<>|<<|>>|&&|\|\||\+\+|--|[-+=!<>]=|./suy],
];
const DEEPEST = 200;

export class Scanner {
  /** Whether a thread's C code is being read. */
  inCode = false;
  private readonly text: string;
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private depth = 0;
  private ahead?: Token;
  private previous = "";

  constructor(
    private readonly file: string,
    text: string,
  ) {
    this.text = text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
  }

  peek(): Token {
    this.ahead ??= this.scan();
    return this.ahead;
  }

  next(): Token {
    const token = this.peek();
    this.ahead = undefined;
    this.previous = token.text;
    return token;
  }

  at(...texts: string[]): boolean {
    return texts.includes(this.peek().text);
  }

  accept(...texts: string[]): Token | undefined {
    return this.at(...texts) ? this.next() : undefined;
  }

  expect(text: string): Token {
    return this.accept(text) ?? this.fail(`"${text}"`);
  }

  name(what: string): Name {
    return this.peek().kind === "name" ? this.next() : this.fail(what);
  }

  /** An integer in C's notation, wrapped to 32 bits. */
  integer(): number {
    const sign = this.accept("-") ? -1 : 1;
    const { text, site } = this.peek().kind === "integer" ? this.next() : this.fail("an integer");
    const value = /^0[0-7]+$/.test(text) ? Number.parseInt(text, 8) : Number(text);
    if (!/^(?:0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(text) || value >= 2 ** 32) {
      throw new Refusal(site, `${text} is not a 32-bit integer.`);
    }
    return (sign * value) | 0;
  }

  /** The next run of characters up to a blank on this line, whatever they are. Nothing may have been peeked. */
  word(): string {
    return this.match(/[^\S\n]*\S*/y)?.trim() ?? "";
  }

  /** Drops what is left of this line. Nothing may have been peeked. */
  skipLine(): void {
    this.match(/.*/y);
  }

  fail(wanted: string): never {
    const { kind, text, site } = this.peek();
    const found = kind === "end" ? "the end of the file" : JSON.stringify(text.slice(0, 40));
    throw new Refusal(site, `Expected ${wanted}, but found ${found}.`);
  }

  /** Reads one level further in, so that no input can exhaust the stack. */
  nested<T>(read: () => T): T {
    if (++this.depth > DEEPEST) throw new Refusal(this.peek().site, `This is nested more than ${DEEPEST} deep.`);
    const result = read();
    this.depth--;
    return result;
  }

  private scan(): Token {
    while (this.match(SPACE) || this.skipComment());
    const site = this.here();
    for (const [kind, pattern] of TOKENS) {
      const text = this.match(pattern);
      if (text) return { kind, text, site: { ...site, length: text.length } };
    }
    return { kind: "end", text: "", site };
  }

  private skipComment(): boolean {
    const opener = this.text.slice(this.offset, this.offset + 2);
    if (opener !== "/*" && (opener !== "(*" || (this.inCode && this.dereferences()))) return false;
    const marks = opener === "/*" ? /\*\//g : /\(\*\s|\*\)/g;
    marks.lastIndex = this.offset + 2;
    for (let open = 1; open > 0; ) {
      const mark = marks.exec(this.text);
      if (!mark) throw new Refusal({ ...this.here(), length: 2 }, "This comment is never closed.");
      open += mark[0].startsWith("(") ? 1 : -1;
    }
    this.moveTo(marks.lastIndex);
    return true;
  }

  /** No C expression ends in `*)`, and no statement begins with `(* `. */
  private dereferences(): boolean {
    if ([";", "{", "}"].includes(this.previous) && /\s/.test(this.text.charAt(this.offset + 2))) return false;
    let open = 0;
    for (let index = this.offset; index < this.text.length; index++) {
      if (this.text[index] === "(") open++;
      else if (this.text[index] === ")" && --open === 0) return this.text[index - 1] !== "*";
    }
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const text = pattern.exec(this.text)?.[0];
    if (text) this.moveTo(this.offset + text.length);
    return text;
  }

  private moveTo(end: number): void {
    for (; this.offset < end; this.offset++) {
      if (this.text[this.offset] !== "\n") continue;
      this.line++;
      this.lineStart = this.offset + 1;
    }
  }

  private here(): Site {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }
}
