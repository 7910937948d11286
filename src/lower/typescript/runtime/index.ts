/**
 * What JavaScript has and core lacks, written in the language itself: buffers, `Atomics`, and the meaning of operators
 * in a JavaScript file. It is one module, which runs before all others and is loaded only by programs that need it.
 * Its exports stand for the globals of their names, and `js_Math_abs` for `Math.abs` in a JavaScript file. A name that
 * starts with `$` and is not declared is one of `primitives.ts`.
 */
import { ATOMICS_SOURCE } from "./atomics.js";
import { BUFFERS_SOURCE } from "./buffers.js";
import { NUMBERS_SOURCE } from "./numbers.js";
import { OBJECTS_SOURCE } from "./objects.js";

const IMPORTS = `import { assert, assume, type Atomic, SeqCst } from "wmbmc";`;

export const RUNTIME_SOURCE = [IMPORTS, NUMBERS_SOURCE, OBJECTS_SOURCE, BUFFERS_SOURCE, ATOMICS_SOURCE].join("\n");

/** The global types whose values the runtime makes, so that their members are ordinary ones. */
export const RUNTIME_TYPE = /^(\w+\d(Clamped)?Array|(Shared)?ArrayBuffer(View)?|Atomics)(Constructor)?$/;

/** Whether a file may name one of the runtime's exports. */
export function mayNeedRuntime(text: string): boolean {
  return /\b(Atomics|(Shared)?ArrayBuffer|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)\b/.test(text);
}
