/**
 * A step of XC20 gets to a cut that no other execution reaches only if the way there reads a write that the step has
 * promised. A promise repeats a write that is unrolled, so the structure alone can rule that out. `docs/soundness.md` has the argument.
 */
import { acquires, groupBy, releases } from "../core/index.js";
import { type Cell, type Event, type EventStructure, isWrite, precedes } from "../events/index.js";
import { FALSE, implies, ite, type Term, TRUE, truth } from "../terms/index.js";
import { isThreadEvent } from "./axioms.js";

/** Where the unrolling of a thread ends, after its `last` event. */
export interface End {
  when: Term;
  last: Event;
}

export function synchronises(event: Event): Term {
  const { kind, order, failure, writes = TRUE } = event;
  const isSync = isThreadEvent(event) || acquires(order) || releases(order);
  return kind === "update" ? ite(writes, truth(isSync), truth(acquires(failure))) : truth(isSync);
}

/** The last event on the way to `end` that surely synchronises. No step runs it, or what comes before it, again. */
export function frontierOf({ threads }: EventStructure, { when, last }: End): Event {
  const { events } = threads[last.thread];
  const isSure = (event: Event): boolean =>
    event.id <= last.id && synchronises(event) === TRUE && implies(when, event.path);
  return events.findLast(isSure) ?? events[0];
}

/** Those of `ends` that a promise may lead to. Unless the search `toleratesRaces`, it ends at the first. */
export function promisedEnds(structure: EventStructure, ends: End[], toleratesRaces: boolean): End[] {
  const writes = structure.events.filter((event) => isWrite(event) && event.guard !== FALSE);
  if (!toleratesRaces && !writes.some(({ order }) => order && !releases(order))) return [];
  const byCell = groupBy(writes, ({ cell }) => cell);
  const sourcesOf = (read: Event): Event[] =>
    (byCell.get(read.cell as Cell) ?? []).filter((write) => write.thread !== read.thread && !precedes(read, write));
  return ends.filter((end) => mayReadPromise(structure, end, sourcesOf, toleratesRaces));
}

function mayReadPromise(
  structure: EventStructure,
  end: End,
  sourcesOf: (read: Event) => Event[],
  toleratesRaces: boolean,
): boolean {
  const [{ last, when }, frontier] = [end, frontierOf(structure, end)];
  // A thread whose write this one has seen runs again before it, and so has passed no cut.
  const mayBeLater = structure.threads.map(
    ({ events }, thread) =>
      thread === last.thread ||
      !events.some((event) => event.kind === "write" && precedes(event, last) && implies(when, event.guard)),
  );
  const isDetermined = (write: Event, read: Event): boolean =>
    precedes(write, read) || (write.thread === last.thread ? write.id < frontier.id : precedes(write, last));
  let [hasRelaxed, hasPlain] = [false, false];
  for (const event of causesOf(structure, last, sourcesOf)) {
    // What a store replaces decides whether its turn counts, and may be any write at all.
    if (event.replacing && event.thread === last.thread && event.id > frontier.id) return true;
    for (const write of event.reading ? sourcesOf(event) : []) {
      if (releases(write.order) || isDetermined(write, event)) continue;
      if (write.order && mayBeLater[write.thread]) return true;
      if (write.order) hasRelaxed = true;
      else hasPlain ||= mayBeLater[write.thread];
    }
  }
  // A promised plain write has raced before, unless what ordered it went through a relaxed promise.
  return hasPlain && (hasRelaxed || toleratesRaces);
}

/** All that may come before `last` in program order and reads-from, but for what follows it in its own thread. */
function* causesOf({ threads }: EventStructure, last: Event, sourcesOf: (read: Event) => Event[]): Iterable<Event> {
  const counts = threads.map(() => 0);
  const pending = [last];
  for (const { thread, id } of pending) {
    const { events, spawn } = threads[thread];
    const limit = thread === last.thread ? last.id : id;
    for (; counts[thread] < events.length && events[counts[thread]].id <= limit; counts[thread]++) {
      const event = events[counts[thread]];
      yield event;
      if (event.kind === "start" && spawn) pending.push(spawn);
      const joined = event.kind !== "join" ? [] : event.other === undefined ? threads : [threads[event.other]];
      for (const cause of joined.flatMap(({ end }) => end ?? [])) pending.push(cause);
      for (const write of event.reading ? sourcesOf(event) : []) pending.push(write);
    }
  }
}
