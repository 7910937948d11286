/** C, C++, and LLVM IR itself, to core. */
import { extname } from "node:path";
import { type Diagnostic, remembered } from "../../core/index.js";
import type { Lowered, LowerOptions } from "../frontend.js";
import { isCpp } from "../languages.js";
import { linkCpp } from "./cpp/index.js";
import { type NameOptions, namesOf } from "./names/index.js";
import { WrittenOrders } from "./orders/index.js";
import { MAX_IR_BYTES, parseModule, type Unit, Unreadable } from "./parse/index.js";
import { Paths } from "./paths.js";
import { type Executable, lowerModule } from "./program.js";
import { load, readBytes } from "./texts.js";
import { COMPILED, linked, Project } from "./toolchain/project.js";

type Sources = Lowered["sources"];
type Outcome = Pick<Lowered, "program" | "errors" | "orders">;

/** A macro's name, with its parameters if it has any. */
const MACRO = /^[A-Za-z_$][\w$]*(?:\([\w\s,.]*\))?$/;
const DEFAULTED_MACRO =
  /#[ \t]*if(?:ndef[ \t]|[ \t]*![ \t]*defined[ \t(])[ \t]*(\w+)\b.*\s*#[ \t]*define[ \t]+\1[ \t]+\(?(\d+)[uUlL]*\)?[ \t]*(?:$|\/[/*])/gm;

export function lower(file: string, options: LowerOptions = {}): Lowered {
  const sources: Sources = { ...options.sources, ...(options.source !== undefined && { [file]: options.source }) };
  const macros = Object.entries(options.params ?? {}).filter(([name]) => MACRO.test(name));
  const defines = macros.map(([name, value]) => `${name}=${value}`);
  const known = { paramNames: macros.map(([name]) => name), sources };
  try {
    return {
      ...(extname(file) === ".ll" ? lowerIr(file, options, sources) : lowerSources(file, defines, options, sources)),
      ...known,
      sizes: options.orders ? macroSizes(sources, known.paramNames) : undefined,
    };
  } catch (error) {
    return { errors: [diagnosticOf(error, file)], ...known };
  }
}

/** The macros that `-D` has set, and those that the source defines as a number unless it does. */
function macroSizes(sources: Sources, given: string[]): Record<string, number[]> {
  const sizes = new Map(given.map((name): [string, number[]] => [name, []]));
  for (const text of Object.values(sources))
    for (const [, name, value] of text.matchAll(DEFAULTED_MACRO)) remembered(sizes, name, () => []).push(Number(value));
  return Object.fromEntries(sizes);
}

function diagnosticOf(error: unknown, file: string): Diagnostic {
  if (error instanceof RangeError && error.message.includes("call stack"))
    return { file, message: "The code is nested too deeply.", help: "Move inner parts into functions of their own." };
  if (!(error instanceof Unreadable)) throw error;
  const { diagnostic } = error;
  return (diagnostic.site?.file ?? diagnostic.file) === COMPILED
    ? { ...diagnostic, file, site: undefined }
    : diagnostic;
}

function lowerIr(file: string, { params }: LowerOptions, sources: Sources): Outcome {
  const bytes = Object.hasOwn(sources, file) ? Buffer.from(sources[file]) : readBytes(file, MAX_IR_BYTES);
  if (!Buffer.isBuffer(bytes)) return { errors: [bytes] };
  if (!bytes.includes(0)) load(sources, file);
  const module = parseModule(bytes, file);
  const names = namesOf(module, { textOf: (name) => load(sources, name) });
  return { program: lowerModule(module, names, undefined, params), errors: [] };
}

function lowerSources(file: string, defines: string[], options: LowerOptions, sources: Sources): Outcome {
  const project = new Project(file, defines, options, sources);
  const plain = project.compile();
  const { systemFolders } = plain;
  const paths = new Paths(file, systemFolders);
  for (const name of plain.files) if (!paths.isLibrary(name)) load(sources, name);
  if (!plain.units) return { errors: plain.errors };

  const [{ params }, hasCpp] = [options, project.files.some(isCpp)];
  const orders = options.orders ? new WrittenOrders(sources, hasCpp) : undefined;
  const units = orders?.adjustable((texts, prelude) => project.compile(texts, prelude), plain).units ?? plain.units;
  const textOf = (name: string): string | undefined => (Object.hasOwn(sources, name) ? sources[name] : undefined);
  const naming = { mainFile: file, systemFolders, textOf };
  const { module, names, variant } = hasCpp ? linkCpp(units, naming, params, orders?.literals) : linkC(units, naming);
  return { program: lowerModule(module, names, orders?.literals, params, variant), errors: [], orders };
}

function linkC(units: Unit[], naming: NameOptions): Executable {
  const module = linked(units);
  const symbols = new Set(units.flatMap((_, unit) => module.symbolsOf(unit)));
  const dialect = { names: (symbol: string) => symbols.has(symbol) };
  return { module, names: namesOf(module, naming), variant: { main: module.nameIn(0, "main"), dialect } };
}
