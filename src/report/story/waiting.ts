/** Who waits for what in a deadlock. */
import { Calls, type Execution, type Occurrence, placeText, valueText, waitingCallText } from "../../events/index.js";
import { capital, lineText, mentionWithThread, threadName } from "./describe.js";
import { eventsByThread, samePlace } from "./edges.js";
import type { Explanation } from "./unordered.js";

export function whoWaits(execution: Execution): Explanation {
  const threads = eventsByThread(execution);
  const stops = threads
    .flatMap((events) => events.slice(-1))
    .filter(({ why }) => why === "waiting" || why === "blocked");
  const parts = stops.map((stop) => whyRests(execution, threads[stop.thread], stop));
  const remedies = [...new Set([...lockRemedies(execution, stops), ...parts.flatMap((part) => part.remedies ?? [])])];
  return {
    lines: [...parts.flatMap(({ lines }) => lines), ...remedies],
    events: [...stops.map(({ id }) => id), ...parts.flatMap(({ events }) => events)],
    remedies,
  };
}

export function whyRests(execution: Execution, own: Occurrence[], stop: Occurrence): Explanation {
  const calls = Calls.of(execution);
  const head = (does: string): string =>
    `${capital(`${threadName(execution, stop.thread)} ${does}`)} at ${lineText(stop)}.`;
  if (stop.why === "blocked") {
    const joined = stop.other === undefined ? "a thread that never ends" : threadName(execution, stop.other);
    return { lines: [head(`waits to join ${joined}`)], events: [] };
  }
  const inCall = waitingCallText(execution, stop);
  if (!inCall) {
    const reads = own.filter(({ watched }) => watched);
    const telling = reads.some(({ order }) => order) ? reads.filter(({ order }) => order) : reads;
    const last = telling.filter((read) => telling.findLast((other) => samePlace(other, read)) === read);
    const lines = last.map((read) => `  ${lastSeen(execution, read)}`);
    return { lines: [head("waits in the loop"), ...lines], events: last.map(({ id }) => id) };
  }
  const cause = calls.wantsLock(stop)
    ? whoHolds(execution, stop)
    : calls.around(stop)?.role === "wait"
      ? whoNotified(execution, own, stop)
      : { lines: [], events: [] };
  return { ...cause, lines: [head(inCall), ...cause.lines] };
}

function lastSeen(execution: Execution, read: Occurrence): string {
  const value = `${read.place && placeText(execution, read.place)} stays ${valueText(execution, read, read.read)}`;
  if (read.from === undefined) return `${value}: nothing has written it.`;
  return `${value}: it last saw ${mentionWithThread(execution, execution.events[read.from])}.`;
}

function whoHolds(execution: Execution, stop: Occurrence): Explanation {
  const calls = Calls.of(execution);
  const holders = calls.holdersOf(stop);
  const lines = holders.map((lock) => {
    const who = lock.thread === stop.thread ? "It" : threadName(execution, lock.thread);
    const holds = `${who} holds ${calls.subjectOf(lock) ?? "the lock"}${lock.thread === stop.thread ? " itself" : ""}`;
    return `  ${capital(holds)}, since ${calls.around(lock)?.title} at ${lineText(lock)}.`;
  });
  return { lines, events: holders.map(({ id }) => id) };
}

/** Each thread that waits for a lock leads to its holder. That chain ends in a circle, or in a thread that is over. */
function lockRemedies(execution: Execution, stops: Occurrence[]): string[] {
  const calls = Calls.of(execution);
  const name = (lock: Occurrence): string => calls.subjectOf(lock) ?? "the lock";
  const who = ({ thread }: Occurrence): string => threadName(execution, thread);
  const wanted = new Map(
    stops.flatMap((stop) =>
      (calls.wantsLock(stop) ? calls.holdersOf(stop).slice(0, 1) : []).map((held) => [stop.thread, { stop, held }]),
    ),
  );
  return [...wanted].flatMap(([first, { stop, held }]) => {
    const circle = new Set([first]);
    for (const thread of circle) circle.add(wanted.get(thread)?.held.thread ?? thread);
    const links = [...circle].flatMap((thread) => wanted.get(thread) ?? []);
    if (held.thread === first) return `Unlock ${name(held)} before ${lineText(stop)}, or do not lock it again there.`;
    if (links.length === circle.size && links.at(-1)?.held.thread === first) {
      if (first !== Math.min(...circle)) return [];
      const orders = links.map((link, at) => {
        const own = (links.at(at - 1) as typeof link).held;
        return `${who(link.stop)} takes ${name(own)} and then ${name(link.held)} (${callerText(link.stop)})`;
      });
      return `Take the locks in one order in every thread: ${orders.join(", but ")}.`;
    }
    if (wanted.has(held.thread)) return [];
    const rest = stops.find(({ thread }) => thread === held.thread);
    const before = rest ? `waits at ${lineText(rest)}` : "ends";
    return `Unlock ${name(held)}, which ${who(held)} takes at ${lineText(held)}, before that thread ${before}.`;
  });
}

/** Two threads may lock on one line, and differ only in where they were called from. */
function callerText(event: Occurrence): string {
  const [caller] = event.stack;
  return caller ? `${lineText(event)}, called at ${caller.site.file}:${caller.site.line}` : lineText(event);
}

function whoNotified(execution: Execution, own: Occurrence[], stop: Occurrence): Explanation {
  const calls = Calls.of(execution);
  const call = calls.around(stop)?.events ?? [];
  const [watched] = calls.watchedBy(stop);
  const notifications = calls.notificationsOf(stop);
  const last = notifications.at(-1);
  if (!last) {
    const remedy = `Wake the thread that sleeps at ${lineText(stop)} wherever its condition comes true.`;
    return { lines: ["  Nothing wakes it."], events: [], remedies: [remedy] };
  }
  const notice = `${calls.around(last)?.title} at ${lineText(last)} in ${threadName(execution, last.thread)}`;
  // The sleeper's own write to the word, or else its last look at it, is the moment at which it fell asleep.
  const asleep = call.findLast((event) => samePlace(event, watched) && !event.watched) ?? watched;
  const writes = execution.mo.find((ids) => ids.includes(last.id)) ?? [];
  if (writes.indexOf(last.id) > writes.indexOf(writes.includes(asleep.id) ? asleep.id : (asleep.from ?? -1))) {
    const remedy = `Wake all sleepers at ${lineText(last)}, or let the one that wakes pass it on.`;
    return { lines: [`  ${notice} woke another sleeper.`], events: [last.id], remedies: [remedy] };
  }
  const isUsedUp = own.some((event) => event.from === last.id && event.watched !== true && !call.includes(event));
  const mutex = call.findLast((event) => calls.unlocks(event));
  const under = mutex ? `while holding ${calls.subjectOf(mutex) ?? "the mutex"}, ` : "";
  const remedy = `Change the condition ${under}before the notification at ${lineText(last)}, and test it ${mutex ? "under that lock " : ""}before each wait.`;
  const line = `  ${notice} came before it slept, ${isUsedUp ? "and an earlier wait used it up" : "and so was lost"}.`;
  return { lines: [line], events: [last.id], remedies: [remedy] };
}
