/** The body of a function. */
import {
  type Access,
  type Argument,
  type Block,
  type Call,
  type Computation,
  type Effect,
  type Exit,
  type Instruction,
  type MetadataId,
  ORDERINGS,
  type Ordering,
  type Parameter,
  type Type,
  type Value,
} from "./syntax.js";
import type { Tokens } from "./tokens.js";
import { BOOLEAN, POINTER, startsType, VOID } from "./types.js";
import { COMPUTATIONS, type ValueReader } from "./values.js";

const EXITS = "ret br switch indirectbr invoke unreachable resume callbr catchswitch catchret cleanupret".split(" ");
/** These go on an instruction from the line before. */
const CONTINUATIONS = ["to", "cleanup", "catch", "filter"];

export interface Trailer {
  align?: number;
  section?: string;
  debug?: MetadataId;
  loop?: MetadataId;
  allocates?: MetadataId;
}

const ATTACHMENTS = new Map<string, "debug" | "loop" | "allocates">([
  ["dbg", "debug"],
  ["llvm.loop", "loop"],
  ["heapallocsite", "allocates"],
]);

/** Reads to the end of the line, or to a brace, and gives what matters of it. */
export function readTrailer(tokens: Tokens): Trailer {
  const trailer: Trailer = {};
  while (
    tokens.next.kind !== "end" &&
    !tokens.at("{", "}") &&
    (!tokens.next.startsLine || tokens.at(...CONTINUATIONS))
  ) {
    const { kind, text } = tokens.next;
    if (tokens.accept("!")) tokens.skip();
    else if (tokens.accept("align")) trailer.align = tokens.count();
    else if (tokens.accept("section")) trailer.section = tokens.takeKind("string", "a section");
    else tokens.skip();
    const attachment = kind === "metadata" ? ATTACHMENTS.get(text) : undefined;
    if (attachment && /^\d+$/.test(tokens.next.text)) trailer[attachment] = tokens.metadataId(tokens.take().text);
  }
  return trailer;
}

export class BodyReader {
  private readonly tokens: Tokens;
  private readonly targets: { label: string; offset: number }[] = [];

  constructor(private readonly values: ValueReader) {
    this.tokens = values.tokens;
  }

  /** From after the opening brace. `isGlobal` tells whether the module has a name. */
  blocks(parameters: Parameter[], isGlobal: (name: string) => boolean): Block[] {
    const { tokens } = this;
    const blocks: Block[] = [];
    const locals = new Set<string>();
    let unnamed = 0;
    const define = (name: string): string => {
      if (locals.has(name)) tokens.fail(`%${name} is defined twice.`);
      if (/^\d+$/.test(name)) unnamed = Number(name) + 1;
      locals.add(name);
      return name;
    };
    for (const { name } of parameters) define(name);
    do blocks.push(this.block(define(tokens.next.kind === "label" ? tokens.take().text : String(unnamed)), define));
    while (!tokens.at("}"));
    const labels = new Set(blocks.map(({ label }) => label));
    for (const { label, offset } of this.targets)
      if (!labels.has(label)) tokens.source.fail(offset, `No block is labelled %${label}.`);
    for (const { kind, name, offset } of this.values.mentions) {
      const exists = kind === "local" ? locals.has(name) && !labels.has(name) : isGlobal(name);
      if (!exists) tokens.source.fail(offset, `${kind === "local" ? "%" : "@"}${name} is not defined.`);
    }
    return blocks;
  }

  private block(label: string, define: (name: string) => string): Block {
    const { tokens } = this;
    const instructions: Instruction[] = [];
    for (;;) {
      const place = tokens.source.placeOf(tokens.next.offset);
      if (tokens.next.kind === "record") {
        const declaration = this.debugRecord();
        if (declaration) instructions.push({ ...declaration, ...place });
        continue;
      }
      const result = tokens.next.kind === "local" ? define(tokens.take().text) : undefined;
      if (result !== undefined) tokens.expect("=");
      if (tokens.at("tail", "musttail", "notail")) tokens.take();
      const opcode = tokens.takeKind("word", "an instruction");
      if (EXITS.includes(opcode)) {
        const exit = this.exit(opcode);
        return { label, instructions, terminator: { ...exit, ...readTrailer(tokens), ...place, result } };
      }
      const work = COMPUTATIONS.includes(opcode) ? this.values.computation(opcode, false) : this.effect(opcode);
      const trailer = readTrailer(tokens);
      if (work) instructions.push({ ...work, ...trailer, ...place, result });
    }
  }

  private debugRecord(): (Effect & Trailer) | undefined {
    const { tokens } = this;
    const isDeclaration = tokens.take().text === "dbg_declare";
    if (!tokens.at("(")) tokens.expected("`(`");
    if (!isDeclaration) return void tokens.skip();
    tokens.take();
    const [address, variable, , debug] = tokens.list(")", () => this.metadataOperand());
    return declarationOf(address, variable, debug);
  }

  private metadataOperand(): Value | MetadataId | undefined {
    const { tokens } = this;
    if (startsType(tokens)) return this.values.typed();
    const { text } = tokens.take();
    if (tokens.at("(", "{")) tokens.skip();
    return /^\d+$/.test(text) ? tokens.metadataId(text) : undefined;
  }

