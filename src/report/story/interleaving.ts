/** Whether the threads of an execution could have run one step at a time, and if not, which reads show it. */
import { type Execution, isWrite, type Occurrence, spellingAt } from "../../events/index.js";
import { Evaluation, MODELS } from "../../models/index.js";
import { capital, lineText, mentionWithThread } from "./describe.js";
import { samePlace } from "./edges.js";
import type { Explanation } from "./unordered.js";

/** No memory order takes such an execution away. */
export function isInterleaving(execution: Execution): boolean {
  return !new Evaluation(execution).brokenAxiom(MODELS.sc);
}

/** For an execution that no chain of releases and acquires would forbid, as when two threads each miss the other's store. */
export function whyReordered(execution: Execution): Explanation {
  const [cycle = []] = new Evaluation(execution).cycles(MODELS.sc.axioms.interleaving);
  const events = cycle.map((id) => execution.events[id]);
  const misses = events.flatMap((read, at) => {
    const write = events[(at + 1) % events.length];
    const isMiss = read.kind === "read" && isWrite(write) && samePlace(read, write) && write.thread !== read.thread;
    return isMiss ? [{ read, write }] : [];
  });
  const isWeak = ({ order, within }: Occurrence): boolean => order !== undefined && order !== "SeqCst" && !within;
  const weak = events.filter(isWeak);
  if (misses.length === 0 || weak.length === 0) return { lines: [], events: [] };
  const lines = misses.map(
    ({ read, write }) =>
      `  ${capital(mentionWithThread(execution, read))} misses ${mentionWithThread(execution, write)}.`,
  );
  const { order, fence } = spellingAt(weak[0].site);
  const places = new Intl.ListFormat("en-GB").format(new Set(weak.map(lineText)));
  const remedy = `Make the accesses at ${places} ${order("SeqCst")}, or put ${fence("SeqCst")} before each read that misses.`;
  return { lines: ["No interleaving of the threads gives this:", ...lines, remedy], events: cycle, remedies: [remedy] };
}
