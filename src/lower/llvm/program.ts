/** A module of LLVM IR as a core program. Each entry point starts a process: in C, one that runs `main`. */
import { type Entry, type Operand, POINTER_BITS, type Program } from "../../core/index.js";
import { Builder, TRUE, word } from "./builder.js";
import { EXTERNALS } from "./externals/index.js";
import { refuse } from "./functions/function.js";
import { Scope } from "./functions/scope.js";
import { Linker } from "./linker.js";
import type { Dialect, OrderLiterals } from "./model.js";
import type { Names } from "./names/index.js";
import type { IrFunction, Module } from "./parse/index.js";

/** What a language, or linking, adds to one module of C. */
export interface Variant {
  /** The name that `main` has in the module. */
  main?: string;
  dialect?: Partial<Dialect>;
  /** Runs before the constructors. */
  begin?(scope: Scope): void;
}

export interface Executable {
  module: Module;
  names: Names;
  variant: Variant;
}

/** It has no entry if the module defines no `main`. Throws `Unreadable`. */
export function lowerModule(
  module: Module,
  names: Names,
  orders?: OrderLiterals,
  params?: Record<string, string>,
  variant: Variant = {},
): Program {
  const main = module.global(variant.main ?? "main");
  if (main?.kind !== "function" || !main.body) return { functions: [], entries: [] };
  const { site } = names.global(main);
  const dialect = {
    externals: EXTERNALS,
    names: (symbol: string) => module.global(symbol) !== undefined,
    hasBlockScopes: true,
    marksLoops: true,
    ...variant.dialect,
  };
  const linker = new Linker(module, names, dialect, site, { orders, params });
  const entries = lowerHarnesses(linker, [{ name: "main", site, run: (scope) => runMain(scope, main, variant) }]);
  return { functions: linker.functions, entries };
}

export interface Harness extends Pick<Entry, "name" | "site" | "expect" | "expectedText"> {
  /** Emits all that the process does, once its functions and static blocks are there. */
  run(scope: Scope): void;
}

export function lowerHarnesses(linker: Linker, harnesses: Harness[]): Entry[] {
  const begun = harnesses.map(({ run, ...entry }) => {
    const b = new Builder("(start)", entry.site, 0, false);
    const code = b.collect(() => {
      try {
        run(new Scope(linker, b));
      } catch (thrown) {
        refuse(b, thrown);
      }
    });
    return { entry, b, code };
  });
  linker.runtime.finish();
  return begun.map(({ entry, b, code }) => {
    linker.runtime.define(b, code);
    b.append(code);
    return { ...entry, fn: linker.functions.push(b.fn) - 1, endsAlone: true };
  });
}

function runMain(scope: Scope, main: IrFunction, { begin }: Variant): void {
  const { b, linker } = scope;
  const { runtime, module } = linker;
  runtime.enter(b, TRUE);
  begin?.(scope);
  for (const routine of module.constructors()) runtime.call(b, scope.pointer(routine), []);
  b.call(linker.addressOf(scope, main.name), main.parameters.length > 0 ? commandLine(scope) : []);
  runtime.endMain(b);
}

/** `argc`, `argv` and `envp` of a program that has an empty name, no argument and no environment. */
function commandLine({ b, linker: { runtime } }: Scope): Operand[] {
  const argv = runtime.global(b, { name: "argv", size: 16 });
  b.write(argv, POINTER_BITS / 8, runtime.global(b, { name: "argv[0]", size: 1 }));
  return [word(1, 32), argv, b.offset(argv, POINTER_BITS / 8)];
}
