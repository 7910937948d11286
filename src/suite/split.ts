/** Shards that each run every check, on their share of its hard queries, and the one result of those shares. */
import type { Result } from "../verify/index.js";
import { BadInput } from "./bad-input.js";
import type { Job } from "./plan.js";
import type { Outcome } from "./prove.js";
import type { Shard } from "./shard.js";

export function sharesOf(jobs: Job[], share: Shard): Job[] {
  if (jobs.some(({ options }) => options.bound === "auto"))
    throw new BadInput({ message: "--split needs a fixed bound.", help: "Give one, as in --bound 4." });
  if (jobs.some(({ options }) => options.engine === "machine"))
    throw new BadInput({ message: "--split needs a solver.", help: "Leave out --engine." });
  return jobs.map((job) => ({ ...job, options: { ...job.options, share } }));
}

/** What one shard can say alone. A violation has been replayed, so it is one whatever the others find. */
export function alone(outcome: Outcome): Outcome {
  const { verdict, refuted = [] } = outcome.check.result;
  if (refuted.length === 0 || verdict !== "safe") return outcome;
  return undecided(outcome, "This shard has searched its share. wmbmc merge gives the verdict.");
}

/** `shares` has the outcome of each shard for one check. */
export function joined(shares: Outcome[]): Outcome {
  const resultOf = ({ check }: Outcome): Result => check.result;
  const isRefutedByAll = (query: string): boolean => shares.every((each) => resultOf(each).refuted?.includes(query));
  const standing = shares.filter((each) => (resultOf(each).refuted ?? []).every(isRefutedByAll));
  // A slow shard may stop at a smaller client or a bounded proof, so what another has found weighs more than its "safe".
  return (
    [...standing, ...shares].find((each) => resultOf(each).verdict === "violation") ??
    standing.find((each) => resultOf(each).refusal) ??
    standing.find((each) => resultOf(each).verdict === "safe") ??
    standing[0] ??
    undecided(shares[0], "The shards did not divide the same queries. Check this harness without --split.")
  );
}

function undecided({ check, problem }: Outcome, reason: string): Outcome {
  const { harness, model, bound, stats } = check.result;
  const result: Result = {
    harness,
    model,
    bound,
    verdict: "unknown",
    complete: false,
    reason,
    warnings: [],
    remarks: [],
    stats,
  };
  return { check: { ...check, result }, problem };
}
