import type { Progress } from "../verify/index.js";

export interface Request {
  task: string;
  args: unknown[];
  /** The first argument is left out, as it is that of the worker's previous request. */
  repeatsFirst?: boolean;
}

/** How many cores a worker may use beside its own, from now on. */
export interface Grant {
  spare: number;
}

/** What a worker's thread starts with. */
export interface Setup {
  script: string;
  /** The URL of a module of tasks, if not the standard ones. */
  tasks?: string;
  /** Holds the last grant. */
  spare: Int32Array;
}

export type Update = Parameters<Progress>[0];

/** How a task ended. A `crashed` one met a limit of the machine; one that `threw` met a mistake of wmbmc's. */
export type Ending<T> =
  | { kind: "done"; value: T }
  | { kind: "timed-out" }
  | { kind: "crashed"; reason: string }
  | { kind: "threw"; error: string };

export type Reply = { kind: "ready" } | { kind: "progress"; update: Update } | Ending<unknown>;

/** V8, Emscripten and Z3 tell of exhaustion only in the words of an ordinary error. */
const OUT_OF_MEMORY =
  /out of memory|\bOOM\b|allocation failed|cannot enlarge memory|could not allocate|bad_alloc|maximum size exceeded|invalid string length/i;

export function isOutOfMemory(error: unknown): boolean {
  return OUT_OF_MEMORY.test(String(error));
}

export function endingOf(error: unknown): Ending<never> {
  if (error instanceof Error && ["Z3Unavailable", "CannotArchive"].includes(error.name))
    return { kind: "crashed", reason: error.message };
  if (isOutOfMemory(error)) return { kind: "crashed", reason: "The checker ran out of memory." };
  return { kind: "threw", error: (error instanceof Error && error.stack) || String(error) };
}
