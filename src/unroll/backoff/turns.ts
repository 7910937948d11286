/** What its counters mean for one turn of a loop. */
import type { Loop } from "../../core/index.js";
import { type Event, identical, isRead, numberValue, type Value, wordValue } from "../../events/index.js";
import { all, and, constant, constantsOf, FALSE, not, or, Tautologies, type Term } from "../../terms/index.js";
import type { TurnHead } from "../control/idle.js";
import { isAcquire } from "../control/omission.js";
import { write } from "../memory/accesses.js";
import type { Thread } from "../thread.js";
import { type Change, type Place, setWord } from "./counters.js";
import type { Blur } from "./probe.js";

const MAX_CHOICES = 16;

/** The rest of a phase, which can be left out once one of its turns has been idle. */
export interface Leap {
  change: Change;
  turns: number;
  next: bigint;
}

export interface Backoff {
  /** What is no part of the loop's state. */
  ignored: ReadonlySet<Place>;
  leap?: Leap;
}

export const NO_BACKOFF: Backoff = { ignored: new Set() };

/** At the end of a turn with a run-time exit. */
export function backoffIn(t: Thread, loop: Loop, head: TurnHead, blurs: Blur[]): Backoff {
  const { probe, settings } = t.round;
  const changes = t.quiet ? [] : (settings.suspects?.changesIn(t, loop, head) ?? []);
  if (probe) {
    probe.follow(t, loop, blurs, changes);
    return { ignored: new Set([...blurs, ...changes].map(({ place }) => place)) };
  }
  const harmless = changes.filter(({ counter }) => settings.harmless?.has(counter));
  const isOver = ({ counter, before }: Change): boolean => {
    const phases = settings.harmless?.get(counter);
    // A choice between phases may remember a read, which a retry would replace.
    return !phases || phases.areFinal(constantsOf(before, MAX_CHOICES) ?? []);
  };
  const ignored = new Set(harmless.filter(isOver).map(({ place }) => place));
  const [change] = harmless;
  const first = harmless.length === 1 && ignored.size === 0 ? change.before.value : undefined;
  const rest = first === undefined ? undefined : settings.harmless?.get(change.counter)?.after(first);
  const isWorthwhile = typeof rest === "object" && rest.turns > 0 && !t.isInOwnLibrary;
  return { ignored, leap: isWorthwhile ? { change, ...rest } : undefined };
}

/**
 * When an idle turn could be made again and again: its reads are of one cell, and agree. Each turn whose reads disagree
 * has seen a new write, so a phase that has more turns than the cell has writes cannot consist of those alone.
 * Undefined if that argument does not fit.
 */
export function repeatability(t: Thread, loop: Loop, head: TurnHead, { change, turns }: Leap): Term | undefined {
  const { round } = t;
  const tautologies = new Tautologies(head.lastTerm);
  const isNever = (condition: Term): boolean => tautologies.has(not(and(t.state.path.term, condition)));
  const events = t.events
    .slice(head.firstEvent)
    .filter((event) => event.kind !== "stop" && event.cell !== change.place && !isNever(event.path));
  const reads = events.filter(({ reading }) => reading);
  const onlyReads = (event: Event): boolean =>
    isRead(event) && !event.speculative && isNever(and(event.path, event.writes ?? FALSE));
  const acquires = ({ order, failure = order }: Event): boolean => isAcquire(round, { kind: "read", order: failure });
  const isSimple = (read: Event, at: number): boolean =>
    read.cell === reads[0].cell && (at === 0 || acquires(read) || !acquires(reads[at - 1]));
  if (!events.every(onlyReads) || !reads.every(isSimple)) return undefined;
  if (reads.length > 1) {
    const name = round.knowledge.scopeName({ parent: t.scope, statement: loop, variant: -2 });
    if (round.knowledge.knows("restless", name)) return undefined;
    round.deferred.push(() => {
      const writes = reads[0].cell && round.writes.get(reads[0].cell);
      if ((writes?.length ?? 0) > turns) round.knowledge.learn("restless", name);
    });
  }
  const agree = (a: Event, b: Event): Term => or(not(and(a.path, b.path)), identical(a.read as Value, b.read as Value));
  return all(reads.flatMap((read, at) => reads.slice(at + 1).map((later) => agree(read, later))));
}

/** Replay runs the turns that are left out here. */
export function takeLeap(t: Thread, { change: { place, before }, turns, next }: Leap): void {
  t.emit("note", { operation: "repeat", read: numberValue(turns) });
  const word = constant(before.bits, next);
  if (typeof place === "number") setWord(t, place, word);
  else write(t, place, wordValue(word));
}
