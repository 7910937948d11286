/** The documents of `--json`, which scripts depend on. Fields may be added; any other change is a new version. */
import { type ModelName, placeText, type Site, type ViolationKind } from "../core/index.js";
import type { Result, Stats, Violation } from "../verify/index.js";
import { type Check, type Problem, type Run, standingOf, unmatchedOf } from "./run.js";

export interface JsonViolation {
  kind: ViolationKind;
  message: string;
  sites: Site[];
}

export interface JsonResult {
  file: string;
  harness: string;
  model: ModelName;
  bound: number;
  params: Record<string, string>;
  verdict: Result["verdict"];
  complete: boolean;
  /** What was asked of endless executions. A complete result proves it. */
  progress?: Result["progress"];
  /** For a most general client: the largest sizes that are proved, or the one that fails. */
  clients?: Result["clients"];
  expect?: Check["expect"];
  /** Whether the harness is safe, or has the violation that it expects. */
  passed: boolean;
  violation?: JsonViolation;
  reason?: string;
  warnings: JsonViolation[];
  /** Only if the config has `accept`. */
  accepted?: (JsonViolation & { reason: string })[];
  remarks: string[];
  cut?: Site & { onCycle: boolean };
  stage?: number;
  /** Only for a safe result with `--certify`. */
  certificate?: Result["certificate"];
  cached?: boolean;
  stats: Stats;
}

/** What no file or line is to blame for has null there. */
export interface JsonError {
  file: string | null;
  line: number | null;
  column: number | null;
  message: string;
  help?: string;
  internal?: boolean;
}

export interface JsonDocument<Item = JsonResult> {
  version: 1;
  results: Item[];
  errors: JsonError[];
  /** The entries of the config's `accept` that no check has a finding for, if there are any. */
  unmatched?: { kind: ViolationKind; site: string[]; reason: string }[];
}

export function jsonDocument<Item>(results: Item[], problems: Problem[]): JsonDocument<Item> {
  return { version: 1, results, errors: problems.map(jsonError) };
}

export function runJson(run: Run): JsonDocument {
  const unmatched = unmatchedOf(run).map(({ kind, places, reason }) => ({ kind, site: places.map(placeText), reason }));
  return { ...jsonDocument(run.checks.map(jsonResult), run.problems), ...(unmatched.length > 0 && { unmatched }) };
}

function jsonResult(check: Check): JsonResult {
  const { file, params, expect, cached } = check;
  const { harness, model, bound, verdict, complete, violation, reason, warnings, remarks, cut, stage } = check.result;
  return {
    file,
    harness,
    model,
    bound,
    params,
    verdict,
    complete,
    progress: check.result.progress,
    clients: check.result.clients,
    expect,
    passed: standingOf(check) === "passed",
    violation: violation && jsonViolation(violation),
    reason,
    warnings: warnings.map(jsonViolation),
    accepted: check.result.accepted?.map(({ acceptance: { kind, reason }, message, sites }) => ({
      kind,
      message,
      sites: sites.map(jsonSite),
      reason,
    })),
    remarks,
    cut: cut && { ...jsonSite(cut.site), onCycle: cut.onCycle },
    stage,
    certificate: check.result.certificate,
    cached,
    stats: check.result.stats,
  };
}

export function jsonViolation({ kind, message, sites }: Violation): JsonViolation {
  return { kind, message, sites: sites.map(jsonSite) };
}

export function jsonSite({ file, line, column }: Site): Site {
  return { file, line, column };
}

function jsonError({ file, site, message, help, internal }: Problem): JsonError {
  const place = { file: site?.file ?? file ?? null, line: site?.line ?? null, column: site?.column ?? null };
  return { ...place, message, help, internal };
}
