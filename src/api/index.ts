/** wmbmc as a library: `import { prove } from "wmbmc/api"`. */

import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import {
  ALLOWED_KINDS,
  type AllowedKind,
  MODEL_NAMES,
  type ModelName,
  PROGRESS_GUARANTEES,
  type ProgressGuarantee,
  WARNING_KINDS,
  type WarningKind,
} from "../core/index.js";
import { sharedPool as pool } from "../pool/index.js";
import {
  checkText,
  type ExitStatus,
  exitStatus,
  type JsonDocument,
  noColour,
  problemsText,
  type Run,
  runJson,
} from "../report/index.js";
import { BadInput, Cache, oneOf, planOf, problemsOf, runJob, runOf, type Settings } from "../suite/index.js";

export type { ModelName, Site, ViolationKind, WarningKind } from "../core/index.js";
export type { JsonError, JsonResult, JsonViolation } from "../report/index.js";

/** Each means what the flag of its name means. */
export interface ProveOptions {
  model?: ModelName | ModelName[];
  bound?: number | "auto";
  params?: Record<string, number | boolean | string>;
  conditions?: string[];
  /** Folders of C headers. */
  includes?: string[];
  /** What follows `--`. */
  compilerFlags?: string[];
  /** For C and C++. */
  link?: string[];
  compileCommands?: string;
  /** For Rust. `packages` and `tests` are `--package` and `--test`. */
  cfg?: string[];
  features?: string[];
  packages?: string[];
  tests?: string[];
  lib?: boolean;
  /** Runs loom tests, as `--loom` does. */
  loom?: boolean;
  harness?: string;
  complete?: boolean;
  deny?: WarningKind[];
  allow?: AllowedKind[];
  progress?: ProgressGuarantee;
  /** The size of a most general client, as in "3x2". */
  client?: string;
  realTime?: boolean;
  /** In seconds, for each harness. */
  timeout?: number;
  engine?: "solver" | "machine";
  /** True, or a folder to write the proofs to. */
  certify?: boolean | string;
  /** A folder, or false for no cache. */
  cache?: string | boolean;
}

/** The document of `wmbmc prove --json`, and more. */
export interface Report extends JsonDocument {
  /** The exit status of `wmbmc prove`. */
  status: ExitStatus;
  /** Every harness is safe, or has the violation that it expects. */
  passed: boolean;
  /** The report for a person. */
  text: string;
}

export type Files = string | URL | (string | URL)[];

/** Proves the harnesses of files, folders or globs. Bad input is in the report's `errors`. It reads no config. */
export async function prove(files: Files, options: ProveOptions = {}): Promise<Report> {
  const run = await runSuite(files, options).catch((error) => runOf({ problems: problemsOf(error), sources: {} }, []));
  const style = { paint: noColour, sources: run.sources };
  const text = run.checks.map((check) => checkText(style, check)).join("") + problemsText(style, run.problems);
  const status = exitStatus(run);
  return { ...runJson(run), status, passed: status === 0, text };
}

async function runSuite(files: Files, options: ProveOptions): Promise<Run> {
  const settings = settingsOf(files, options);
  const cache = Cache.from(options.cache);
  const plan = await planOf(settings, { cache, onLowering: () => pool.warmUp() });
  return runOf(plan, await Promise.all(plan.jobs.map((job) => runJob(job, { pool, cache }))));
}

/** A caller in JavaScript has no types to stop a bad option. */
function settingsOf(files: Files, options: ProveOptions): Settings {
  const { model = [], bound, params = {}, harness, complete, deny, allow, timeout, engine } = options;
  if (bound !== undefined && bound !== "auto" && !(Number.isInteger(bound) && bound >= 0)) {
    throw new BadInput({ message: `A bound is a whole number or "auto", not ${bound}.` });
  }
  if (timeout !== undefined && !(timeout > 0)) {
    throw new BadInput({ message: `A timeout is a positive number of seconds, not ${timeout}.` });
  }
  if (options.certify === "" || !["undefined", "boolean", "string"].includes(typeof options.certify)) {
    throw new BadInput({ message: `certify is true, false or a folder, not ${JSON.stringify(options.certify)}.` });
  }
  const models = [model].flat().map((name) => oneOf("model", name, MODEL_NAMES));
  return {
    files: [files].flat().map((file) => (typeof file === "string" ? file : relative(".", fileURLToPath(file)) || ".")),
    models: models.length > 0 ? models : undefined,
    params: { ...params },
    deny: deny?.map((kind) => oneOf("warning", kind, WARNING_KINDS)),
    allow: allow?.map((kind) => oneOf("violation to allow", kind, ALLOWED_KINDS)),
    progress:
      options.progress === undefined ? undefined : oneOf("progress guarantee", options.progress, PROGRESS_GUARANTEES),
    conditions: options.conditions && [options.conditions].flat(),
    includes: options.includes && [options.includes].flat(),
    compilerFlags: options.compilerFlags && [options.compilerFlags].flat(),
    link: options.link && [options.link].flat(),
    compileCommands: options.compileCommands,
    cfg: options.cfg && [options.cfg].flat(),
    features: options.features && [options.features].flat(),
    packages: options.packages && [options.packages].flat(),
    tests: options.tests && [options.tests].flat(),
    lib: options.lib,
    loom: options.loom,
    client: options.client,
    realTime: options.realTime,
    bound,
    harness,
    complete,
    timeout,
    engine,
    certify: options.certify,
  };
}