  /** Undefined for what only a debugger needs. */
  private effect(opcode: string): Effect | Computation | undefined {
    const { tokens, values } = this;
    const flags = new Set<string>();
    while (tokens.at("atomic", "volatile", "weak", "inalloca", "swifterror")) flags.add(tokens.take().text);
    const access = (pointer: Value): Access => ({ pointer, volatile: flags.has("volatile") });
    const ordered = (): { ordering?: Ordering; syncscope?: string } => (flags.has("atomic") ? this.ordering() : {});
    switch (opcode) {
      case "alloca": {
        const allocated = values.type();
        const count = values.hasMore() && startsType(tokens) ? values.typed() : undefined;
        return { kind: opcode, allocated, count, type: POINTER };
      }
      case "load":
        return { kind: opcode, type: values.type(), ...access(values.another()), ...ordered() };
      case "store":
        return { kind: opcode, value: values.typed(), ...access(values.another()), ...ordered(), type: VOID };
      case "cmpxchg": {
        const [pointer, expected, replacement] = [values.typed(), values.another(), values.another()];
        const [{ ordering: success, syncscope }, { ordering: failure }] = [this.ordering(), this.ordering()];
        const type: Type = { kind: "struct", fields: [expected.type, BOOLEAN], packed: false };
        return {
          kind: opcode,
          ...access(pointer),
          expected,
          replacement,
          weak: flags.has("weak"),
          success,
          failure,
          syncscope,
          type,
        };
      }
      case "atomicrmw": {
        const [operator, pointer, value] = [tokens.takeKind("word", "an operator"), values.typed(), values.another()];
        return { kind: opcode, operator, ...access(pointer), value, ...this.ordering(), type: value.type };
      }
      case "fence":
        return { kind: opcode, ...this.ordering(), type: VOID };
      case "call":
        return this.callOrDeclaration();
      case "phi": {
        const type = values.flags() && values.type();
        const incoming: { value: Value; block: string }[] = [];
        do {
          tokens.expect("[");
          const value = values.value(type);
          tokens.expect(",");
          incoming.push({ value, block: this.label() });
          tokens.expect("]");
        } while (values.hasMore());
        return { kind: opcode, incoming, type };
      }
      case "va_arg":
        return {
          kind: opcode,
          list: values.typed(),
          type: tokens.accept(",") ? values.type() : tokens.expected("`,`"),
        };
      default:
        return {
          kind: "unknown",
          opcode,
          type: opcode === "landingpad" ? values.type() : { kind: "opaque", name: opcode },
        };
    }
  }

  private ordering(): { ordering: Ordering; syncscope?: string } {
    const { tokens } = this;
    const [syncscope] =
      tokens.accept("syncscope") && tokens.accept("(") ? tokens.list(")", () => tokens.take().text) : [];
    return { ordering: tokens.oneOf(ORDERINGS, "a memory order"), syncscope };
  }

  private callOrDeclaration(): Effect | undefined {
    const operands: (Value | MetadataId | undefined)[] = [];
    const call = this.call(operands);
    const name = call.callee.kind === "global" ? call.callee.name : "";
    if (!name.startsWith("llvm.dbg.")) return { kind: "call", ...call, type: call.signature.result };
    return name === "llvm.dbg.declare" ? declarationOf(operands[0], operands[1]) : undefined;
  }

  private call(metadata: (Value | MetadataId | undefined)[] = []): Call {
    const { tokens, values } = this;
    values.attributes();
    const type = values.type();
    const callee = values.value(POINTER);
    tokens.expect("(");
    const args = tokens.list(")", (): Argument => {
      const type = values.type();
      if (type.kind !== "opaque" || type.name !== "metadata")
        return { ...values.attributes(), value: values.value(type) };
      metadata.push(this.metadataOperand());
      return { value: { kind: "metadata", type } };
    });
    const parameters = args.map(({ value }) => value.type);
    const signature =
      type.kind === "function" ? type : { kind: "function" as const, result: type, parameters, variadic: false };
    return { callee, arguments: args, signature };
  }

  private label(): string {
    const { offset } = this.tokens.next;
    const label = this.tokens.takeKind("local", "a label");
    this.targets.push({ label, offset });
    return label;
  }

  private target(...before: string[]): string {
    for (const text of [...before, "label"]) this.tokens.expect(text);
    return this.label();
  }

  private exit(opcode: string): Exit {
    const { tokens, values } = this;
    const type = VOID;
    switch (opcode) {
      case "ret": {
        const returned = values.type();
        return { kind: opcode, value: returned.kind === "void" ? undefined : values.value(returned), type };
      }
      case "br":
        if (tokens.at("label")) return { kind: "jump", target: this.target(), type };
        return { kind: "branch", condition: values.typed(), ifTrue: this.target(","), ifFalse: this.target(","), type };
      case "switch": {
        const [value, otherwise] = [values.typed(), this.target(",")];
        const cases: { value: bigint; target: string }[] = [];
        for (tokens.expect("["); !tokens.accept("]"); ) {
          const literal = values.typed();
          cases.push({
            value: literal.kind === "int" ? literal.value : tokens.fail("A case must be an integer."),
            target: this.target(","),
          });
        }
        return { kind: opcode, value, cases, otherwise, type };
      }
      case "indirectbr": {
        const address = values.typed();
        for (const sign of [",", "["]) tokens.expect(sign);
        return { kind: opcode, address, targets: tokens.list("]", () => this.target()), type };
      }
      case "invoke": {
        const call = this.call();
        while (!tokens.at("to")) tokens.skip();
        return {
          kind: opcode,
          ...call,
          normal: this.target("to"),
          unwind: this.target("unwind"),
          type: call.signature.result,
        };
      }
      case "unreachable":
        return { kind: opcode, type };
      default:
        while (opcode === "resume" && tokens.at("{")) tokens.skip();
        return { kind: "unknown", opcode, type };
    }
  }
}

function declarationOf(
  ...[address, variable, debug]: (Value | MetadataId | undefined)[]
): (Effect & Trailer) | undefined {
  if (typeof address !== "object" || typeof variable !== "number") return undefined;
  return { kind: "declare", address, variable, type: VOID, ...(typeof debug === "number" && { debug }) };
}
