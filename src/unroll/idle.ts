/** Whether a turn is idle: it changes no cell and no live register, and so leaves the thread where it was. */
import { type Fn, type Loop, liveAtHead, type Register } from "../core/index.js";
import {
  type Block,
  type Cell,
  type Event,
  identical,
  is,
  isAddress,
  isWrite,
  UNSEEN,
  type Value,
} from "../events/index.js";
import {
  all,
  and,
  any,
  constant,
  displaced,
  FALSE,
  implies,
  isValid,
  latestTermId,
  not,
  or,
  substitute,
  type Term,
  TRUE,
  variablesOf,
} from "../terms/index.js";
import { openRead, relyOnSettled } from "./accesses.js";
import { EXCHANGED } from "./atomics.js";
import { cellsAt, type Omission, omissionOf } from "./omission.js";
import { type Path, possibleOn, since } from "./path.js";
import type { Thread } from "./thread.js";

export interface TurnHead {
  path: Path;
  live: [Register, Value][];
  firstEvent: number;
  lastTerm: number;
  firstSpurious: number;
  resized: number;
}

export interface TurnVerdict extends Omission {
  idle: Term;
  waiting?: Pick<Event, "reads" | "rewrites" | "stuck" | "chooses" | "doubtful">;
}

export const BUSY: TurnVerdict = { idle: FALSE, counts: FALSE, kept: 0 };

/** The most combinations of `nondet`s that are tried to tell whether a turn is idle under all of them. */
const MAX_CHOICES = 64;

export function beginTurn(t: Thread, loop: Loop): TurnHead {
  const { path, registers } = t.state;
  return {
    path,
    live: [...liveAtHead(t.activation.fn as Fn, loop)].map((register) => [register, registers[register]]),
    firstEvent: t.events.length,
    lastTerm: latestTermId(),
    firstSpurious: t.spurious.length,
    resized: t.round.resized,
  };
}

export function judgeTurn(t: Thread, head: TurnHead): TurnVerdict {
  let idle = TRUE;
  for (const [register, before] of head.live) {
    idle = and(idle, sameValue(t, before, t.state.registers[register]));
    if (idle === FALSE) return BUSY;
  }
  const events = t.events.slice(head.firstEvent);
  const fresh = new Set(events.filter((event) => event.kind === "alloc").map((event) => event.block));
  // No one sees a block that the turn makes, unless it comes to lie in an older one.
  const isPrivate = (block: Block | undefined): boolean =>
    fresh.has(block) && (!block?.owner || isPrivate(block.owner));
  const shared = events.filter(
    (event) => !isPrivate(event.cell?.block ?? event.block) || event.operation === "mustFree",
  );
  const isPossible = (event: Event): boolean => t.fold(event.path) !== FALSE;
  const possible = shared.filter(isPossible);
  const resizes = (event: Event): boolean =>
    t.round.resized > head.resized && event.kind === "write" && event.cell?.block.kind === "array";
  const busyPaths = new Set<Term>();
  for (const event of possible) {
    const change = resizes(event) ? TRUE : t.fold(changes(t, event));
    if (change === TRUE) busyPaths.add(event.path);
    idle = and(idle, not(and(t.fold(event.path), change)));
    if (idle === FALSE) return BUSY;
  }
  const whileIdle = possible.filter(({ path }) => ![...busyPaths].some((busy) => implies(path, busy)));
  const repeats = since(head.path, t.state.path);
  // A retry loop goes round only if its exchange failed. Unless that is seen here, its dead turns are unrolled.
  const whenRepeating = (term: Term): Term => (isValid(or(not(repeats), term), head.lastTerm) ? TRUE : term);
  idle = whenRepeating(idle);
  const { counts, kept } = omissionOf(t, { events: shared, whileIdle, lastTerm: head.lastTerm });
  const reads = possible.filter((event) => event.reading || event.replacing);
  const rewrites = whileIdle.some((event) => isWrite(event) && t.fold(event.writes ?? TRUE) !== FALSE);
  return {
    idle,
    counts: whenRepeating(not(and(idle, counts))) === TRUE ? FALSE : counts,
    kept,
    waiting: { reads, rewrites, ...stuck(t, head, events.filter(isPossible), and(repeats, idle)) },
  };
}

