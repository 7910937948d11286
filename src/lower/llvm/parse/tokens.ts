/** The tokens of LLVM IR, read on demand from any place in a module's text. */
import { Unreadable } from "./unreadable.js";

export interface Token {
  kind: "word" | "label" | "local" | "global" | "metadata" | "record" | "number" | "string" | "bytes" | "sign" | "end";
  /** Without its sigil, quotes or colon, and with escapes decoded. */
  text: string;
  offset: number;
  startsLine: boolean;
}

/** How a module's names differ from those of the others that it is linked with. */
export interface Namespace {
  symbol(name: string): string;
  /** Added to the number of each metadata node. */
  firstId: number;
}

/** A module's text, with one character for each byte. */
export class Source {
  private readonly lineStarts = [0];

  constructor(
    readonly file: string,
    readonly text: string,
    readonly namespace: Namespace = { symbol: (name) => name, firstId: 0 },
  ) {
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.lineStarts.push(at + 1);
  }

  get starts(): readonly number[] {
    return this.lineStarts;
  }

  placeOf(offset: number): { line: number; column: number } {
    let [line, limit] = [0, this.lineStarts.length];
    while (line + 1 < limit) {
      const middle = (line + limit) >> 1;
      if (this.lineStarts[middle] <= offset) line = middle;
      else limit = middle;
    }
    return { line: line + 1, column: offset - this.lineStarts[line] + 1 };
  }

  fail(offset: number, message: string): never {
    throw new Unreadable({ message, file: this.file, site: { file: this.file, ...this.placeOf(offset) } });
  }
}

const SPACE = /[ \t\r\n]+|;[^\n]*/y;
const TOKEN =
  /([%@!$#^]|c(?="))?(?:"([^"]*)"|(-?\d+\.\d*(?:[eE][-+]?\d+)?)|((?:[-+\w$.]|\\[\da-fA-F]{2})+))(:)?|[^\s\w"]/y;
const KINDS: Record<string, Token["kind"]> = {
  "%": "local",
  "@": "global",
  "!": "metadata",
  "#": "record",
  c: "bytes",
};
const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}", "<": ">" };
const END = { kind: "end", text: "" } as const;
const MAX_DEPTH = 200;

function unescaped(text: string): string {
  return text.replace(/\\([\da-fA-F]{2}|\\)/g, (_, code) =>
    code === "\\" ? code : String.fromCharCode(Number.parseInt(code, 16)),
  );
}

export function utf8(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString("utf8");
}

export class Tokens {
  next!: Token;
  private depth = 0;

  constructor(
    readonly source: Source,
    private position: number,
  ) {
    this.take();
  }

  take(): Token {
    const { next: taken, source } = this;
    if (taken?.kind === "end") this.fail("The text ends too early.");
    let startsLine = false;
    for (let space: string | undefined = ""; space !== undefined; space = this.match(SPACE)?.[0])
      startsLine ||= space.includes("\n");
    const offset = this.position;
    const match = this.match(TOKEN);
    if (!match && offset < source.text.length) source.fail(offset, "This is no token of LLVM IR.");
    const { kind, text } = match ? classified(match) : END;
    this.next = { kind, text, offset, startsLine };
    return taken;
  }

  /** Whether the next token is this keyword or sign. */
  at(...texts: string[]): boolean {
    return (this.next.kind === "word" || this.next.kind === "sign") && texts.includes(this.next.text);
  }

  accept(text: string): boolean {
    return this.at(text) && this.take() !== undefined;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`\`${text}\``);
  }

  takeKind(kind: Token["kind"], what: string): string {
    return this.next.kind === kind ? this.take().text : this.expected(what);
  }

  count(): number {
    return /^\d{1,15}$/.test(this.next.text) ? Number(this.takeKind("number", "a count")) : this.expected("a count");
  }

  metadataId(digits: string): number {
    return this.source.namespace.firstId + Number(digits);
  }

  oneOf<Word extends string>(words: readonly Word[], what: string): Word {
    return this.at(...words) ? (this.take().text as Word) : this.expected(what);
  }

  /** Items between commas, up to and with `closer`. */
  list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    if (this.accept(closer)) return items;
    do items.push(this.nested(item));
    while (this.accept(","));
    this.expect(closer);
    return items;
  }

  nested<T>(read: () => T): T {
    if (++this.depth > MAX_DEPTH) this.fail(`This is nested more than ${MAX_DEPTH} deep.`);
    const result = read();
    this.depth--;
    return result;
  }

  /** Skips a token, or all that a bracket encloses. */
  skip(): void {
    const { kind, text } = this.take();
    const closer = kind === "sign" ? CLOSERS[text] : undefined;
    while (closer && !this.accept(closer)) this.nested(() => this.skip());
  }

  expected(what: string): never {
    const { kind, text } = this.next;
    return this.fail(
      kind === "end"
        ? `The text ends where ${what} should come.`
        : `Expected ${what}, not ${JSON.stringify(text.slice(0, 40))}.`,
    );
  }

  fail(message: string): never {
    return this.source.fail(this.next.offset, message);
  }

  private match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.source.text) ?? undefined;
    if (match) this.position = pattern.lastIndex;
    return match;
  }
}

function classified([whole, sigil, quoted, fraction, bare, colon]: RegExpExecArray): Pick<Token, "kind" | "text"> {
  const raw = quoted ?? fraction ?? bare;
  if (raw === undefined) return { kind: "sign", text: whole };
  const text = raw.includes("\\") ? unescaped(raw) : raw;
  if (sigil === "!" && quoted !== undefined) return { kind: "string", text };
  if (sigil) return { kind: KINDS[sigil] ?? "word", text };
  if (colon) return { kind: "label", text };
  if (quoted !== undefined) return { kind: "string", text };
  return { kind: /^[-+]?\d/.test(text) ? "number" : "word", text };
}
