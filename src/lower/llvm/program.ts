/** A module of LLVM IR as a core program. */
import type { Program } from "../../core/index.js";
import type { OrderLiterals } from "./model.js";
import type { Names } from "./names/index.js";
import type { Module } from "./parse/index.js";

/** It has no entry if the module defines no `main`. Throws `Unreadable`. */
export function lowerModule(_module: Module, _names: Names, _orders?: OrderLiterals): Program {
  return { functions: [], entries: [] };
}
