/** C, and LLVM IR itself, to core. */
import { extname } from "node:path";
import type { Diagnostic } from "../../core/index.js";
import type { Lowered, LowerOptions } from "../frontend.js";
import { namesOf } from "./names/index.js";
import { WrittenOrders } from "./orders/index.js";
import { MAX_IR_BYTES, parseModule, Unreadable } from "./parse/index.js";
import { Paths } from "./paths.js";
import { lowerModule } from "./program.js";
import { load, MAX_SOURCE_BYTES, readBytes, readText } from "./texts.js";
import { type Compiled, compileC } from "./toolchain/index.js";

type Sources = Lowered["sources"];
type Outcome = Pick<Lowered, "program" | "errors" | "orders">;

/** A macro's name, with its parameters if it has any. */
const MACRO = /^[A-Za-z_$][\w$]*(?:\([\w\s,.]*\))?$/;
/** What a module that clang has made is called. The user has no such file. */
const COMPILED = "(compiled)";

export function lower(file: string, options: LowerOptions = {}): Lowered {
  const sources: Sources = { ...options.sources, ...(options.source !== undefined && { [file]: options.source }) };
  const macros = Object.entries(options.params ?? {}).filter(([name]) => MACRO.test(name));
  const defines = macros.map(([name, value]) => `${name}=${value}`);
  const known = { paramNames: macros.map(([name]) => name), sources };
  try {
    return {
      ...(extname(file) === ".ll" ? lowerIr(file, options, sources) : lowerC(file, defines, options, sources)),
      ...known,
    };
  } catch (error) {
    return { errors: [diagnosticOf(error, file)], ...known };
  }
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

function lowerC(file: string, defines: string[], options: LowerOptions, sources: Sources): Outcome {
  const bytes = Object.hasOwn(sources, file) ? undefined : readBytes(file, MAX_SOURCE_BYTES);
  if (bytes && !Buffer.isBuffer(bytes)) return { errors: [bytes] };
  // A file that is not UTF-8 would not survive decoding, so the compiler reads for itself what has not changed.
  const changed = Object.entries(sources).filter(([name, text]) => text !== readText(name));
  const compile = (texts: Sources = {}, prelude?: string): Compiled => {
    const replaced = new Map([...changed, ...Object.entries(texts)]);
    return compileC(file, { defines, includes: options.includes, flags: options.compilerFlags, replaced, prelude });
  };
  const plain = compile();
  const { systemFolders } = plain;
  const paths = new Paths(file, systemFolders);
  for (const name of plain.files) if (!paths.isLibrary(name)) load(sources, name);
  if (!plain.ir) return { errors: plain.errors };

  const orders = options.orders ? new WrittenOrders(sources) : undefined;
  const module = parseModule(orders?.adjustable(compile, plain).ir ?? plain.ir, COMPILED);
  const textOf = (name: string): string | undefined => (Object.hasOwn(sources, name) ? sources[name] : undefined);
  const names = namesOf(module, { mainFile: file, systemFolders, textOf });
  return { program: lowerModule(module, names, orders?.literals, options.params), errors: [], orders };
}
