/** Who waits for what in a deadlock. */
import { type Execution, isRead, type Occurrence, placeText, valueText } from "../../events/index.js";
import { lineText, mentionWithThread, threadName } from "./describe.js";
import { eventsByThread, samePlace } from "./edges.js";
import type { Explanation } from "./unordered.js";

export function whoWaits(execution: Execution): Explanation {
  const explanation: Explanation = { lines: [], events: [] };
  for (const events of eventsByThread(execution)) {
    const stop = events.at(-1);
    if (stop?.why !== "waiting" && stop?.why !== "blocked") continue;
    const who = threadName(execution, stop.thread);
    const watched = stop.why === "waiting" ? readsOfLastTurn(events, stop) : [];
    const joined = stop.other === undefined ? "a thread that never ends" : threadName(execution, stop.other);
    const what = stop.why === "blocked" ? `to join ${joined}` : "in the loop";
    explanation.lines.push(`${who} waits ${what} at ${lineText(stop)}.`);
    explanation.lines.push(...watched.map((read) => `  ${lastSeen(execution, read)}`));
    explanation.events.push(stop.id, ...watched.map(({ id }) => id));
  }
  return explanation;
}

/** An execution does not mark where a turn begins, so this goes back while events stand in the loop or its calls. */
function readsOfLastTurn(events: Occurrence[], stop: Occurrence): Occurrence[] {
  const path = (event: Occurrence): Occurrence["site"][] => [
    ...event.stack.map(({ site }) => site).reverse(),
    event.site,
  ];
  const loop = path(stop);
  const inLoop = (event: Occurrence): boolean =>
    loop.every(({ file, line }, depth) => {
      const site = path(event)[depth];
      return site?.file === file && (depth === loop.length - 1 ? site.line >= line : site.line === line);
    });
  const turn = events.slice(events.findLastIndex((event) => !inLoop(event)) + 1).filter(isRead);
  const atomic = turn.filter(({ order }) => order);
  const watched = atomic.length > 0 ? atomic : turn;
  return watched.filter((read) => watched.findLast((other) => samePlace(other, read)) === read);
}

function lastSeen(execution: Execution, read: Occurrence): string {
  const value = `${read.place && placeText(execution, read.place)} stays ${valueText(execution, read, read.read)}`;
  if (read.from === undefined) return `${value}: nothing has written it.`;
  return `${value}: it last saw ${mentionWithThread(execution, execution.events[read.from])}.`;
}
