/** Why a harness has no execution that runs to its end, in the user's words. */
import { type Site, siteText } from "../core/index.js";
import type { Options } from "./result.js";

export interface Obstacles {
  bound: number;
  /** The limit that made a loop or recursion count against the bound. */
  limit?: string;
  cut?: Site;
  /** An `assume` that fails, or a `nondet` with no value. */
  assumption?: Site;
}

export function vacuityText(obstacles: Obstacles): string {
  return `The harness is vacuous: no execution within the bound runs to its end. ${causesOf(obstacles)}`;
}

/** For a program that is over all the same. */
export function unendedText(obstacles: Obstacles): string {
  return `In every execution, some thread has not ended when main returns. ${causesOf(obstacles)}`;
}

export function unsoughtTexts({ allow = [] }: Pick<Options, "allow">): string[] {
  return allow.map((kind) => `A ${kind} was not looked for.`);
}

function causesOf({ bound, limit, cut, assumption }: Obstacles): string {
  const causes = [
    cut && limit && `Run to its end, the loop or call at ${siteText(cut)} gives ${limit}, which is past wmbmc's limit.`,
    cut && !limit && `The loop or call at ${siteText(cut)} is cut at bound ${bound}; try a greater --bound.`,
    assumption && `The assumption at ${siteText(assumption)} fails.`,
  ].filter(Boolean);
  if (causes.length === 0) causes.push("In each, some thread keeps going round a loop without changing anything.");
  return causes.join(" ");
}
