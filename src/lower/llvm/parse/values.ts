/** Values, and the computations that instructions share with constant expressions. */
import {
  type Attributes,
  CASTS,
  type Computation,
  FLOAT_OPERATORS,
  INTEGER_OPERATORS,
  PREDICATES,
  type Predicate,
  type Type,
  type Value,
} from "./syntax.js";
import type { Tokens } from "./tokens.js";
import { BOOLEAN, POINTER, startsType, type Types } from "./types.js";

const OTHER_COMPUTATIONS =
  "fneg icmp fcmp getelementptr select freeze extractvalue insertvalue extractelement insertelement shufflevector".split(
    " ",
  );
export const COMPUTATIONS: readonly string[] = [
  ...INTEGER_OPERATORS,
  ...FLOAT_OPERATORS,
  ...CASTS,
  ...OTHER_COMPUTATIONS,
];
const CONSTANTS =
  "true false null none undef poison zeroinitializer blockaddress asm splat dso_local_equivalent no_cfi ptrauth".split(
    " ",
  );
const FLAGS =
  "nsw nuw nusw exact disjoint nneg samesign inbounds inrange fast nnan ninf nsz arcp contract afn reassoc".split(" ");
const MAX_SPLAT = 4096;

export class ValueReader {
  /** Each name that a value has mentioned, with where. */
  readonly mentions: { kind: "local" | "global"; name: string; offset: number }[] = [];

  constructor(
    readonly tokens: Tokens,
    private readonly types: Types,
  ) {}

  type(): Type {
    return this.types.read(this.tokens);
  }

  typed(): Value {
    return this.value(this.type());
  }

  /** One more operand, after a comma. */
  another(): Value {
    this.tokens.expect(",");
    return this.typed();
  }

  flags(): Set<string> {
    const { tokens } = this;
    const flags = new Set<string>();
    while (tokens.at(...FLAGS)) if (flags.add(tokens.take().text).has("inrange") && tokens.at("(")) tokens.skip();
    return flags;
  }

  /** Reads the attributes that matter, and skips the rest. */
  attributes(): Attributes {
    const { tokens } = this;
    const found: Attributes = {};
    while (
      tokens.next.kind === "string" ||
      (tokens.next.kind === "word" && !this.startsValue() && !startsType(tokens))
    ) {
      const { text } = tokens.take();
      if ((text === "byval" || text === "sret") && tokens.accept("("))
        [found[text]] = tokens.list(")", () => this.type());
      else if (tokens.at("(")) tokens.skip();
      else if (text === "align") found.align = tokens.count();
      else if (text === "cc" || tokens.accept("=")) tokens.skip();
      else if (text === "noundef") found.noundef = true;
    }
    return found;
  }

  value(type: Type): Value {
    const { tokens } = this;
    const { kind, text, offset } = tokens.next;
    if (kind === "local" || kind === "global") {
      this.mentions.push({ kind, name: tokens.take().text, offset });
      return { kind, name: kind === "global" ? tokens.source.namespace.symbol(text) : text, type };
    }
    if (kind === "bytes") return { kind: "string", bytes: tokens.take().text, type };
    if (type.kind === "float" && !this.startsValue()) return floatOf(tokens.take().text, type);
    if (type.kind === "int" && (/^-?\d{1,1000}$/.test(text) || tokens.at("true", "false"))) {
      tokens.take();
      return { kind: "int", value: BigInt.asUintN(type.bits, BigInt(kind === "word" ? text === "true" : text)), type };
    }
    if (tokens.at("[", "{", "<")) return this.aggregate(type);
    if (!this.startsValue()) tokens.expected("a value");
    return tokens.nested(() => this.keyword(tokens.take().text, type));
  }

  /** In a constant expression each operand has its type, and all of them lie in parentheses. */
  computation(opcode: string, isConstant: boolean): Computation {
    const { tokens } = this;
    const flags = this.flags();
    const predicate =
      opcode === "icmp" ? tokens.oneOf(PREDICATES, "a comparison") : opcode === "fcmp" ? tokens.take().text : "";
    if (isConstant) tokens.expect("(");
    const computation = this.operands(opcode, flags, predicate, isConstant);
    if (isConstant) tokens.expect(")");
    return computation;
  }

  /** Takes a comma that an operand follows. One that an attachment follows is taken too, which does no harm. */
  hasMore(): boolean {
    return this.tokens.accept(",") && this.tokens.next.kind !== "metadata";
  }

