/** A module. Its top level is only indexed, and each part is parsed when it is first asked for. */
import { remembered } from "../../../core/index.js";
import { dataLayoutOf } from "./data-layout.js";
import { BodyReader, readTrailer } from "./instructions.js";
import { readMetadata } from "./metadata.js";
import type { Block, DataLayout, Global, Metadata, MetadataId, Module, Parameter, Placed, Value } from "./syntax.js";
import { Source, Tokens, utf8 } from "./tokens.js";
import { startsType, Types } from "./types.js";
import { Unreadable } from "./unreadable.js";
import { ValueReader } from "./values.js";

export const MAX_IR_BYTES = 256 * 2 ** 20;

/** How bitcode starts, bare or wrapped. */
const BITCODE = ["4243c0de", "dec0170b"];
const LINKAGES =
  "private internal available_externally linkonce weak common appending extern_weak linkonce_odr weak_odr external".split(
    " ",
  );
const DEFINITION = /[ \t]*(?:([%@!])("[^"\n]*"|[-\w$.\\]+)[ \t]*=|(define|declare)\b[^@\n]*@("[^"\n]*"|[-\w$.\\]+))/y;
const OPENING = /[ \t]*(?:(define|declare)|@(?:"[^"\n]*"|\S+)[ \t]*=)[ \t]*(\w*)/y;
const SETTING = /[ \t]*(source_filename|target datalayout|target triple)[ \t]*=[ \t]*"([^"\n]*)"/y;
/** `<iostream>` has some that only names a symbol. */
const ASSEMBLY = /[ \t]*module asm(?! "\.globl \w+")/y;
const IGNORED = /[ \t\r]*(?:$|;|module asm|attributes #|\$[^\n]*= comdat|\^\d|uselistorder)/my;
const REFERENCE = /"[^"]*"|;[^\n]*|!(\d+)/g;
const BODY_END = /\n[ \t]*\}/g;

/** `file` names the text in messages. Throws `Unreadable`. */
export function parseModule(text: string | Buffer, file: string): Module {
  const bytes = Buffer.from(text);
  if (BITCODE.includes(bytes.toString("hex", 0, 4)))
    throw new Unreadable({ file, message: `${file} is LLVM bitcode.`, help: "Give its text, which llvm-dis makes." });
  const module = new IndexedModule(new Source(file, bytes.toString("latin1").replace(/^\xef\xbb\xbf/, "   ")));
  module.checkWhole();
  return module;
}

/** Its methods take names and numbers as they are written, and give what has those of its source's namespace. */
export class IndexedModule implements Module {
  readonly file: string;
  sourceFile?: string;
  triple?: string;
  dataLayout = dataLayoutOf("") as DataLayout;
  /** What it defines stays a declaration. */
  assemblyAt?: number;
  private readonly types: Types;
  private readonly offsets = new Map<string, number>();
  private readonly metadataOffsets = new Map<MetadataId, number>();
  private readonly globals = new Map<string, Global>();
  private readonly nodes = new Map<MetadataId, Metadata>();

  constructor(private readonly source: Source) {
    this.file = source.file;
    this.types = new Types(source);
    let done = 0;
    for (const start of source.starts) if (start >= done) done = this.index(start);
  }

  /** Tells without parsing. It is `local` if no other module may use the definition. */
  presenceOf(name: string): "declared" | "local" | "weak" | "shared" | undefined {
    const offset = this.offsets.get(name);
    if (offset === undefined) return undefined;
    OPENING.lastIndex = offset;
    const [, keyword, linkage] = OPENING.exec(this.source.text) ?? [];
    if (keyword === "declare" || ["external", "extern_weak", "available_externally"].includes(linkage))
      return "declared";
    if (/^(?:weak|linkonce|common)/.test(linkage)) return "weak";
    return linkage === "private" || linkage === "internal" ? "local" : "shared";
  }

  names(): string[] {
    return [...this.offsets.keys()];
  }

  global(name: string): Global | undefined {
    const offset = this.offsets.get(name);
    return offset === undefined ? undefined : remembered(this.globals, name, () => this.readGlobal(name, offset));
  }

  constructors(): Value[] {
    return listedIn([this], "llvm.global_ctors");
  }

  destructors(): Value[] {
    return listedIn([this], "llvm.global_dtors").reverse();
  }

  metadata(id: MetadataId): Metadata | undefined {
    const offset = this.metadataOffsets.get(id);
    if (offset === undefined) return undefined;
    return remembered(this.nodes, id, () => readMetadata(new Tokens(this.source, offset)));
  }