/** Whether the turn has changed anything that compile time can follow. If not, no later turn's exit test will fold otherwise. */
export function progresses(t: Thread, head: TurnHead): boolean {
  const moves = (before: Value | undefined, after: Value): boolean => {
    if (before === after || after.length > 1) return false;
    const [{ atom, word }] = after;
    const old = before?.length === 1 ? before[0] : undefined;
    if (!word || !old?.word) return word ? word.value !== undefined : atom !== old?.atom;
    return word.value === undefined
      ? word !== old.word && displaced(word)[0] === displaced(old.word)[0]
      : word.value !== old.word.value;
  };
  return (
    head.live.some(([register, before]) => moves(before, t.state.registers[register])) ||
    t.round.resized > head.resized ||
    t.events
      .slice(head.firstEvent)
      .some(
        (event) =>
          event.kind === "write" &&
          !event.order &&
          event.cell?.initialisedBy !== event &&
          moves(t.replaced.get(event), event.written as Value),
      )
  );
}

function sameValue(t: Thread, before: Value, after: Value): Term {
  if (before === after) return TRUE;
  const [a, b] = [before, after].map((value) => possibleOn(t.state.path, value));
  const exchanged = (value: Value) =>
    value.flatMap(({ atom, when }) =>
      isAddress(atom) && atom.block.name === EXCHANGED && t.round.made.has(atom.block) ? { when, ...atom.block } : [],
    );
  const alike = exchanged(a).flatMap((first) =>
    exchanged(b).map((second) => {
      const fields = [...first.frozen].map(([key, value]) => same(t, value, second.frozen.get(key) as Value));
      return all([first.when, second.when, ...fields]);
    }),
  );
  return t.fold(any([same(t, a, b), ...alike]));
}

/** Two values that come from beyond a cut may differ, though both are `UNSEEN`. */
function same(t: Thread, a: Value, b: Value): Term {
  return and(identical(a, b), t.round.settings.haunted ? not(is(a, (atom) => atom === UNSEEN)) : TRUE);
}

/** When an event that happens leaves a trace. */
function changes(t: Thread, event: Event): Term {
  const { knowledge } = t.round;
  const operation = event.operation?.replace(/Weak$/, "") ?? "";
  if (event.order && cellsAt(knowledge, event).some(({ id }) => knowledge.knows("metered", id, operation))) return TRUE;
  switch (event.kind) {
    case "update":
      if (!event.written) return FALSE;
      return and(event.writes as Term, not(same(t, event.read as Value, event.written)));
    case "write": {
      const replaced = replacedBy(t, event);
      return replaced ? not(same(t, replaced, event.written as Value)) : TRUE;
    }
    case "alloc":
    case "free":
    case "spawn":
      return TRUE;
    default:
      return FALSE;
  }
}

/** Where other threads write the cell too, it is for the solver to say which value comes just before a write. */
function replacedBy(t: Thread, write: Event): Value | undefined {
  const cell = write.cell as Cell;
  const known = t.replaced.get(write);
  if (known) relyOnSettled(t, cell, write);
  if (known || t.quiet) return known;
  if (!write.replaced) {
    const { read, reading, codes } = openRead(t, cell);
    Object.assign(write, { replaced: read, replacing: reading, codes });
  }
  return write.replaced;
}

/** A fair thread gets past spurious failures and unlucky `nondet`s, so it is stuck only if they cannot help. */
function stuck(t: Thread, head: TurnHead, events: Event[], waits: Term): Pick<Event, "stuck" | "chooses" | "doubtful"> {
  const honest = new Map(t.spurious.slice(head.firstSpurious).map((spurious) => [spurious, FALSE]));
  let cases = [honest.size > 0 ? substitute(waits, honest) : waits];
  const chosen = events.flatMap((event) => (event.operation === "nondet" && event.read?.[0].word) || []);
  if (chosen.length === 0) return { stuck: cases[0], chooses: honest.size > 0 };
  const relevant = new Set(variablesOf(waits));
  for (const choice of variablesOf(...chosen)) {
    if (choice.id <= head.lastTerm || !relevant.has(choice)) continue;
    const values = t.round.structure.ranges.get(choice);
    if (!values || cases.length * values.length > MAX_CHOICES)
      return { stuck: all(cases), chooses: true, doubtful: true };
    cases = cases.flatMap((term) => values.map((value) => substitute(term, new Map([[choice, constant(32, value)]]))));
  }
  return { stuck: all(cases), chooses: true };
}
