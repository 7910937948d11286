/** A module of LLVM IR as a core program, whose one entry point starts the process and runs `main`. */
import { type Operand, POINTER_BITS, type Program } from "../../core/index.js";
import { Builder, TRUE, word } from "./builder.js";
import { EXTERNALS } from "./externals/index.js";
import { refuse } from "./functions/function.js";
import { Scope } from "./functions/scope.js";
import { Linker } from "./linker.js";
import type { OrderLiterals } from "./model.js";
import type { Names } from "./names/index.js";
import type { IrFunction, Module } from "./parse/index.js";

/** It has no entry if the module defines no `main`. Throws `Unreadable`. */
export function lowerModule(
  module: Module,
  names: Names,
  orders?: OrderLiterals,
  params?: Record<string, string>,
): Program {
  const main = module.global("main");
  if (main?.kind !== "function" || !main.body) return { functions: [], entries: [] };
  const { site } = names.global(main);
  const linker = new Linker(module, names, EXTERNALS, site, { orders, params });
  const b = new Builder("(start)", site, 0, false);
  const run = b.collect(() => {
    try {
      runMain(new Scope(linker, b), main);
    } catch (thrown) {
      refuse(b, thrown);
    }
  });
  linker.lowerAll();
  linker.runtime.define(b);
  b.append(run);
  return {
    functions: linker.functions,
    entries: [{ name: "main", site, fn: linker.functions.push(b.fn) - 1, endsAlone: true }],
  };
}

function runMain(scope: Scope, main: IrFunction): void {
  const { b, linker } = scope;
  const { runtime, module } = linker;
  runtime.enter(b, TRUE);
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
