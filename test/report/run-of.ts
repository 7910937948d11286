import type { ModelName } from "../../src/core/index.js";
import { languageOf } from "../../src/lower/index.js";
import {
  type Counterexample,
  checkText,
  firstCounterexample,
  noColour,
  type Run,
  type TraceFormat,
  traceText,
} from "../../src/report/index.js";
import { verify } from "../../src/verify/index.js";

/** Verifies the one harness of `source`, in this thread. Without a source, the file is read. */
export async function runOf(source: string | undefined, model: ModelName = "rc11", file = "t.ts"): Promise<Run> {
  return (await runsOf(source, model, file))[0];
}

/** A run for each harness. */
export async function runsOf(source: string | undefined, model: ModelName, file: string): Promise<Run[]> {
  const { program, errors, sources } = (await languageOf(file).load()).lower(file, { source });
  if (!program) throw new Error(errors[0].message);
  const runs: Run[] = [];
  for (const entry of program.entries) {
    const result = await verify(program, entry, { model, bound: 4 });
    const problems = result.refusal ? [result.refusal] : [];
    runs.push({ checks: [{ file, site: entry.site, params: {}, expect: entry.expect, result }], problems, sources });
  }
  return runs;
}

export const textOfRun = ({ checks, sources }: Run): string => checkText({ paint: noColour, sources }, checks[0]);

export async function traceOfRun(format: TraceFormat, run: Run): Promise<string> {
  return (await traceText(format, firstCounterexample(run) as Counterexample, run.sources)) as string;
}

export async function traceOf(format: TraceFormat, source: string, model?: ModelName): Promise<string> {
  return traceOfRun(format, await runOf(source, model));
}
