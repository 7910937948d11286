/** TypeScript to core. Lowering knows syntax and names, and evaluates nothing. */
import type { Diagnostic } from "../../core/index.js";
import type { Lowered, LowerOptions } from "../frontend.js";
import { paramErrors, paramNames, paramSizes } from "./builtins/params.js";
import { Lowering } from "./lowering.js";
import { lowerEntries } from "./modules.js";
import { OrderSites } from "./orders/sites.js";
import { markPrimitives } from "./primitives.js";
import { loadProject, type Project } from "./project/project.js";
import { isStackOverflow, tooDeep } from "./project/source-text.js";
import { fewerFeatures } from "./runtime-needs.js";
import { strayHarnesses } from "./stray-harnesses.js";

export function lower(file: string, options: LowerOptions = {}): Lowered {
  const sources: Record<string, string> = { ...options.sources };
  try {
    const project = loadProject(file, options.source, sources, options.conditions);
    if (Array.isArray(project)) return { errors: tidy(project), paramNames: [], sources };
    const { lowering, entries, refusals } = lowerProject(project, options);
    markPrimitives(lowering);
    const refused = refusals.length > 0 ? refusals : strayHarnesses(lowering, entries.length > 0);
    const errors = tidy([...paramErrors(lowering), ...refused]);
    const sizes = options.orders ? paramSizes(lowering) : undefined;
    const lowered = { errors, paramNames: paramNames(lowering), sizes, sources, orders: lowering.orders };
    return errors.length > 0 ? lowered : { program: { functions: lowering.functions, entries }, ...lowered };
  } catch (error) {
    // TypeScript's checker also recurses along chains of declarations, which no limit on syntax bounds.
    if (isStackOverflow(error)) return { errors: [tooDeep(file)], paramNames: [], sources };
    throw error;
  }
}

function lowerProject(
  project: Project,
  options: LowerOptions,
): { lowering: Lowering } & ReturnType<typeof lowerEntries> {
  const lowering = new Lowering(project, new Map(Object.entries(options.params ?? {})));
  if (options.orders) lowering.orders = new OrderSites(project);
  const lowered = lowerEntries(lowering);
  const features = fewerFeatures(lowering, lowered.reached);
  return features ? lowerProject({ ...project, features }, options) : { lowering, ...lowered };
}

/** In source order and once each: a `finally` block is lowered at each of its exits. */
function tidy(errors: Diagnostic[]): Diagnostic[] {
  const distinct = new Map(errors.map((error) => [JSON.stringify(error), error]));
  return [...distinct.values()].sort(
    (a, b) =>
      (a.file ?? "").localeCompare(b.file ?? "") ||
      (a.site?.line ?? 0) - (b.site?.line ?? 0) ||
      (a.site?.column ?? 0) - (b.site?.column ?? 0),
  );
}
