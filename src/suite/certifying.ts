import { join } from "node:path";
import type { ModelName } from "../core/index.js";
import type { Options } from "../verify/index.js";
import { BadInput } from "./bad-input.js";
import type { Job } from "./plan.js";
import { fingerprint } from "./seal.js";
import type { Bound, Settings } from "./settings.js";

/** Refuses a flag that needs the built-in solver, if the settings name something else. */
export function demandBuiltin(flag: string, { engine, solver = "auto" }: Settings): void {
  const other = engine === "machine" ? "--engine" : solver === "auto" || solver === "builtin" ? undefined : "--solver";
  if (other) throw new BadInput({ message: `${flag} needs the built-in solver.`, help: `Leave out ${other}.` });
}

/** Each check has a folder of its own inside the one that is asked for. */
export function certifyingOf(
  settings: Settings,
  { file, params, entry }: Pick<Job, "file" | "params" | "entry">,
  model: ModelName,
  bound: Bound,
): Options["certify"] {
  const { certify = settings.config?.certify } = settings;
  if (!certify) return undefined;
  demandBuiltin("--certify", settings);
  if (certify === true) return {};
  const name = entry.name.replace(/\W+/g, "-").slice(0, 60).replace(/^-|-$/g, "") || "harness";
  return { folder: join(certify, `${name}-${fingerprint([file, entry.name, params, model, bound]).slice(0, 8)}`) };
}
