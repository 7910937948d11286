/** A cycle of program order and reads-from, and how XC20 comes by it, in plain words. */
import type { ModelName } from "../../core/index.js";
import { type Derivation, type Execution, isRead, type ReExecution } from "../../events/index.js";
import { capital, mention, mentionWithThread, threadName } from "./describe.js";
import { type Link, linksOf } from "./edges.js";
import { relevantEvents } from "./relevance.js";
import { costOf, type Explanation, weakEnds } from "./unordered.js";

export function explainCycle(
  execution: Execution,
  model: ModelName,
  cycle: number[],
  derivation?: Derivation,
): Explanation {
  const events = cycle.map((id) => execution.events[id]);
  const crossings = events.flatMap((read, at) => {
    const write = events.at(at - 1);
    return write && isRead(read) && read.from === write.id && write.thread !== read.thread ? [{ write, read }] : [];
  });
  const lines = crossings.map(
    ({ write, read }) =>
      `  ${capital(mentionWithThread(execution, read))} sees ${mentionWithThread(execution, write)}.`,
  );
  // Any one such write would close the cycle; a derivation says which did.
  const overtakings = crossings
    .map(({ read }, at) => ({ read, write: crossings[(at + 1) % crossings.length].write }))
    .filter(({ read, write }) => write.thread === read.thread && write !== read);
  const committed = derivation?.steps.at(-1)?.committed.map(({ event }) => event) ?? [];
  const early = overtakings.find(({ write }) => committed.includes(write.id)) ?? overtakings[0];
  if (early) {
    lines.push(`So ${mention(execution, early.write)} takes effect before ${mention(execution, early.read)} above it.`);
  }
  const remedies = cycleRemedies(execution, model, crossings);
  return { lines: ["Program order and reads-from form a cycle:", ...lines, ...remedies], events: cycle, remedies };
}

/** If all its crossings but one synchronise, the last read happens before the write that it sees, which no model allows. */
function cycleRemedies(execution: Execution, model: ModelName, crossings: Pick<Link, "write" | "read">[]): string[] {
  const links = linksOf(execution, model);
  const best = crossings.map(({ write, read }) =>
    links
      .filter((link) => link.write === write && link.read === read)
      .sort((a, b) => costOf(a) - costOf(b))
      .at(0),
  );
  // A plain access has no order to strengthen, so a crossing with one must be the one that is left.
  const atomic = best.filter((link) => link !== undefined).sort((a, b) => costOf(a) - costOf(b));
  const ends = atomic.length < best.length - 1 ? [] : atomic.slice(0, best.length - 1).flatMap(weakEnds);
  return ends.length > 0 ? ["To remove the cycle, synchronise its threads:", ...new Set(ends)] : [];
}

/** The events of a step's graph that ran again. */
export function ranAgain({ kept, determined }: ReExecution): number[] {
  const fixed = new Set(determined);
  return [...new Set(kept.filter((half) => !fixed.has(half)).map((half) => half >> 1))];
}

/** What a picture of the step shows. */
export function eventsOfStep({ graph, committed }: ReExecution): Set<number> {
  return relevantEvents(
    graph,
    committed.map(({ event }) => event),
    true,
  );
}

export function stepText(step: ReExecution): string {
  const [{ graph }, shown] = [step, eventsOfStep(step)];
  const again = ranAgain(step).flatMap((id) => (shown.has(id) ? graph.events[id] : []));
  const restarts = again.filter((event) => again.find(({ thread }) => thread === event.thread) === event);
  const reruns = restarts.map((event) => `${threadName(graph, event.thread)} runs again from ${mention(graph, event)}`);
  const committed = step.committed.map(({ event }) => mention(graph, graph.events[event]));
  const promise = committed.length > 0 ? `Commit ${committed.join(" and ")}. Then ` : "";
  return `${promise}${reruns.join(", and ")}${committed.length > 0 ? ", keeping that promise" : ""}.`;
}

export const FIRST_STEP = "Run the threads without a cycle: each read sees a write that is already there.";

export function derivationLines({ steps }: Derivation): string[] {
  const numbered = [FIRST_STEP, ...steps.map(stepText)].map((text, at) => `  ${at + 1}. ${text}`);
  return ["XC20 builds the cycle by re-execution:", ...numbered];
}
