/**
 * Which idle turns need not be followed by another. Deleting an idle turn from an execution leaves an execution, if
 * its readers move to the writes that it repeated and neither gain synchronisation nor close a cycle by that. The
 * result has less happens-before, and so every violation but two: one that involves the turn's own events, and a broken
 * history, which wants happens-before large. `docs/soundness.md` has the argument for each kind.
 */
import { acquires, groupBy, releases } from "../../core/index.js";
import {
  blocksOf,
  type Cell,
  concurrent,
  type Event,
  identical,
  isAccess,
  isAddress,
  isRead,
  isWrite,
  precedes,
  type Value,
} from "../../events/index.js";
import { allowsCycles } from "../../models/index.js";
import { and, any, FALSE, ite, type Term, TRUE, truth } from "../../terms/index.js";
import { handleOf } from "../annotations/notes.js";
import { mayBeFreedByAnother } from "../objects/raw.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";

export interface Omission {
  /** When the argument does not cover the turn, which then counts against the bound like any other. */
  counts: Term;
  /** How many of the covered turns a violation may need. So many go on, in each entry to the loop. */
  kept: number;
}

interface Turn {
  /** All that others could notice, and those of them that may happen if the turn is idle. */
  events: readonly Event[];
  whileIdle: readonly Event[];
  /** Whether the next turn is sure to come to the event too. */
  isSure: (event: Event) => boolean;
}

/** Notes that no violation is about. */
const HARMLESS_NOTES = ["log", "cover", "repeat"];
/** Notes that a violation may involve together with one write of their cell by the same thread. */
const PAIRED_NOTES = ["protocol", "singleWriter"];
/** Notes of which a violation involves one in each thread at most. Any other may be needed beside one of these. */
const SINGLE_NOTES = ["mustFree", "requires", "beginSpan", "endSpan", "invariant", ...PAIRED_NOTES];

export function omissionOf(t: Thread, turn: Turn): Omission {
  if (!t.round.uses("idle-turns")) return { counts: TRUE, kept: 0 };
  const events = turn.whileIdle;
  const repeats = repeatsIn(t, turn);
  const counts = any(events.map((event) => and(t.fold(event.path), isUncovered(t, event, repeats.has(event)))));
  const { mayCycle } = t.round;
  // On a cycle, the other access may come to happen before the repeat through anything that acquires in between.
  const isAcquiredAround = (access: Event): boolean =>
    events.some((event) => event.id > access.id && mayAcquire(t.round, event)) ||
    turn.events.some((event) => event.id <= access.id && mayAcquire(t.round, event));
  const isWitness = (event: Event): boolean => {
    if (event.kind === "note") return SINGLE_NOTES.includes(event.operation as string);
    if (isWatched(t, event)) return true;
    if (!isAccess(event)) return false;
    if (!repeats.has(event) && mayBeFreedByAnother(t, (event.cell as Cell).block)) return true;
    return mayRace(t, event, mayCycle) && (!repeats.has(event) || (mayCycle && isAcquiredAround(event)));
  };
  const learns = events.some((event) => learnsOfCalls(t, event));
  const witnesses = events.filter((event) => isOneOfTwo(t, event)).length > 0 ? 2 : Number(events.some(isWitness));
  return { counts, kept: Math.max(witnesses, learns ? callsToLearnOf(t) : 0) };
}

/** Whether a violation may need the event beside one of another idle turn: an annotation, and a write that breaks it. */
function isOneOfTwo(t: Thread, event: Event): boolean {
  const { knowledge } = t.round;
  const { cell, operation = "", writes = TRUE } = event;
  const isNote = event.kind === "note" && PAIRED_NOTES.includes(operation);
  if (!cell || !(isNote || (isWrite(event) && t.fold(writes) !== FALSE))) return false;
  knowledge.learn("idle", cell.id, t.name, isNote ? "note" : "write");
  return knowledge.knows("idle", cell.id, t.name, isNote ? "write" : "note");
}

/** The accesses that the next turn makes again, before it does anything that another thread could wait for. */
function repeatsIn(t: Thread, { events, isSure }: Turn): Set<Event> {
  const repeats = new Set<Event>();
  for (const event of t.round.uses("repeated-accesses") ? events : []) {
    const writesNowOnly = event.kind === "update" && event.writes !== TRUE && t.fold(event.writes as Term) !== FALSE;
    if (isAccess(event) && isSure(event) && !writesNowOnly && !event.speculative) repeats.add(event);
    if (isWrite(event) || ["free", "spawn", "join"].includes(event.kind)) break;
  }
  return repeats;
}

/** Whether the access may race with something that happens only if the thread leaves the loop. */
export function mayRace(t: Thread, event: Event, mayCycle: boolean): boolean {
  const cell = event.cell as Cell;
  if (!t.round.knowledge.knows("escapes", (cell.block.lane?.buffer ?? cell.block).id)) return false;
  if (!event.order) return event.kind === "write" || event.reading !== undefined;
  if (t.round.knowledge.knows("plain", cell.id)) return true;
  // On a cycle, even the block's first value may be written only because the loop is left.
  const first = [cell.block.after as Event, ...(t.round.writes.get(cell) ?? []).filter((write) => !write.order)];
  const isKnown = t.round.made.has(cell.block) && first.every((write) => precedes(write, event));
  return mayCycle && !isKnown && t.round.knowledge.knows("loose", cell.block.id);
}