  private operands(opcode: string, flags: Set<string>, predicate: string, isConstant: boolean): Computation {
    const { tokens } = this;
    if (opcode === "getelementptr") {
      const [source, base, indices] = [this.type(), this.another(), [] as Value[]];
      while (this.hasMore()) indices.push(this.flags() && this.typed());
      return { kind: opcode, source, base, indices, inbounds: flags.has("inbounds"), type: POINTER };
    }
    const first = this.typed();
    const { type } = first;
    const second = (): Value => {
      if (isConstant) return this.another();
      tokens.expect(",");
      return this.value(type);
    };
    const indices = (): number[] => {
      const path: number[] = [];
      while (this.hasMore()) path.push(tokens.count());
      return path;
    };
    const truth: Type = type.kind === "vector" ? { ...type, element: BOOLEAN } : BOOLEAN;
    if (among(INTEGER_OPERATORS, opcode)) {
      const [nsw, nuw, exact] = ["nsw", "nuw", "exact"].map((flag) => flags.has(flag));
      return { kind: "binary", operator: opcode, left: first, right: second(), nsw, nuw, exact, type };
    }
    if (among(FLOAT_OPERATORS, opcode))
      return { kind: "floating", operator: opcode, operands: [first, second()], type };
    if (among(CASTS, opcode)) {
      tokens.expect("to");
      return { kind: "cast", operator: opcode, value: first, type: this.type() };
    }
    switch (opcode) {
      case "fneg":
        return { kind: "floating", operator: opcode, operands: [first], type };
      case "icmp":
        return { kind: opcode, predicate: predicate as Predicate, left: first, right: second(), type: truth };
      case "fcmp":
        return { kind: opcode, predicate, left: first, right: second(), type: truth };
      case "select": {
        const [ifTrue, ifFalse] = [this.another(), this.another()];
        return { kind: opcode, condition: first, ifTrue, ifFalse, type: ifTrue.type };
      }
      case "freeze":
        return { kind: opcode, value: first, type };
      case "extractvalue": {
        const path = indices();
        return {
          kind: opcode,
          aggregate: first,
          indices: path,
          type: path.reduce((at, index) => this.partOf(at, index), type),
        };
      }
      case "insertvalue": {
        const [value, path] = [this.another(), indices()];
        path.reduce((at, index) => this.partOf(at, index), type);
        return { kind: opcode, aggregate: first, value, indices: path, type };
      }
      case "extractelement":
        return { kind: opcode, vector: first, index: this.another(), type: this.partOf(type, 0) };
      case "insertelement":
        return { kind: opcode, vector: first, value: this.another(), index: this.another(), type };
      default: {
        const [right, mask] = [this.another(), this.another()];
        const length = mask.type.kind === "vector" ? mask.type.length : 0;
        const result: Type = { kind: "vector", length, element: this.partOf(type, 0) };
        return { kind: "shufflevector", left: first, right, mask, type: result };
      }
    }
  }

  private partOf(type: Type, index: number): Type {
    const isList = (type.kind === "array" || type.kind === "vector") && index < type.length;
    const part = isList ? type.element : type.kind === "struct" ? type.fields[index] : undefined;
    return part ?? this.tokens.fail(`The type has no part ${index}.`);
  }

  private startsValue(): boolean {
    return this.tokens.at(...CONSTANTS, ...COMPUTATIONS);
  }

  private aggregate(type: Type): Value {
    const { tokens } = this;
    const opener = tokens.take().text;
    const isPacked = opener === "<" && tokens.accept("{");
    const elements = tokens.list(isPacked || opener === "{" ? "}" : opener === "[" ? "]" : ">", () => this.typed());
    if (isPacked) tokens.expect(">");
    const length = type.kind === "struct" ? type.fields.length : "length" in type ? type.length : -1;
    return elements.length === length
      ? { kind: "aggregate", elements, type }
      : tokens.fail("This constant does not fit its type.");
  }

  private keyword(word: string, type: Type): Value {
    const { tokens } = this;
    if (COMPUTATIONS.includes(word)) return { kind: "expression", operation: this.computation(word, true), type };
    switch (word) {
      case "null":
      case "none":
        return { kind: "null", type };
      case "undef":
      case "poison":
        return { kind: "poison", type };
      case "zeroinitializer":
        return { kind: "zero", type };
      case "dso_local_equivalent":
      case "no_cfi":
        return this.value(type);
      case "blockaddress": {
        tokens.expect("(");
        const [owner, block] = tokens.list(")", () => tokens.take().text);
        return { kind: word, function: tokens.source.namespace.symbol(owner), block, type };
      }
      case "splat": {
        tokens.expect("(");
        const [element] = tokens.list(")", () => this.typed());
        const fits = element && type.kind === "vector" && type.length <= MAX_SPLAT;
        return fits
          ? { kind: "aggregate", elements: Array(type.length).fill(element), type }
          : { kind: "unknown", name: word, type };
      }
      case "asm": {
        const sideEffects = tokens.at("sideeffect");
        while (tokens.next.kind === "word") tokens.take();
        const text = tokens.takeKind("string", "assembly");
        tokens.expect(",");
        return { kind: word, text, constraints: tokens.takeKind("string", "constraints"), sideEffects, type };
      }
      default:
        if (tokens.at("(")) tokens.skip();
        return { kind: "unknown", name: word, type };
    }
  }
}

function among<Word extends string>(words: readonly Word[], word: string): word is Word {
  return words.includes(word as Word);
}

/** A `float` is written as the `double` of the same value. */
function floatOf(text: string, type: Type & { kind: "float" }): Value {
  const [, prefix, digits] = /^0x([HKLMR]?)([\da-fA-F]{1,32})$/.exec(text) ?? [];
  if (prefix === "L" || prefix === "M")
    return { kind: "float", bits: BigInt(`0x${digits.slice(16)}${digits.slice(0, 16)}`), type };
  if (prefix) return { kind: "float", bits: BigInt(`0x${digits}`), type };
  if ((!digits && !/^[-+]?\d+\.\d*(e[-+]?\d+)?$/i.test(text)) || (type.bits !== 32 && type.bits !== 64))
    return { kind: "unknown", name: text, type };
  const view = new DataView(new ArrayBuffer(8));
  if (digits) view.setBigUint64(0, BigInt(`0x${digits}`));
  else view.setFloat64(0, Number(text));
  if (type.bits === 32) view.setFloat32(0, view.getFloat64(0));
  return { kind: "float", bits: type.bits === 32 ? BigInt(view.getUint32(0)) : view.getBigUint64(0), type };
}
