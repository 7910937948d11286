/** Whether a turn is idle: it changes no cell and no live register, and so leaves the thread where it was. */
import { type Fn, type Loop, liveAtHead, type Register } from "../../core/index.js";
import {
  type Block,
  blocksOf,
  type Cell,
  type Event,
  identical,
  is,
  isAddress,
  isFrontier,
  isWrite,
  UNSEEN,
  type Value,
} from "../../events/index.js";
import {
  all,
  and,
  any,
  constant,
  displaced,
  FALSE,
  implies,
  latestTermId,
  not,
  or,
  substitute,
  Tautologies,
  type Term,
  TRUE,
  variable,
  variablesOf,
} from "../../terms/index.js";
import type { Place } from "../backoff/counters.js";
import { openRead, relyOnSettled } from "../memory/accesses.js";
import { EXCHANGED } from "../memory/atomics.js";
import { watchFreezes } from "../memory/blocks.js";
import { heldIn, type Memory } from "../memory/held.js";
import type { Thread } from "../thread.js";
import { hasPoison } from "../uses.js";
import { callersOf } from "./calls.js";
import { cellsAt, type Omission, omissionOf } from "./omission.js";
import { asksOnlyOld, type Path, possibleOn, since } from "./path.js";
import { Stretch } from "./retries.js";
import { overwrittenIn, scratchIn } from "./scratch.js";

export interface TurnHead {
  loop: Loop;
  path: Path;
  live: [Register, Value][];
  firstEvent: number;
  lastTerm: number;
  firstSpurious: number;
  firstKept: number;
  memory: Memory;
  resized: number;
  /** Where the loop has ended or cut the thread between earlier turns. */
  ownStops: ReadonlySet<Event>;
  freezes: () => Term;
}

export interface TurnVerdict extends Omission {
  /** When the turn is idle or a retry. */
  idle: Term;
  /** It is idle, and no retry, whenever the loop goes round. */
  isStill?: boolean;
  waiting?: Stuck & Pick<Event, "rewrites" | "retries" | "lap">;
}

/** The `reads` of a turn that `chooses` include the `nondet`s whose every value was tried. */
type Stuck = Pick<Event, "reads" | "stuck" | "chooses" | "doubtful">;

interface TurnEvents {
  events: Event[];
  /** Those that others could notice, and those of them that may happen if the loop goes round. */
  shared: Event[];
  possible: Event[];
}

export const BUSY: TurnVerdict = { idle: FALSE, counts: FALSE, kept: 0 };

/** The most combinations of `nondet`s that are tried to tell whether a turn is idle under all of them. */
const MAX_CHOICES = 64;

export function beginTurn(t: Thread, loop: Loop, ownStops: ReadonlySet<Event>): TurnHead {
  const { path, registers, memory } = t.state;
  return {
    loop,
    path,
    memory,
    ownStops,
    firstKept: t.kept.length,
    live: [...liveAtHead(t.activation.fn as Fn, loop, callersOf(t))].map((register) => [register, registers[register]]),
    firstEvent: t.events.length,
    lastTerm: latestTermId(),
    firstSpurious: t.spurious.length,
    resized: t.round.resized,
    freezes: watchFreezes(t),
  };
}

