/**
 * What JavaScript has and core lacks, written in the language itself. It is one module, which runs before all others and
 * is loaded only by programs that need it, and only the declarations that a program leads to are lowered.
 * Its exports stand for the globals of their names, and `js_Math_abs` for `Math.abs` in a JavaScript file. A name that
 * starts with `$` and is not declared is one of `primitives.ts`. A field `$name` has the key "($name)".
 */

import { ATOMICS_SOURCE } from "./atomics.js";
import { BUFFERS_SOURCE } from "./buffers.js";
import { CELLS_SOURCE } from "./cells.js";
import { COLLECTIONS_SOURCE } from "./collections.js";
import { DATA_VIEW_SOURCE } from "./data-view.js";
import { ERRORS_SOURCE } from "./errors.js";
import { EVENT_LOOP_SOURCE } from "./event-loop.js";
import { GENERATORS_SOURCE } from "./generators.js";
import { HOST_SOURCE } from "./host.js";
import { KEYS_SOURCE } from "./keys.js";
import { NUMBERS_SOURCE } from "./numbers.js";
import { OBJECTS_SOURCE } from "./objects.js";
import { PROMISES_SOURCE } from "./promises.js";
import { PROPERTIES_SOURCE } from "./properties.js";
import { TEXTS_SOURCE } from "./texts.js";

/** A constant is made after those above it. */
export const RUNTIME_SOURCE = [
  `import { assert, assume, Atomic, nondet, Relaxed, SeqCst } from "wmbmc";`,
  NUMBERS_SOURCE,
  HOST_SOURCE,
  OBJECTS_SOURCE,
  KEYS_SOURCE,
  PROPERTIES_SOURCE,
  ERRORS_SOURCE,
  TEXTS_SOURCE,
  CELLS_SOURCE,
  BUFFERS_SOURCE,
  DATA_VIEW_SOURCE,
  ATOMICS_SOURCE,
  COLLECTIONS_SOURCE,
  PROMISES_SOURCE,
  GENERATORS_SOURCE,
  EVENT_LOOP_SOURCE,
].join("\n");

/** The global types whose values the runtime makes, so that their members are ordinary ones. */
export const RUNTIME_TYPE =
  /^(\w+\d(Clamped)?Array|(Shared)?ArrayBuffer(View)?|Atomics|DataView|(Readonly|Weak)?(Map|Set)|Promise(Like|\w+Result)?|\w*Error(Options)?|Iterator(Yield|Return)Result|Iterator)(Constructor)?$/;

/** The runtime's functions that TypeScript has too. */
export const SHARED_WITH_TYPESCRIPT = /^Object\.(keys|values|entries|fromEntries|assign|hasOwn)$/;
