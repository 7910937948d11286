/**
 * Exceptions are lowered to results: a function that throws gives a record named `THROWN`, and its caller tests for one.
 * Core only tells whether anything on the stack would take it, so that a `throw` that nothing catches stays a failure.
 */
import type { Step } from "../program.js";

export const THROWN = "(thrown)";

/** What lies around a step in its function: the nearest `catch`, and the nearest code that may be skipped. */
export interface Shelter {
  catches?: "catch" | "promise";
  skips?: "loading" | "always";
}

const PASSES_ON = ["handler", "call", "get", "set"];

/** `steps` are those under way in one thread, innermost first. */
export function nearestShelter(steps: Iterable<Step>, of: keyof Shelter): string | undefined {
  for (const { op, shelter } of steps) {
    if (!PASSES_ON.includes(op.kind)) break;
    if (shelter?.[of]) return shelter[of];
    if (shelter?.catches === "promise") break;
  }
  return undefined;
}