  /** Notes what the line at `start` defines, and gives where the next such line may start. */
  private index(start: number): number {
    const { source } = this;
    const match = (pattern: RegExp): RegExpExecArray | null => {
      pattern.lastIndex = start;
      return pattern.exec(source.text);
    };
    const [whole, sigil, variable, keyword, symbol] = match(DEFINITION) ?? [];
    if (whole === undefined) {
      const setting = match(SETTING);
      if (setting) this.set(setting[1], setting[2], start);
      else if (match(ASSEMBLY)) this.assemblyAt ??= start;
      else if (!match(IGNORED)) source.fail(start, "This is not LLVM IR.");
      return start;
    }
    const end = start + whole.length;
    if (sigil === "!") {
      if (/^\d+$/.test(variable)) this.metadataOffsets.set(Number(variable), end);
      return start;
    }
    const { text: name } = new Tokens(source, sigil ? start : end - symbol.length - 1).next;
    const table = sigil === "%" ? this.types.offsets : this.offsets;
    if (table.has(name)) source.fail(start, `${sigil ?? "@"}${name} is defined twice.`);
    if (sigil !== "%") table.set(name, start);
    else
      table.set(
        name,
        end + (/^\s*type/.exec(source.text.slice(end, end + 80)) ?? source.fail(end, "Expected `type`."))[0].length,
      );
    if (keyword !== "define" || match(/[^\n;]*\}[ \t\r]*$/my)) return start;
    return match(BODY_END) ? BODY_END.lastIndex : source.fail(start, `The text ends inside @${name}.`);
  }

  refuseAssembly(): void {
    if (this.assemblyAt !== undefined)
      this.source.fail(this.assemblyAt, "Assembly at the top level of a file is not supported.");
  }

  /** Metadata comes last and is read leniently, so a text that is cut off there would otherwise pass. */
  checkWhole(): void {
    this.refuseAssembly();
    for (const { 1: id, index } of this.source.text.matchAll(REFERENCE)) {
      if (id !== undefined && !this.metadataOffsets.has(Number(id)))
        this.source.fail(index, `!${id} is not defined. The text may be cut off.`);
    }
    const last = [...this.metadataOffsets.keys()].at(-1);
    if (last !== undefined) this.metadata(last);
  }

  private set(setting: string, text: string, offset: number): void {
    if (setting === "source_filename") this.sourceFile = utf8(text);
    if (setting === "target triple") this.triple = text;
    if (setting !== "target datalayout") return;
    const layout = dataLayoutOf(text);
    this.dataLayout = typeof layout === "string" ? this.source.fail(offset, layout) : layout;
  }

  private readGlobal(name: string, offset: number): Global {
    const tokens = new Tokens(this.source, offset);
    const values = new ValueReader(tokens, this.types);
    const words: string[] = [];
    const isFunction = tokens.take().kind === "word";
    if (!isFunction) tokens.expect("=");
    while (!startsType(tokens)) {
      words.push(tokens.next.text);
      tokens.skip();
    }
    const linkage = words.find((word) => LINKAGES.includes(word));
    const linked = {
      name: this.source.namespace.symbol(name),
      linkage: linkage ?? "external",
      ...this.source.placeOf(offset),
    };
    const global = isFunction ? this.readFunction(values, linked, offset) : readData(values, linked, words, linkage);
    for (const mention of values.mentions)
      if (mention.kind === "local" || !this.offsets.has(mention.name))
        this.source.fail(mention.offset, `${mention.name} is not defined.`);
    return global;
  }

  private readFunction(values: ValueReader, linked: Linked, offset: number): Global {
    const { tokens } = values;
    const result = values.type();
    tokens.takeKind("global", "a function's name");
    tokens.expect("(");
    let unnamed = 0;
    const listed = tokens.list(")", (): Parameter | undefined => {
      if (tokens.accept("...")) return undefined;
      const parameter = { type: values.type(), ...values.attributes() };
      const name = tokens.next.kind === "local" ? tokens.take().text : String(unnamed);
      if (name === String(unnamed)) unnamed++;
      return { ...parameter, name };
    });
    const parameters = listed.filter((parameter) => parameter !== undefined);
    const variadic = parameters.length < listed.length;
    const type = { kind: "function" as const, result, parameters: parameters.map((each) => each.type), variadic };
    const declared = { kind: "function" as const, ...linked, type, parameters, debug: readTrailer(tokens).debug };
    if (!new Tokens(this.source, offset).at("define")) return declared;
    tokens.expect("{");
    const start = tokens.next.offset;
    let blocks: Block[] | undefined;
    const read = (): Block[] =>
      new BodyReader(new ValueReader(new Tokens(this.source, start), this.types)).blocks(parameters, (name) =>
        this.offsets.has(name),
      );
    return { ...declared, body: () => (blocks ??= read()) };
  }
}

/** The functions of the modules' tables of this name, in the order of their priorities. */
export function listedIn(modules: Module[], name: string): Value[] {
  const rows = modules.flatMap((module) => {
    const table = module.global(name);
    return table?.kind === "variable" && table.initializer?.kind === "aggregate" ? table.initializer.elements : [];
  });
  const entries = rows.flatMap((row) => {
    const [priority, routine] = row.kind === "aggregate" ? row.elements : [];
    return priority?.kind === "int" && routine ? [{ priority: Number(priority.value), routine }] : [];
  });
  return entries.sort((a, b) => a.priority - b.priority).map(({ routine }) => routine);
}

type Linked = Placed & Pick<Global, "name" | "linkage">;

function readData(values: ValueReader, linked: Linked, words: string[], linkage: string | undefined): Global {
  const { tokens } = values;
  const type = values.type();
  if (words.includes("alias") || words.includes("ifunc")) {
    tokens.expect(",");
    const target = startsType(tokens) ? values.typed() : values.value({ kind: "pointer" });
    return { kind: "alias", ...linked, ifunc: words.includes("ifunc"), target };
  }
  if (!words.includes("global") && !words.includes("constant"))
    tokens.fail("Expected `global` or `constant` before this.");
  const initializer = linkage === "external" || linkage === "extern_weak" ? undefined : values.value(type);
  const [constant, threadLocal] = [words.includes("constant"), words.includes("thread_local")];
  return { kind: "variable", ...linked, type, initializer, constant, threadLocal, ...readTrailer(tokens) };
}
