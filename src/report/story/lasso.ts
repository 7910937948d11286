/** Who has stopped, and what the others do again and again. */
import { type Execution, isWrite, type Occurrence } from "../../events/index.js";
import { capital, lineText, mention, threadName } from "./describe.js";
import { eventsByThread } from "./edges.js";
import type { Explanation } from "./unordered.js";
import { whyRests } from "./waiting.js";

/** `blamed` are the last events of the threads that go on for ever, and of those that have stopped. */
export function whoRepeats(execution: Execution, blamed: number[]): Explanation {
  const threads = eventsByThread(execution);
  const stops = blamed.map((id) => execution.events[id]);
  const parts = stops.map((stop) => {
    const own = threads[stop.thread];
    if (stop.why === "stopped") return whereStops(execution, own, stop);
    return stop.why === "waiting" ? whyRests(execution, own, stop) : whatRepeats(execution, own, stop);
  });
  const shown = execution.events.filter(({ repeats, order, kind }) => repeats && (order || kind === "choice"));
  const isChosen = shown.some(({ kind, within }) => kind === "choice" && !within);
  return {
    lines: [
      ...parts.flatMap(({ lines }) => lines),
      ...(isChosen ? ["A nondet may make the same choice for ever."] : []),
    ],
    events: [...parts.flatMap(({ events }) => events), ...shown.flatMap(({ id, within }) => (within ? [] : id))],
  };
}

function whereStops(execution: Execution, own: Occurrence[], stop: Occurrence): Explanation {
  const last = own.findLast((event) => event.order && isWrite(event));
  const when = last ? `after ${mention(execution, last)}` : "before it has written any atomic";
  return {
    lines: [capital(`${threadName(execution, stop.thread)} stops for good ${when}.`)],
    events: last ? [last.id] : [],
  };
}

function whatRepeats(execution: Execution, own: Occurrence[], stop: Occurrence): Explanation {
  const name = threadName(execution, stop.thread);
  const same = stop.counts ? "the same state but for a backoff counter" : "the same state";
  const steps = own.some(({ repeats, order }) => repeats && order) ? ' after the steps marked "repeats"' : "";
  return { lines: [capital(`${name} is back in ${same}${steps}, in the loop at ${lineText(stop)}.`)], events: [] };
}
