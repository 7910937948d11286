/** TypeScript to core. Lowering knows syntax and names, and evaluates nothing. */
import type { Diagnostic, Program } from "../core/index.js";
import { Lowering } from "./lowering.js";
import { lowerEntries } from "./modules.js";
import { OrderSites } from "./order-sites.js";
import { paramErrors, paramNames } from "./params.js";
import { loadProject } from "./project.js";
import { isStackOverflow, tooDeep } from "./source-text.js";
import { strayHarnesses } from "./stray-harnesses.js";

export type { OrderSite, OrderSites } from "./order-sites.js";

export interface LowerOptions {
  /** The values that `-D` gives, by name. */
  params?: Record<string, string>;
  /** For the `exports` and `imports` of packages, beside Node's own. */
  conditions?: string[];
  /** Text to use instead of reading the file. */
  source?: string;
  /** The same for any file, by `Site.file`. */
  sources?: Record<string, string>;
  /** Find the order sites. The program then has a relaxed fence in each gap. */
  orders?: boolean;
}

export interface Lowered {
  /** Absent exactly when there are errors. */
  program?: Program;
  errors: Diagnostic[];
  /** The name of every `param` in the file and its imports, evaluated or not. */
  paramNames: string[];
  /** The decoded text of each file, by `Site.file`. */
  sources: Record<string, string>;
  orders?: OrderSites;
}

export function lower(file: string, options: LowerOptions = {}): Lowered {
  const sources: Record<string, string> = { ...options.sources };
  try {
    const project = loadProject(file, options.source, sources, options.conditions);
    if (Array.isArray(project)) return { errors: tidy(project), paramNames: [], sources };
    const lowering = new Lowering(project, new Map(Object.entries(options.params ?? {})));
    if (options.orders) lowering.orders = new OrderSites(project);
    const { entries, refusals } = lowerEntries(lowering);
    const refused = refusals.length > 0 ? refusals : strayHarnesses(lowering, entries.length > 0);
    const errors = tidy([...paramErrors(lowering), ...refused]);
    const lowered = { errors, paramNames: paramNames(lowering), sources, orders: lowering.orders };
    return errors.length > 0 ? lowered : { program: { functions: lowering.functions, entries }, ...lowered };
  } catch (error) {
    // TypeScript's checker also recurses along chains of declarations, which no limit on syntax bounds.
    if (isStackOverflow(error)) return { errors: [tooDeep(file)], paramNames: [], sources };
    throw error;
  }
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