/** The `ignored` places are no part of the loop's state. */
export function judgeTurn(t: Thread, whole: TurnHead, ignored: ReadonlySet<Place>): TurnVerdict {
  const head = { ...whole, live: whole.live.filter(([register]) => !ignored.has(register)) };
  let unchanged = TRUE;
  for (const [register, before] of head.live) {
    const same = sameValue(t, before, t.state.registers[register]);
    if (same === FALSE && before.length === 1 && before[0].word?.newest === 0) return BUSY;
    unchanged = and(unchanged, same);
  }
  const events = t.events.slice(head.firstEvent);
  const fresh = blocksMadeBy(events);
  const isShared = (event: Event): boolean => !isPrivate(event, fresh) && !(event.cell && ignored.has(event.cell));
  const shared = events.filter(isShared);
  const isPossible = (event: Event): boolean => t.fold(event.path) !== FALSE;
  const possible = shared.filter(isPossible);
  const stretch = Stretch.before(t, head, possible);
  if (unchanged === FALSE && !stretch) return BUSY;
  const lastTerm = stretch?.lastTerm ?? head.lastTerm;
  const isSure = ({ path }: Event): boolean => asksOnlyOld(head.path, path, lastTerm);
  const tautologies = new Tautologies(lastTerm);
  // A retry loop goes round only if its exchange failed. Unless that is seen here, its dead turns are unrolled.
  const whenRepeating = (term: Term): Term => (tautologies.has(or(not(t.state.path.term), term)) ? TRUE : term);
  // A write may also lie behind a test of the reloaded value, if a turn that fails that test is the last.
  const isForeseen = (write: Event): boolean =>
    isSure(write) || (asksOnlyOld(head.path, write.path, head.lastTerm) && whenRepeating(write.path) === TRUE);
  // An annotation of a private block may still read any cell.
  const overwritten = overwrittenIn(
    t,
    events.filter((event) => event.kind === "note" || isShared(event)),
    isForeseen,
  );
  // A write may be scratch only for this value of a counter. A probe that is cut need not have seen what follows otherwise.
  const { probe, settings } = t.round;
  const isVouchedFor = ignored.size === 0 || probe !== undefined || settings.suspects?.isSummedUp(head.loop);
  const cells = isVouchedFor ? [...overwritten.keys(), ...(stretch?.carried ?? [])] : [];
  const scratch = scratchIn(t, possible, new Set(cells));
  if (scratch.size === 0) overwritten.clear();
  for (const { first, untouched } of overwritten.values()) unchanged = and(unchanged, t.fold(or(first, untouched)));
  const noticed = possible.filter((event) => !scratch.has(event));
  for (const { cell } of scratch) {
    const [before, after] = [head.memory, t.state.memory].map((memory) => heldIn(memory, cell as Cell)?.value);
    if (!overwritten.has(cell as Cell)) unchanged = and(unchanged, before && after ? same(t, before, after) : FALSE);
  }
  const resizes = (event: Event): boolean =>
    t.round.resized > head.resized && event.kind === "write" && event.cell?.block.kind === "array";
  // No cell held a block before the turn made it.
  const publishes = ({ kind, written }: Event): boolean =>
    kind === "update" && written?.length === 1 && blocksOf(written).some((block) => fresh.has(block));
  const busyPaths = new Set<Term>();
  let quiet = not(head.freezes());
  for (const event of noticed) {
    const change = resizes(event) ? TRUE : t.fold(publishes(event) ? (event.writes as Term) : changes(t, event));
    if (change !== FALSE) busyPaths.add(and(event.path, change));
    quiet = and(quiet, not(and(t.fold(event.path), change)));
    if (quiet === FALSE) return BUSY;
  }
  // A loop that takes an item in each turn is not worth the search for a retry.
  if (stretch && busyPaths.size > 0 && whenRepeating(not(quiet)) === TRUE) return BUSY;
  const repeats = since(head.path, t.state.path);
  const still = whenRepeating(and(quiet, unchanged));
  const isRedone = still === TRUE ? FALSE : (stretch?.isRedone(noticed, ignored, overwritten) ?? FALSE);
  const idle = isRedone === FALSE ? still : whenRepeating(and(quiet, or(unchanged, isRedone)));
  if (idle === FALSE) return BUSY;
  const isChanging = any([...busyPaths]);
  const isBusy = (path: Term): boolean => busyPaths.size > 0 && whenRepeating(or(not(path), isChanging)) === TRUE;
  const busy = new Set([...new Set(noticed.map(({ path }) => path))].filter(isBusy));
  const whileIdle = noticed.filter(({ path }) => !busy.has(path));
  const { counts, kept } = omissionOf(t, { events: shared.filter((event) => !scratch.has(event)), whileIdle, isSure });
  const rewrites = whileIdle.some((event) => isWrite(event) && t.fold(event.writes ?? TRUE) !== FALSE);
  return {
    idle,
    counts: whenRepeating(not(and(idle, counts))) === TRUE ? FALSE : counts,
    kept,
    isStill: still === TRUE,
    waiting: {
      rewrites,
      lap: { after: t.events[head.firstEvent - 1], when: still, counters: countersAmong(ignored) },
      retries: isRedone !== FALSE || ignored.size + overwritten.size > 0,
      ...stuck(t, head, { events, shared, possible }, and(repeats, still)),
    },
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
          moves(t.replaced.get(event), event.written as Value) &&
          t.fold(event.path) === TRUE,
      )
  );
}

