import { dirname, isAbsolute, join } from "node:path";
import type { Acceptance, AllowedKind, ModelName, ProgressGuarantee, WarningKind } from "../core/index.js";
import type { BuildOptions } from "../lower/index.js";
import type { ReportFormat } from "../report/index.js";
import type { Options } from "../verify/index.js";
import { readAcceptance, type WrittenAcceptance } from "./acceptances.js";
import { statOf } from "./disk.js";
import { readDocument } from "./document.js";

export type Bound = Options["bound"];

export const DEFAULT_MODEL: ModelName = "xc20";
export const DEFAULT_BOUND = 4;

/** What to prove, and how. */
export interface Settings
  extends BuildOptions,
    Pick<Options, "complete" | "deny" | "allow" | "progress" | "realTime" | "engine" | "solver" | "without"> {
  /** Files, folders and globs. */
  files: string[];
  /** These override a harness's options. */
  models?: ModelName[];
  bound?: Bound;
  /** Null is a name with no value, as in `-D NDEBUG`. */
  params?: Record<string, ParamValue | null>;
  harness?: string;
  /** The size of a most general client, as in "3x2". */
  client?: string;
  /** In seconds, for each check. */
  timeout?: number;
  /** True, or the folder for the proofs. */
  certify?: boolean | string;
  /** What holds where neither the settings above nor the harness say otherwise. */
  config?: Config;
}

/** `wmbmc.config.json`, as `schemas/config.schema.json` describes it. */
export interface Config extends BuildOptions {
  files?: string[];
  models?: ModelName[];
  bounds?: Bound[];
  params?: Record<string, ParamValue | ParamValue[]>;
  timeout?: number;
  complete?: boolean;
  deny?: WarningKind[];
  allow?: AllowedKind[];
  progress?: ProgressGuarantee;
  client?: string;
  realTime?: boolean;
  accept?: Acceptance[];
  certify?: boolean | string;
  jobs?: number;
  /** A folder, or false for none. */
  cache?: string | boolean;
  reports?: Partial<Record<ReportFormat, string>>;
}

export type ParamValue = number | boolean | string;

/** A flag's folders are searched before the config's, and its compiler flags come later, so both win. */
export function buildOf(settings: Settings): BuildOptions {
  const { conditions, includes = [], compilerFlags = [], cfg = [], features = [], config = {} } = settings;
  const choosesTargets = settings.tests !== undefined || settings.lib === true;
  const unlessEmpty = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
  return {
    conditions: conditions ?? config.conditions,
    includes: unlessEmpty([...includes, ...(config.includes ?? [])]),
    compilerFlags: unlessEmpty([...(config.compilerFlags ?? []), ...compilerFlags]),
    link: settings.link ?? config.link,
    compileCommands: settings.compileCommands ?? config.compileCommands,
    cfg: unlessEmpty([...(config.cfg ?? []), ...cfg]),
    features: unlessEmpty([...(config.features ?? []), ...features]),
    packages: settings.packages ?? config.packages,
    tests: choosesTargets ? settings.tests : config.tests,
    lib: (choosesTargets ? settings.lib : config.lib) || undefined,
    loom: (settings.loom ?? config.loom) || undefined,
  };
}

export const CONFIG_FILE = "wmbmc.config.json";

/** Reads `file`, or else the working folder's config if it has one. Its paths become relative to that folder. */
export async function loadConfig(file?: string): Promise<Config> {
  if (file === undefined) return statOf(CONFIG_FILE) ? loadConfig(CONFIG_FILE) : {};
  const config = await readDocument<Omit<Config, "accept"> & { accept?: WrittenAcceptance[] }>(file, "config");
  const beside = (path: string): string => (isAbsolute(path) ? path : join(dirname(file), path));
  const { files, includes, link, compileCommands, cache, certify, accept, reports = {} } = config;
  return {
    ...config,
    files: files?.map(beside),
    includes: includes?.map(beside),
    accept: accept?.map((each) => readAcceptance(each, beside)),
    link: link?.map(beside),
    compileCommands: compileCommands && beside(compileCommands),
    cache: typeof cache === "string" ? beside(cache) : cache,
    certify: typeof certify === "string" ? beside(certify) : certify,
    reports: Object.fromEntries(Object.entries(reports).map(([format, path]) => [format, beside(path)])),
  };
}
