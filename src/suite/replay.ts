/** Holds a stored trace against today's source, with no solver. */

import { isDeepStrictEqual } from "node:util";
import type { Execution } from "../events/index.js";
import { digestOf, type StoredTrace, traceFromJson } from "../report/index.js";
import type { Recheck } from "../verify/index.js";
import { BadInput } from "./bad-input.js";
import { readDocument } from "./document.js";
import { type Job, planOf } from "./plan.js";

export interface Replay extends Recheck {
  trace: StoredTrace;
}

/** `changes` are to what the trace says of its source file and parameters. */
export async function replay(file: string, changes: Partial<Pick<Job, "file" | "params">>): Promise<Replay> {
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
  // A parameter that the source has since lost is no error, just as for a config's.
  const config = { params: stored.params, conditions: stored.conditions };
  const plan = await planOf({ files: [source], harness, params: changes.params, config });
  if (plan.problems.length > 0) throw new BadInput(...plan.problems);
  const [{ program, entry, params }] = plan.jobs;
  const { recheck } = await import("../verify/index.js");
  const unchanged =
    isDeepStrictEqual(params, stored.params) &&
    Object.values(plan.sources).every((text) => stored.digests?.includes(digestOf(text)));
  return { trace: { ...stored, file: source, params }, ...recheck(program, entry, violation, model, unchanged) };
}

/** Whether every index points at something, which a schema cannot say. */
function isClosed({ threads, blocks, events, mo }: Execution): boolean {
  const within = (list: unknown[], ...indices: (number | undefined)[]): boolean =>
    indices.every((index) => index === undefined || index < list.length);
  const target = (datum: unknown): number | undefined => (datum as { block?: number } | null | undefined)?.block;
  return (
    threads.every(({ agent }) => within(threads, agent)) &&
    mo.every((writes) => writes.every((id) => events[id]?.place)) &&
    blocks.every(
      ({ thread, runs, owner, frozen }) =>
        within(threads, thread, runs) && within(blocks, owner, ...Object.values(frozen).map(target)),
    ) &&
    events.every(
      ({ id, thread, other, from, block, place, read, written }, at) =>
        id === at &&
        within(threads, thread, other) &&
        within(events, from) &&
        within(blocks, block, place?.block, target(read), target(written)),
    )
  );
}
