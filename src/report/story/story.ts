/** A counterexample made ready for people: the text, the pictures and SARIF all tell this. */
import type { ModelName, ViolationKind } from "../../core/index.js";
import { type Execution, isRead, type Occurrence } from "../../events/index.js";
import type { Violation } from "../../verify/index.js";
import { callSteps } from "./calls.js";
import { derivationLines, explainCycle } from "./cycle.js";
import { eventText, lineText, threadName } from "./describe.js";
import { causesOf, consecutive, incoming, readsFrom, threadOrder } from "./edges.js";
import { isInterleaving, whyReordered } from "./interleaving.js";
import { whoRepeats } from "./lasso.js";
import { relevantEvents } from "./relevance.js";
import { whySpurious } from "./spurious.js";
import { type Explanation, whyStale, whyUnordered } from "./unordered.js";
import { whoWaits } from "./waiting.js";

export interface Story {
  execution: Execution;
  model: ModelName;
  /** The events to show. Each comes after its causes, except on a cycle. */
  scenes: Scene[];
  /** The threads that have a scene. */
  threads: number[];
  why: string[];
  /** Those of the lines of `why` that say what to change. */
  remedies: string[];
  cycle?: number[];
}

export interface Scene {
  event: Occurrence;
  /** Its place in `scenes`, from 1: what the reader knows it by. */
  number: number;
  /** What it does and, for a read, which write it saw. */
  text: string;
  /** If it stands for a library's call, what that does. */
  step?: string;
  blamed: boolean;
}

export function storyOf(violation: Violation, model: ModelName, full = false): Story | undefined {
  const { execution, kind, events, cycle, derivation } = violation;
  if (!execution) return undefined;
  const parts: Explanation[] = [];
  const [a, b] = events.map((id) => execution.events[id]);
  const conflict = (kind === "race" || kind === "use-after-free") && b && a.thread !== b.thread;
  const isLasso = kind === "livelock" || kind === "blocking";
  if (conflict) parts.push(whyUnordered(execution, model, a, b));
  else if (kind === "deadlock") parts.push(whoWaits(execution));
  else if (isLasso) parts.push(whoRepeats(execution, events));
  else if (!cycle) parts.push(whyFails(execution, model, violation));
  if (cycle) parts.push(explainCycle(execution, model, cycle, derivation));
  if (derivation) parts.push({ lines: derivationLines(derivation), events: [] });
  const key = [...events, ...parts.flatMap((part) => part.events)];
  const shown = full ? undefined : relevantEvents(execution, key, kind === "leak" || kind === "deadlock" || isLasso);
  const [why, remedies] = [parts.flatMap((part) => part.lines), parts.flatMap((part) => part.remedies ?? [])];
  return { ...tell(execution, model, events, shown), why, remedies, cycle };
}

const FAULTS: ViolationKind[] = ["assertion", "uninitialized", "invalid-access", "double-free"];
const LOGIC =
  "This is a plain interleaving of the threads, so no memory order prevents it. The steps before the failure show the bug.";

/** The first explanation that fits. */
function whyFails(execution: Execution, model: ModelName, { kind, events }: Violation): Explanation {
  const spurious = whySpurious(execution, events);
  const isPlain = FAULTS.includes(kind) && isInterleaving(execution);
  const stale = isPlain ? undefined : whyStale(execution, model, events);
  const found = [stale, spurious].find((each) => each?.lines.length);
  if (found || !FAULTS.includes(kind)) return found ?? spurious;
  if (!isPlain) return whyReordered(execution);
  const isShared = [...causesOf(execution, events)].some((id) => execution.events[id].thread !== 0);
  return { lines: isShared ? [LOGIC] : [], events: [], remedies: isShared ? [LOGIC] : [] };
}

/** Without `shown`, tells every event, and those inside a library as they are. */
export function tell(execution: Execution, model: ModelName, blamed: number[], shown?: Set<number>): Story {
  const events = causalOrder(execution).filter(({ id }) => shown?.has(id) ?? true);
  const numbers = new Map(events.map(({ id }, at) => [id, at + 1]));
  const overwriter = overwriters(execution);
  const steps = shown && callSteps(execution);
  const scenes = events.map((event, at): Scene => {
    const [number, isBlamed, step] = [at + 1, blamed.includes(event.id), steps?.get(event.id)];
    const again = event.repeats ? " (repeats)" : "";
    if (step && !isBlamed) return { event, number, text: step + again, step, blamed: false };
    const parts = [eventText(execution, event)];
    if (isRead(event)) parts.push(sourceText(execution, event, numbers));
    const missed = event.kind === "read" ? numbers.get(overwriter.get(event.from ?? -1) ?? -1) : undefined;
    if (missed !== undefined && missed <= at) parts.push(`stale since #${missed}`);
    return { event, number, text: parts.join(", ") + again, blamed: isBlamed };
  });
  const threads = [...new Set(events.map(({ thread }) => thread))].sort((x, y) => x - y);
  return { execution, model, scenes, threads, why: [], remedies: [] };
}

function sourceText(execution: Execution, read: Occurrence, numbers: Map<number, number>): string {
  if (read.from === undefined) return "never written";
  const write = execution.events[read.from];
  const who = write.thread === read.thread ? "" : ` in ${threadName(execution, write.thread)}`;
  if (numbers.has(write.id)) return `from #${numbers.get(write.id)}${who}`;
  return execution.mo.some(([first]) => first === write.id) ? "the initial value" : `from ${lineText(write)}${who}`;
}

/** For each write, the next in modification order. */
function overwriters({ mo }: Execution): Map<number, number> {
  return new Map(mo.flatMap(consecutive).map(({ from, to }) => [from, to]));
}

/**
 * As near to an interleaving as the execution allows. Thread order always holds; then, as far as they form no cycle
 * with it, a read follows its write, a write those before it, and a write the reads that missed it.
 */
function causalOrder(execution: Execution): Occurrence[] {
  const nextWrite = overwriters(execution);
  const rf = readsFrom(execution);
  const mo = [...nextWrite].map(([from, to]) => ({ from, to }));
  const missed = rf.flatMap(({ from, to: read }) => {
    const to = nextWrite.get(from);
    return to === undefined || to === read ? [] : [{ from: read, to }];
  });
  const constraints = [threadOrder(execution), rf, mo, missed].map((edges) => incoming(execution, edges));
  const queues = execution.threads.map((_, at) => execution.events.filter(({ thread }) => thread === at).reverse());
  const placed = new Set<number>();
  const met = ({ id }: Occurrence): number => {
    const broken = constraints.findIndex((into) => into[id].some(({ from }) => !placed.has(from)));
    return broken < 0 ? constraints.length : broken;
  };
  while (placed.size < execution.events.length) {
    const heads = queues.flatMap((queue) => queue.slice(-1));
    const next = heads.reduce((best, event) => (met(event) > met(best) ? event : best));
    placed.add(next.id);
    queues[next.thread].pop();
  }
  return [...placed].map((id) => execution.events[id]);
}
