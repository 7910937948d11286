import type { ModelName } from "../../src/core/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import {
  type Counterexample,
  firstCounterexample,
  type Run,
  type TraceFormat,
  traceText,
} from "../../src/report/index.js";
import { verify } from "../../src/verify/index.js";

/** Verifies the one harness of `source`, in this thread. */
export async function runOf(source: string, model: ModelName = "rc11", file = "t.ts"): Promise<Run> {
  const { program, errors, sources } = lower(file, { source });
  if (!program) throw new Error(errors[0].message);
  const [entry] = program.entries;
  const result = await verify(program, entry, { model, bound: 4 });
  return { checks: [{ file, site: entry.site, params: {}, expect: entry.expect, result }], problems: [], sources };
}

export async function traceOf(format: TraceFormat, source: string, model?: ModelName): Promise<string> {
  const run = await runOf(source, model);
  return (await traceText(format, firstCounterexample(run) as Counterexample, run.sources)) as string;
}
