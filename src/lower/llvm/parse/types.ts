/** Types. A named one is read when it is first needed. */
import type { FloatFormat, FunctionType, Type } from "./syntax.js";
import { type Source, Tokens } from "./tokens.js";

export const VOID: Type = { kind: "void" };
export const POINTER: Type = { kind: "pointer" };
export const BOOLEAN: Type = { kind: "int", bits: 1 };

const FLOATS = new Map<string, number>(
  Object.entries({ half: 16, bfloat: 16, float: 32, double: 64, x86_fp80: 80, fp128: 128, ppc_fp128: 128 }),
);
const SIZELESS = ["label", "metadata", "token", "opaque", "x86_amx", "x86_mmx", "target"];
const MAX_CHAIN = 200;

export function startsType(tokens: Tokens): boolean {
  const { kind, text } = tokens.next;
  const isWord = kind === "word" && (/^i\d+$/.test(text) || FLOATS.has(text));
  return isWord || kind === "local" || tokens.at("void", "ptr", "[", "{", "<", ...SIZELESS);
}

export class Types {
  /** Where the body of each named type starts. */
  readonly offsets = new Map<string, number>();
  private readonly named = new Map<string, Type>();
  private readonly open = new Set<string>();

  constructor(private readonly source: Source) {}

  read(tokens: Tokens): Type {
    let type = this.readBase(tokens);
    for (;;) {
      if (tokens.accept("addrspace")) tokens.skip();
      else if (tokens.accept("*")) type = POINTER;
      else if (tokens.accept("(")) type = this.readSignature(tokens, type);
      else return type;
    }
  }

  private readSignature(tokens: Tokens, result: Type): FunctionType {
    const listed = tokens.list(")", () => (tokens.accept("...") ? undefined : this.read(tokens)));
    const parameters = listed.filter((type) => type !== undefined);
    return { kind: "function", result, parameters, variadic: parameters.length < listed.length };
  }

  private readBase(tokens: Tokens): Type {
    if (!startsType(tokens)) tokens.expected("a type");
    const { kind, text, offset } = tokens.take();
    // What a pointer points to does not matter, and may be the type that is being read.
    if (kind === "local") return tokens.at("*", "addrspace") ? POINTER : this.lookUp(text, offset);
    if (text === "{") return { kind: "struct", fields: tokens.list("}", () => this.read(tokens)), packed: false };
    if (text === "[" || text === "<") return this.readBracketed(tokens, text);
    if (text === "void" || text === "ptr") return text === "void" ? VOID : POINTER;
    if (text === "target") tokens.skip();
    if (SIZELESS.includes(text)) return { kind: "opaque", name: text };
    const bits = FLOATS.get(text);
    if (bits) return { kind: "float", format: text as FloatFormat, bits };
    return /^i[1-9]\d{0,6}$/.test(text)
      ? { kind: "int", bits: Number(text.slice(1)) }
      : this.source.fail(offset, "No integer has this width.");
  }

  private readBracketed(tokens: Tokens, opener: string): Type {
    if (opener === "<" && tokens.accept("{")) {
      const fields = tokens.list("}", () => this.read(tokens));
      tokens.expect(">");
      return { kind: "struct", fields, packed: true };
    }
    const isScalable = tokens.accept("vscale") && tokens.accept("x");
    const length = tokens.count();
    tokens.expect("x");
    const element = tokens.nested(() => this.read(tokens));
    tokens.expect(opener === "[" ? "]" : ">");
    if (isScalable) return { kind: "opaque", name: "scalable vector" };
    return { kind: opener === "[" ? "array" : "vector", length, element };
  }

  private lookUp(name: string, usedAt: number): Type {
    const known = this.named.get(name);
    if (known) return known;
    const offset = this.offsets.get(name) ?? this.source.fail(usedAt, `The type %${name} is not defined.`);
    if (this.open.has(name)) this.source.fail(usedAt, `The type %${name} contains itself.`);
    if (this.open.size >= MAX_CHAIN) this.source.fail(usedAt, `Types are nested more than ${MAX_CHAIN} deep.`);
    this.open.add(name);
    try {
      const body = this.read(new Tokens(this.source, offset));
      const type = body.kind === "struct" || body.kind === "opaque" ? { ...body, name } : body;
      this.named.set(name, type);
      return type;
    } finally {
      this.open.delete(name);
    }
  }
}
