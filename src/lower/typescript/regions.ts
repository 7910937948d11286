/**
 * Only code that an entry point can reach is refused. All code is lowered, and each function keeps its own
 * refusals. A named function or class is reached once reached code names it, and a method once reached code names
 * a member like it. This misses a method that only a computed key selects, but every refusal also leaves an
 * `unsupported` step in its place, so nothing is ever skipped.
 */
import type { Diagnostic } from "../../core/index.js";
import type { Variable } from "./usage.js";

/** A variable, or the key of a member. */
export type Mention = Variable | string;

export class Region {
  readonly refusals: Diagnostic[] = [];
  readonly mentions = new Set<Mention>();
  readonly inner: Region[] = [];
  /** It holds a refusal that counts only in an execution. */
  refusesIfRun = false;

  /** Without `through`, it is reached with the region around it. */
  constructor(readonly through?: Mention) {}

  holdsRefusal(): boolean {
    return this.refusals.length > 0 || this.refusesIfRun || this.inner.some((region) => region.holdsRefusal());
  }
}

export function reachedFrom(root: Region): Set<Region> {
  const reached = new Set([root]);
  const mentioned = new Set<Mention>();
  const waiting = new Map<Mention, Region[]>();
  for (const region of reached) {
    for (const mention of region.mentions) {
      mentioned.add(mention);
      for (const woken of waiting.get(mention) ?? []) reached.add(woken);
      waiting.delete(mention);
    }
    for (const inner of region.inner) {
      if (inner.through === undefined || mentioned.has(inner.through)) reached.add(inner);
      else if (waiting.has(inner.through)) waiting.get(inner.through)?.push(inner);
      else waiting.set(inner.through, [inner]);
    }
  }
  return reached;
}