export function sameValue(t: Thread, before: Value, after: Value): Term {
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
export function changes(t: Thread, event: Event): Term {
  const { knowledge } = t.round;
  const operation = event.operation?.replace(/Weak$/, "") ?? "";
  if (event.order && cellsAt(knowledge, event).some(({ id }) => knowledge.knows("metered", id, operation))) return TRUE;
  switch (event.kind) {
    case "update": {
      if (!event.written) return FALSE;
      // What an exchange replaces is what it expected, unless that was an alias of it.
      if (event.expected?.every(({ word }) => word) && identical(event.expected, event.written) === FALSE)
        return event.writes as Term;
      const isKept = same(t, event.read as Value, event.written);
      // The way here may have tested the expected word, which is the one that is read but for its padding.
      const isExact = event.cell?.block.storage && !event.written.some(({ atom }) => hasPoison(atom));
      const isMeant = event.expected && isExact ? same(t, event.expected, event.written) : TRUE;
      return and(event.writes as Term, not(and(isKept, isMeant)));
    }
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

/**
 * A fair thread gets past spurious failures and unlucky `nondet`s. So it is stuck after a turn without a spurious
 * failure, if under every choice the turn `waits`, or gets no further than an idle turn of an inner loop or a false
 * assumption.
 */
function stuck(t: Thread, head: TurnHead, { events, shared, possible }: TurnEvents, repeats: Term): Stuck {
  // A choice that leads to a cut may lead anywhere.
  const waits = and(repeats, not(any(shared.flatMap(({ why, path }) => (why === "cut" ? path : [])))));
  const spurious = t.spurious.slice(head.firstSpurious);
  const honest = new Map(spurious.map((failure) => [failure, FALSE]));
  const honestly = (term: Term): Term => (honest.size > 0 ? substitute(term, honest) : term);
  const asMade = all([honestly(waits), ...spurious.map(not)]);
  const isOpen = (event: Event): boolean => Boolean(event.reading || event.replacing);
  const nondets = events.filter(({ operation }) => operation === "nondet");
  const unknown = nondets.length > 0 ? swayedReads(head, events, shared, nondets) : [];
  if (asMade === FALSE || (unknown.length === 0 && choicesIn(head, nondets, [waits]).length === 0))
    return { stuck: asMade, reads: possible.filter(isOpen) };

  // A choice that an assumption rules out is no way out.
  const inner = shared.filter(
    (stop) => stop.why === "waiting" || (stop.why === "assume" && !stop.limit && !isFrontier(stop)),
  );
  const leadsTo = (stop: Event): Event[] =>
    shared.filter((event) => event.id < stop.id && and(event.path, stop.path) !== FALSE);
  const isReachedIdly = (stop: Event): Term =>
    all([stop.path, ...leadsTo(stop).map((event) => not(and(event.path, changes(t, event))))]);
  const stays = honestly(any([waits, ...inner.map(isReachedIdly)]));
  const reads = [...new Set([...possible, ...inner.flatMap(leadsTo)])].filter(isOpen);

  let cases = [stays];
  let doubtful = false;
  const tried: Event[] = [];
  for (const [nondet, choice] of choicesIn(head, nondets, [stays])) {
    const values = t.round.structure.ranges.get(choice);
    if (!values || cases.length * values.length > MAX_CHOICES) {
      doubtful = true;
      continue;
    }
    cases = cases.flatMap((term) => values.map((value) => substitute(term, new Map([[choice, constant(32, value)]]))));
    tried.push(nondet);
  }
  const guessed = variablesOf(...cases).filter((each) => unknown.includes(each));
  const guess = (term: Term): Term => substitute(term, new Map(guessed.map((each) => [each, variable(each.bits)])));
  return {
    stuck: all([asMade, ...(guessed.length > 0 ? cases.map(guess) : cases)]),
    reads: [...reads, ...tried],
    chooses: true,
    doubtful: doubtful || guessed.length > 0,
  };
}

/** What the turn reads from blocks of its own, if another choice may change that. No execution says what it would be. */
function swayedReads(head: TurnHead, events: Event[], shared: Event[], nondets: Event[]): Term[] {
  const noticed = new Set(shared);
  const own = events.filter((event) => event.cell && !noticed.has(event));
  const reads = own.filter(({ reading }) => reading);
  const isSwayed = (read: Event): boolean =>
    own.some(({ id, cell, path, writes = TRUE, writing }) => {
      if (cell !== read.cell || id >= read.id || !writing) return false;
      const terms = [implies(read.path, path) ? TRUE : path, writes, ...Object.values(writing)];
      return choicesIn(head, nondets, terms).length > 0;
    });
  return reads.some(isSwayed) ? reads.flatMap(({ reading }) => Object.values(reading ?? {})) : [];
}

/** The variables of the turn's `nondets` that `terms` depend on. */
function choicesIn(head: TurnHead, nondets: Event[], terms: Term[]): [Event, Term][] {
  if (nondets.length === 0) return [];
  const relevant = new Set(variablesOf(...terms));
  return nondets.flatMap((nondet) => {
    const word = nondet.read?.[0].word;
    // A run-time range has variables too, but the choice is made last.
    const [choice] = (word ? variablesOf(word) : []).toSorted((a, b) => b.id - a.id);
    return choice && choice.id > head.lastTerm && relevant.has(choice) ? [[nondet, choice]] : [];
  });
}

export function countersAmong(ignored: ReadonlySet<Place>): Set<Cell> | undefined {
  return ignored.size > 0 ? new Set([...ignored].filter((place) => typeof place !== "number")) : undefined;
}

export function blocksMadeBy(events: Event[]): Set<Block> {
  return new Set(events.flatMap(({ kind, block }) => (kind === "alloc" && block) || []));
}

/** No one sees a `fresh` block, unless it comes to lie in an older one or is checked for a leak. */
export function isPrivate({ cell, block, operation }: Event, fresh: ReadonlySet<Block>): boolean {
  const isUnseen = (each: Block | undefined): boolean =>
    each !== undefined && fresh.has(each) && (!each.owner || isUnseen(each.owner));
  return operation !== "mustFree" && isUnseen(cell?.block ?? block);
}