/** Whether an annotation judges the event, so that it may be wrong here and its repeat right. */
export function isWatched(t: Thread, event: Event): boolean {
  const { knowledge } = t.round;
  if (event.kind === "fence") return cellsAt(knowledge, event).some((cell) => knowledge.knows("specified", cell.id));
  const { cell, order, writes = TRUE } = event;
  if (!cell || !isAccess(event)) return false;
  if (!order && knowledge.knows("guarded", cell.block.id)) return true;
  const mayWrite = isWrite(event) && t.fold(writes) !== FALSE;
  return knowledge.knows("specified", cell.id) || (mayWrite && knowledge.knows("watched", cell.id));
}

/** Whether no annotation cares which write a read takes, as long as the thread goes on with its value. */
export function isMovable(t: Thread, read: Event): boolean {
  return !isWatched(t, read) && !t.round.knowledge.knows("claimed", (read.cell as Cell).id) && !learnsOfCalls(t, read);
}

/** The cell of an atomic operation, or those that a fence is tied to. */
export function cellsAt(knowledge: Round["knowledge"], { cell, at = [] }: Event): Cell[] {
  if (cell) return [cell];
  return at.flatMap(({ atom }) => (isAddress(atom) ? knowledge.cell(atom.block, String(atom.offset)) : []));
}

/** When deleting an event that happens may hide a violation that no number of kept turns is sure to show. */
function isUncovered(t: Thread, event: Event, isRepeated: boolean): Term {
  const { round } = t;
  const { knowledge } = round;
  const { kind, cell, operation = "" } = event;
  if (kind === "note") {
    const isCall = operation === "beginSpan" && round.calls.has(event);
    return truth(isCall || ![...HARMLESS_NOTES, ...SINGLE_NOTES].includes(operation));
  }
  if (kind === "fence" || kind === "join") return truth(knowledge.knows("news"));
  if (!cell) return FALSE;
  // A claim takes the shares of the last load, and each store puts shares in.
  if (isRead(event) && !isRepeated && knowledge.knows("claimed", cell.id)) return TRUE;
  if (kind === "write" && knowledge.knows("accounted", cell.id)) return TRUE;
  const writes = isWrite(event) ? t.fold(event.writes ?? TRUE) : FALSE;
  if (writes === FALSE || t.quiet) return FALSE;
  round.rewrites.push({ write: event, writer: t.name });
  return knowledge.knows("reconnects", cell.id, t.name) ? writes : FALSE;
}

/** Whether the thread may come to know through this read that another's call has ended. */
function learnsOfCalls(t: Thread, event: Event): boolean {
  const { round } = t;
  if (!isRead(event) || !round.knowledge.knows("news")) return false;
  const inOrder = (order: Event["order"]): Term => truth(isAcquire(round, { kind: "read", order }));
  const acquired = ite(t.fold(event.writes ?? TRUE), inOrder(event.order), inOrder(event.failure ?? event.order));
  const isObservable = event.order !== undefined || event.speculative === true;
  return acquired !== FALSE || (isObservable && round.knowledge.knows("fences", t.name));
}

/** A history needs, for each call, only the turn in which the thread first knows of its end. */
function callsToLearnOf({ round: { knowledge }, name }: Thread): number {
  let count = 0;
  while (knowledge.knows("calls", name, count + 1)) count++;
  return count;
}

export function isRelease({ model }: Round, event: Pick<Event, "kind" | "order">): boolean {
  return event.kind !== "read" && model.synchronisation.releasing(event);
}

export function isAcquire({ model }: Round, event: Pick<Event, "kind" | "order">): boolean {
  return event.kind !== "write" && model.synchronisation.acquiring(event);
}

function mayAcquire(round: Round, event: Event): boolean {
  return event.kind === "join" || isAcquire(round, event) || isAcquire(round, { kind: "read", order: event.failure });
}

/** Holds what the round's idle turns took for granted against the events that were unrolled after them. */
export function reviewOmissions(round: Round): void {
  if (round.calls.size > 0) reviewCalls(round);
  reviewRewrites(round);
  reviewPointers(round);
  for (const { id } of round.escaped) round.knowledge.learn("escapes", id);
}

/** A pointer that is only ever released and acquired brings its block's first values with it. */
function reviewPointers(round: Round): void {
  const { structure, exchanges, inspected, knowledge } = round;
  const looked = new Set([...inspected].flatMap((record) => exchanges.get(record) ?? []));
  const passed = structure.events.flatMap((event) => {
    const { order, failure, expected, speculative, read = [], written = [] } = event;
    if (!order && !speculative) return [];
    // An exchange that succeeds has read what the thread had already.
    const isLooked = looked.has(event) || event.cell?.block.kind === "bytes";
    const isLoose = expected ? isLooked && !acquires(failure) : !acquires(order);
    return [...(isLoose ? read : []), ...(releases(order) ? [] : written)];
  });
  const loose = new Set(blocksOf(passed));
  for (const block of loose) {
    knowledge.learn("loose", block.id);
    for (const inner of [...block.frozen.values()].flatMap(blocksOf)) loose.add(inner);
  }
}

