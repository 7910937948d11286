/**
 * Loads Z3's WebAssembly, which reserves gigabytes of address space. It is first needed in the middle of a query,
 * where nothing can be awaited, so it is instantiated synchronously and called without its asynchronous wrapper.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** Emscripten's module. Z3's C functions take and give numbers, be they addresses or not. */
export interface Z3Module extends Record<`_${string}`, (...args: number[]) => number> {
  HEAPU32: Uint32Array;
  ccall(name: string, result: string, parameters: string[], args: unknown[]): unknown;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

export class Z3Unavailable extends Error {
  override readonly name = "Z3Unavailable";

  constructor(cause: unknown) {
    super(`Z3 could not be loaded (${cause instanceof Error ? cause.message : cause}). Use --solver builtin.`);
  }
}

let loaded: Z3Module | Z3Unavailable | undefined;

export function z3Module(): Z3Module | Z3Unavailable {
  try {
    loaded ??= instantiate();
  } catch (error) {
    loaded = new Z3Unavailable(error);
  }
  return loaded;
}

function instantiate(): Z3Module {
  const require = createRequire(import.meta.url);
  let failure: unknown = "it did not start at once";
  const module = {
    calledRun: false,
    instantiateWasm(imports: object, receive: (instance: object, compiled: object) => object): object {
      try {
        const compiled = new WebAssembly.Module(readFileSync(require.resolve("z3-solver/build/z3-built.wasm")));
        return receive(new WebAssembly.Instance(compiled, imports), compiled);
      } catch (error) {
        // If this threw, Emscripten would try again in the background.
        failure = error;
        return {};
      }
    },
  };
  // Emscripten fills in the object that it is given.
  require("z3-solver/build/z3-built.js")(module);
  if (!module.calledRun) throw failure;
  return module as unknown as Z3Module;
}
