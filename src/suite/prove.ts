/** Runs jobs in the pool, and makes a result of however each one ends. */
import type { Ending, Pool, Update } from "../pool/index.js";
import type { Check, Problem, Run } from "../report/index.js";
import type { Result } from "../verify/index.js";
import { type Cache, jobKey } from "./cache.js";
import { distinct, type Job, type Plan } from "./plan.js";

export interface Runner {
  pool: Pick<Pool, "run">;
  cache?: Cache;
  onProgress?: (job: Job, doing: string) => void;
}

export interface Outcome {
  check: Check;
  problem?: Problem;
}

export async function runJob(job: Job, { pool, cache, onProgress }: Runner): Promise<Outcome> {
  const { file, params, build, program, entry, options } = job;
  const subject = { file, params, ...build, site: entry.site, expect: entry.expect, expectedText: entry.expectedText };
  // A stored result would write no proofs.
  const stored = options.certify?.folder === undefined ? cache?.get(jobKey(job)) : undefined;
  if (stored) return { check: { ...subject, result: stored, cached: true } };

  let partial: Result | undefined;
  let latest: Update | undefined;
  const follow = (update: Update): void => {
    partial = update.partial ?? partial;
    latest = update;
    onProgress?.(job, update.doing);
  };
  const ending = await pool.run("verify", [program, entry, options], { seconds: options.seconds, onProgress: follow });
  if (ending.kind === "done") {
    cache?.put(jobKey(job), ending.value);
    return { check: { ...subject, result: ending.value }, problem: ending.value.refusal };
  }
  const result = (ending.kind === "timed-out" && partial) || unknown(job, ending, partial, latest);
  // The step that was under way has had no chance to say how long it took.
  const unfinished = latest?.stats && {
    [`unfinished: ${latest.doing}`]: Math.max(ending.seconds - latest.stats.seconds, 0),
  };
  const known = latest?.stats ?? result.stats;
  const stats = {
    ...known,
    seconds: ending.seconds,
    ...(unfinished && { phases: { ...known.phases, ...unfinished } }),
  };
  return {
    check: { ...subject, result: { ...result, stats, refuted: latest?.refuted ?? result.refuted } },
    problem: failureOf(ending, file),
  };
}

export function reasonOf(ending: Exclude<Ending<unknown>, { kind: "done" }>, seconds?: number): string {
  switch (ending.kind) {
    case "timed-out":
      return `Timed out after ${seconds} s.`;
    case "crashed":
      return ending.reason;
    case "threw":
      return "wmbmc itself failed.";
  }
}

export function failureOf(ending: Ending<unknown>, file: string): Problem | undefined {
  return ending.kind === "threw" ? internalProblem(ending.error, file) : undefined;
}

export function internalProblem(message: string, file?: string): Problem {
  return { file, message, internal: true, help: "This is a bug in wmbmc. Please report it, with the input." };
}

function unknown(
  { entry, options }: Job,
  ending: Exclude<Ending<unknown>, { kind: "done" }>,
  partial?: Result,
  latest?: Update,
): Result {
  return {
    harness: entry.name,
    model: options.model,
    bound: options.bound === "auto" ? (partial?.bound ?? 0) : options.bound,
    verdict: "unknown",
    complete: false,
    reason: reasonOf(ending, options.seconds),
    warnings: [],
    remarks: (ending.kind === "timed-out" && latest?.learnt) || [],
    stats: partial?.stats ?? { events: 0, seconds: 0 },
  };
}

export function runOf(
  { problems, sources, accept }: Pick<Plan, "problems" | "sources" | "accept">,
  outcomes: Outcome[],
): Run {
  return {
    checks: outcomes.map(({ check }) => check),
    problems: distinct([...problems, ...outcomes.flatMap(({ problem }) => problem ?? [])]),
    sources,
    accept,
  };
}
