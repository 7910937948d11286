/** Holds a stored trace against today's source, with no solver. */

import { isDeepStrictEqual } from "node:util";
import type { Execution } from "../events/index.js";
import type { BuildOptions } from "../lower/index.js";
import { buildOptionsIn, digestOf, type StoredTrace, traceFromJson } from "../report/index.js";
import type { Recheck } from "../verify/index.js";
import { BadInput } from "./bad-input.js";
import { readDocument } from "./document.js";
import { planOf } from "./plan.js";
import type { Settings } from "./settings.js";
import { harmlessFlags, isClosed } from "./untrusted-trace.js";

export interface Replay extends Recheck {
  trace: StoredTrace;
}

/** What to use in place of what the trace says. */
type Changes = { file?: string } & Pick<Settings, "params" | keyof BuildOptions>;

export async function replay(file: string, changes: Changes): Promise<Replay> {
  const stored = traceFromJson(await readDocument<StoredTrace>(file, "trace"));
  const { harness, model, violation } = stored;
  const execution = violation.execution as Execution;
  if (!isClosed(execution) || violation.events.some((id) => id >= execution.events.length)) {
    throw new BadInput({
      file,
      message: "This trace is damaged: it refers to an event, thread or block that it lacks.",
    });
  }
  const source = changes.file ?? stored.file;
  const includes = changes.includes ?? stored.includes;
  const compilerFlags = changes.compilerFlags ?? harmlessFlags(file, stored.compilerFlags);
  // A parameter that the source has since lost is no error, just as for a config's.
  const config = { ...buildOptionsIn(stored), params: stored.params, includes, compilerFlags };
  // A plan adds these two flags to its config's, and here they replace them.
  const { cfg, features, packages, tests, lib, loom, link, compileCommands } = changes;
  if (cfg) config.cfg = undefined;
  if (features) config.features = undefined;
  const flags = { params: changes.params, cfg, features, packages, tests, lib, loom, link, compileCommands };
  const plan = await planOf({ files: [source], harness, ...flags, config });
  if (plan.problems.length > 0) throw new BadInput(...plan.problems);
  const [{ program, entry, params, build }] = plan.jobs;
  const { recheck } = await import("../verify/index.js");
  const unchanged =
    isDeepStrictEqual(
      [params, { ...buildOptionsIn(build ?? {}), conditions: stored.conditions }],
      [stored.params, buildOptionsIn(stored)],
    ) && Object.values(plan.sources).every((text) => stored.digests?.includes(digestOf(text)));
  return { trace: { ...stored, file: source, params }, ...recheck(program, entry, violation, model, unchanged) };
}
