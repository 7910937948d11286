/** C++ units as one executable: linked with wmbmc's part of libstdc++, and simplified. */
import { join } from "node:path";
import { remembered } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import { Scope } from "../functions/scope.js";
import type { OrderLiterals } from "../model.js";
import { type NameOptions, namesOf } from "../names/index.js";
import { type IrFunction, type LinkedModule, symbolOf, type Unit, Unreadable } from "../parse/index.js";
import { OWN_HEADERS } from "../paths.js";
import type { Executable } from "../program.js";
import { simplified } from "../simplify/index.js";
import { compileC, findClang } from "../toolchain/index.js";
import { linked, unitOf } from "../toolchain/project.js";
import { ALLOCATION, REPLACES_ALLOCATION } from "./allocation.js";
import { CPP_EXTERNALS, WAKES_ONE } from "./externals.js";
import { cppPolicy, replacementFor } from "./policy.js";
import { titleOf } from "./symbols.js";

const LIBRARY = join(OWN_HEADERS, "c++", "library.cpp");
const libraries = new Map<string, Unit>();

/** Throws `Unreadable`. */
export function linkCpp(
  units: Unit[],
  naming: NameOptions,
  params: Record<string, string> = {},
  orders?: OrderLiterals,
): Executable {
  const module = linked([...units, libraryFor(units[0])]);
  const inLibrary = (symbol: string): string => module.nameIn(units.length, symbol);
  const debugNames = namesOf(module, { ...naming, demangled: titleOf });
  const isLibrary = (definition: IrFunction): boolean =>
    definition.debug === undefined || debugNames.isLibrary(definition);
  const names = { ...debugNames, isLibrary };
  const symbols = symbolsUsed(module, units.length);
  const begin = ({ linker }: Scope): void => {
    if (!symbols.has("__cxa_thread_atexit")) return;
    for (const moment of ["threadEnd", "end"] as const) {
      linker.runtime.on(moment, "(thread-local destructors)", (b) =>
        b.call(linker.addressOf(new Scope(linker, b), inLibrary("__wmbmc_end_thread"))),
      );
    }
  };
  const dialect = {
    externals: CPP_EXTERNALS,
    names: (symbol: string) => symbols.has(symbol),
    hasBlockScopes: false,
    marksLoops: false,
  };
  return {
    module: simplified(module, cppPolicy({ isLibrary, inLibrary, params, orders })),
    names,
    variant: { main: module.nameIn(0, "main"), dialect, begin },
  };
}

/** It includes no header, so only the compiler and the target bear on it. */
function libraryFor({ text }: Unit): Unit {
  const [, triple] = /^target triple = "(.*)"/m.exec(text) ?? [];
  return remembered(libraries, `${findClang()} ${triple}`, () => {
    const { ir, errors } = compileC(LIBRARY, { flags: [`--target=${triple}`, "-fno-exceptions"] });
    if (!ir) throw new Unreadable(errors[0]);
    return unitOf(ir);
  });
}

/** Those of the program's own units, and what the library's code for them calls. A model costs less the fewer there are. */
function symbolsUsed(module: LinkedModule, library: number): Set<string> {
  const symbols = new Set(Array.from({ length: library }, (_, unit) => module.symbolsOf(unit)).flat());
  const own = new Set(module.symbolsOf(library));
  for (const symbol of symbols) {
    if (/atomic.*10notify_one/.test(symbol)) symbols.add(WAKES_ONE);
    if (ALLOCATION.some(([form]) => form.test(symbol)) && (module.global(module.nameIn(0, symbol)) as IrFunction)?.body)
      symbols.add(REPLACES_ALLOCATION);
    const name = replacementFor(symbol) ?? symbol;
    const global = own.has(name) ? module.global(module.ownName(library, name)) : undefined;
    if (global?.kind === "alias" && global.target.kind === "global") symbols.add(symbolOf(global.target.name));
    for (const { instructions } of (global?.kind === "function" && global.body?.()) || [])
      for (const each of instructions) if (each.kind === "call") symbols.add(symbolOf(calleeName(each)));
  }
  return symbols;
}