/** The reader of a deleted write moves to the one before it, and must not thereby synchronise with more. */
function reviewRewrites(round: Round): void {
  if (round.rewrites.length === 0) return;
  const { events, threads } = round.structure;
  const agentOf = ({ thread }: Event): number => threads[thread].agent;
  const fences = groupBy(events, (event) => (event.kind === "fence" ? agentOf(event) : undefined));
  const reads = groupBy(events, (event) => (isRead(event) ? event.cell : undefined));
  const fencesOf = (event: Event): Event[] => fences.get(agentOf(event)) ?? [];
  const isFencedBefore = (write: Event): boolean =>
    fencesOf(write).some((fence) => fence.id < write.id && isRelease(round, fence));
  const isFencedAfter = (read: Event): boolean =>
    fencesOf(read).some((fence) => fence.id > read.id && isAcquire(round, fence));

  for (const { write, writer } of round.rewrites) {
    const readers = reads.get(write.cell as Cell) ?? [];
    const speculated = readers.some((read) => read.speculative && isFencedAfter(read));
    // An update stays in the release sequence of what it read, and a store ends it.
    const acquired =
      write.kind === "write" && readers.some((read) => read.order && (mayAcquire(round, read) || isFencedAfter(read)));
    const publishesMore = (other: Event): boolean => {
      if (other === write || precedes(write, other)) return false;
      const sharesFences = other.thread === write.thread;
      if (speculated && isFencedBefore(other) && !sharesFences) return true;
      if (!acquired || !other.order || (isRelease(round, write) && precedes(other, write))) return false;
      return isRelease(round, other) || (isFencedBefore(other) && !(sharesFences && write.order));
    };
    const spreadsNews = (isRelease(round, write) || isFencedBefore(write)) && round.knowledge.knows("news");
    const isUnfit = (other: Event): boolean => publishesMore(other) || mayBeCausedBy(round, other, write, readers);
    if (spreadsNews || round.writes.get(write.cell as Cell)?.some(isUnfit))
      round.knowledge.learn("reconnects", (write.cell as Cell).id, writer);
  }
}

/**
 * Whether `other` may lie just before `store`, with the same value, and yet follow from a read of `store`. That read
 * could move to `other` only by closing a cycle.
 */
function mayBeCausedBy({ model, knowledge }: Round, other: Event, store: Event, readers: Event[]): boolean {
  if (allowsCycles(model) || !model.hasLooseReads || store.kind !== "write" || !store.order) return false;
  if (!concurrent(other, store) || identical(other.written as Value, store.written as Value) === FALSE) return false;
  return readers.some((read) => !precedes(read, store) && concurrent(read, other)) && knowledge.knows("cycles");
}

/** Counts, for each thread, the calls of others whose end may happen before one of its reads. */
function reviewCalls(round: Round): void {
  const { knowledge, notes, calls, names, structure } = round;
  const { threads, events } = structure;
  const spans = new Set(notes.filter(({ at }) => calls.has(at)).map(handleOf));
  const ends = notes.filter((note) => note.kind === "endSpan" && spans.has(handleOf(note))).map(({ at }) => at);
  const hasCompany = (event: Event): boolean =>
    threads.some(({ events: own }) => concurrent(own.at(-1) as Event, event));
  const passesOn = (event: Event): boolean => event.kind === "spawn" || (isRelease(round, event) && hasCompany(event));
  const isFollowed = (event: Event): boolean =>
    threads[event.thread].events.some((later) => later.id > event.id && passesOn(later));
  const joins = events.filter(({ kind }) => kind === "join");
  const isRelayed = (thread: number, seen: number[] = []): boolean =>
    !seen.includes(thread) &&
    joins.some((join) => join.other === thread && (isFollowed(join) || isRelayed(join.thread, [...seen, thread])));
  const published = ends.filter((end) => isFollowed(end) || isRelayed(end.thread));
  if (round.uses("any-order")) {
    structure.ignoresNews = published.length > 0;
    return;
  }
  if (published.length > 0) knowledge.learn("news");

  for (const [thread, { events: own }] of threads.entries()) {
    const news = published.filter((end) => end.thread !== thread && !precedes(end, own[0]));
    const count = [...groupBy(news, (end) => end.thread).values()].reduce((sum, each) => sum + mostTogether(each), 0);
    for (let call = 1; call <= count; call++) knowledge.learn("calls", names[thread], call);
    if (own.some((event) => event.kind === "fence" && isAcquire(round, event)))
      knowledge.learn("fences", names[thread]);
  }
}

/** No more than so many of one thread's events happen in one execution. */
function mostTogether(events: readonly Event[]): number {
  const chains: number[] = [];
  for (const [index, event] of events.entries()) {
    const before = chains.filter((_, earlier) => and(events[earlier].path, event.path) !== FALSE);
    chains[index] = 1 + Math.max(0, ...before);
  }
  return Math.max(0, ...chains);
}
