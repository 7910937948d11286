/** A part of a plan, run on one machine, and the parts put together again. */
import { BadInput } from "./bad-input.js";
import { buildFingerprint, jobKey } from "./cache.js";
import { readDocument } from "./document.js";
import type { Job, Plan } from "./plan.js";
import type { Outcome } from "./prove.js";
import { fingerprint, seal, unseal } from "./seal.js";
import { joined } from "./split.js";

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** What a shard's JSON report adds, as `schemas/shard.schema.json` describes it. */
export interface ShardRecord extends Shard {
  /** The same for the shards of one run, and for no others. */
  plan: string;
  /** Names the wmbmc that wrote it. Earlier releases leave it out. */
  build?: string;
  data: string;
}

export type Part = Omit<Plan, "jobs"> & { outcomes: Outcome[]; isSplit?: boolean };

/** Jobs are dealt out in turn, as neighbours tend to cost alike. */
export function jobsOfShard(jobs: Job[], { index, count }: Shard): Job[] {
  return jobs.filter((_, at) => at % count === index - 1);
}

function labelOf({ index, count, plan }: Omit<ShardRecord, "data">): string {
  return `shard ${index}/${count} of ${plan}`;
}

export function shardRecord({ jobs, ...rest }: Plan, shard: Shard, outcomes: Outcome[], isSplit = false): ShardRecord {
  const head = { ...shard, plan: fingerprint([jobs.map(jobKey), rest.problems, isSplit]), build: buildFingerprint() };
  const part: Part = { ...rest, outcomes, isSplit };
  return { ...head, data: seal(labelOf(head), part).toString("base64") };
}

/** Gives what one run of the whole plan would have given. `files` must hold each of its shards once. */
export async function mergeShards(files: string[]): Promise<Part> {
  const parts = new Map<number, Part>();
  let first: ShardRecord | undefined;
  for (const file of files) {
    const { shard } = await readDocument<{ shard: ShardRecord }>(file, "shard");
    const refusal = (message: string, help?: string): BadInput => new BadInput({ file, message, help });
    if (shard.build !== buildFingerprint())
      throw refusal(`${file} was written by another release of wmbmc.`, "Prove and merge with the same one.");
    const part = unseal<Part>(labelOf(shard), Buffer.from(shard.data, "base64"));
    first ??= shard;
    if (!part) throw refusal(`The shard in ${file} is damaged.`);
    if (shard.plan !== first.plan || shard.count !== first.count) {
      const help = "Every shard needs the same source, options, wmbmc and number of shards.";
      throw refusal(`${file} and ${files[0]} are shards of different runs.`, help);
    }
    if (parts.has(shard.index)) throw refusal(`Shard ${shard.index}/${shard.count} is given twice.`);
    parts.set(shard.index, part);
  }
  const count = first?.count ?? 1;
  const indices = Array.from({ length: count }, (_, at) => at + 1);
  const missing = indices.filter((index) => !parts.has(index));
  if (missing.length > 0) {
    throw new BadInput(...missing.map((index) => ({ message: `Shard ${index}/${count} is missing.` })));
  }
  const ordered = indices.map((index) => parts.get(index) as Part);
  const outcomes = ordered[0].outcomes.flatMap((_, turn) => {
    const inTurn = ordered.flatMap((part) => part.outcomes[turn] ?? []);
    return ordered[0].isSplit ? joined(inTurn) : inTurn;
  });
  return { ...ordered[0], outcomes };
}
