/**
 * A *retry* is a turn that changes nothing shared and only reads afresh what the loop carries. The reads before the turn
 * could as well have given the newer values, and the thread would be in the same state without it. So no execution needs
 * the turn, as none needs an idle one. `docs/soundness.md` has the argument.
 */
import { EXCHANGED, groupBy } from "../../core/index.js";
import {
  type Block,
  blocksOf,
  type Cell,
  channelsIn,
  type Event,
  isAddress,
  isRead,
  isWrite,
  type Value,
} from "../../events/index.js";
import {
  all,
  and,
  any,
  equal,
  FALSE,
  not,
  or,
  substitution,
  Tautologies,
  type Term,
  TRUE,
  variablesOf,
} from "../../terms/index.js";
import { heldIn } from "../memory/held.js";
import type { Thread } from "../thread.js";
import type { TurnHead } from "./idle.js";
import { isAcquire, isMovable, isRelease, mayRace } from "./omission.js";
import { assuming, possibleOn } from "./path.js";
import { isFresh, isScratch, type Overwritten } from "./scratch.js";

/** The most ways to pair earlier reads with the turn's. */
const MAX_PAIRINGS = 32;
/** The most events between such a read and the loop. */
const MAX_STRETCH = 2000;

type Rewrite = (term: Term) => Term;

/** Each earlier read that is to give what a read of the turn gave. */
type Pairing = Map<Event, Event>;

/** The thread's events from the first read that the loop's state comes from up to the head of the turn. */
export class Stretch {
  private readonly writes: ReadonlyMap<Cell, Event[]>;

  private constructor(
    private readonly t: Thread,
    private readonly head: TurnHead,
    private readonly events: Event[],
    /** For each cell that the turn reads too, its last reads. */
    private readonly movable: Event[][],
    /** Terms up to this id depend on none of its reads. */
    readonly lastTerm: number,
    /** The cells that both it and the turn write, and that only this thread can notice. They are like registers. */
    readonly carried: ReadonlySet<Cell>,
    private readonly tautologies: Tautologies,
  ) {
    this.writes = groupBy(events, ({ kind, cell }) => (kind === "write" ? cell : undefined));
  }

  /** Undefined if the turn changes nothing that came from a read. Callers keep no value from after their call. */
  static before(t: Thread, head: TurnHead, turn: readonly Event[]): Stretch | undefined {
    if (t.quiet || !t.round.uses("retries")) return undefined;
    const written = groupBy(turn, (event) => (event.kind === "write" ? event.cell : undefined));
    const cells = [...written].flatMap(([cell, writes]) => (writes.every((each) => isScratch(t, each)) ? cell : []));
    const changed = [
      ...head.live.flatMap(([register, before]) => (before === t.state.registers[register] ? [] : [before])),
      ...cells.map((cell) => heldIn(head.memory, cell)?.value ?? []),
    ];
    const sources = new Set(variablesOf(...changed.flatMap((value) => termsOf(withFields(t, value)))));
    if (sources.size === 0) return undefined;
    const reloaded = groupBy(turn, (event) => (isOpenAtomic(event) ? event.cell : undefined));
    const earlier = t.events.slice(Math.max(t.activation.firstEvent, head.firstEvent - MAX_STRETCH), head.firstEvent);
    const reads = groupBy(earlier, (event) =>
      isOpenAtomic(event) && reloaded.has(event.cell as Cell) && assuming(head.path, event.path) !== FALSE
        ? event.cell
        : undefined,
    );
    const latest = [...reads].map(([cell, all]) => {
      const isReloaded = any((reloaded.get(cell) as Event[]).map(({ path }) => path));
      return latestOf(and(head.path.term, t.running, isReloaded), all);
    });
    const origins = latest.flat().filter((read) => wordsOf(read).some((word) => sources.has(word)));
    const start = earlier.findIndex((event) => origins.includes(event));
    if (start === -1) return undefined;
    const events = earlier
      .slice(start)
      .filter((event) => assuming(head.path, event.path) !== FALSE && !head.ownStops.has(event));
    const movable = latest.map((all) => all.filter(({ id }) => id >= events[0].id)).filter(({ length }) => length > 0);
    const { spurious } = earlier[start];
    const lastTerm = Math.min(...[...wordsOf(earlier[start]), ...(spurious ? [spurious] : [])].map(({ id }) => id)) - 1;
    const tautologies = new Tautologies(lastTerm);
    const isWritten = (cell: Cell): boolean => {
      const ways = events.flatMap((event) => (event.cell === cell && event.kind === "write" ? event.path : []));
      const since = events.slice(events.findIndex((event) => event.cell === cell && event.kind === "write"));
      const shown = since.filter(isVisible).map(({ path, writes = TRUE }) => and(path, writes));
      return tautologies.has(or(not(head.path.term), and(any(ways), not(any(shown)))));
    };
    return new Stretch(t, head, events, movable, lastTerm, new Set(cells.filter(isWritten)), tautologies);
  }

  /** When the turn leaves the thread as some pairing would have, but for what is `ignored` or that the next turn overwrites. */
  isRedone(turn: readonly Event[], ignored: ReadonlySet<unknown>, overwritten: ReadonlyMap<Cell, Overwritten>): Term {
    return any(this.pairings(turn, overwritten).map((pairing) => this.holds(pairing, ignored, overwritten)));
  }

  private pairings(turn: readonly Event[], overwritten: ReadonlyMap<Cell, Overwritten>): Pairing[] {
    // An earlier read cannot take a scratch write that comes after it.
    const isReload = (event: Event): boolean =>
      isOpenAtomic(event) && !overwritten.has(event.cell as Cell) && !this.writes.has(event.cell as Cell);
    const reloads = groupBy(turn, (event) => (isReload(event) ? event.cell : undefined));
    let pairings: Pairing[] = [new Map()];
    for (const reads of this.movable) {
      const choices = (reloads.get(reads[0].cell as Cell) ?? []).filter((reload) =>
        reads.every((read) => this.fits(read, reload)),
      );
      const extended = choices.flatMap((reload) =>
        pairings.map((pairing): Pairing => new Map([...pairing, ...reads.map((read) => [read, reload] as const)])),
      );
      // The arms of one access through a pointer are never taken together, so the pairings of few reads matter most.
      pairings = [...extended, ...pairings].sort((a, b) => a.size - b.size).slice(0, MAX_PAIRINGS);
    }
    return pairings.filter(({ size }) => size > 0);
  }

  /** Whether `read` can give all that `reload` can, and orders no more. */
  private fits(read: Event, reload: Event): boolean {
    const [own, other] = [read, reload].map(asLoad);
    const isWeaker = own.order === other.order || own.order === "Relaxed" || other.order === "SeqCst";
    const isAlike = channelsIn(read.reading).every(
      ([channel, word]) => word.value === undefined || word === reload.reading?.[channel],
    );
    const hasOptions = [...(reload.codes?.keys() ?? [])].every((code) => read.codes?.has(code));
    return isWeaker && isAlike && hasOptions && isMovable(this.t, read);
  }

  private holds(pairing: Pairing, ignored: ReadonlySet<unknown>, overwritten: ReadonlyMap<Cell, Overwritten>): Term {
    const { t, head, events } = this;
    const replacements = new Map<Term, Term>();
    for (const [read, reload] of pairing) {
      for (const [channel, word] of channelsIn(read.reading))
        if (word.value === undefined) replacements.set(word, reload.reading?.[channel] ?? word);
      // A weak exchange may fail on any value.
      if (read.spurious) replacements.set(read.spurious, TRUE);
    }
    const anew = substitution(replacements);
    const reloads = all([...pairing.values()].map(({ path, writes = FALSE }) => and(path, not(writes))));
    const kept = this.kept();
    const conditions = [
      anew(head.path.term),
      ...head.live.map(([register, before]) => this.isRestored(before, t.state.registers[register], anew)),
      ...[...new Set([...this.writes.keys(), ...overwritten.keys()])].map((cell) => {
        if (ignored.has(cell)) return TRUE;
        const { first = FALSE, untouched = TRUE } = overwritten.get(cell) ?? {};
        // The next turn starts from the rewritten state, and so takes the rewritten way.
        const isDead = anew(first);
        if (!this.writes.has(cell)) return or(isDead, untouched);
        const [before, after] = [head.memory, t.state.memory].map((memory) => heldIn(memory, cell)?.value);
        const isSame = before && after ? alike(before, after, anew) : FALSE;
        return or(isDead, and(isSame, this.carried.has(cell) ? TRUE : untouched));
      }),
      ...kept.map(({ value, path }) => or(not(path), alike(value, value, anew))),
      // A branch may have no event, and yet freeze an array.
      ...kept.map(({ path }) => (assuming(head.path, path) === FALSE ? TRUE : equal(path, anew(path)))),
      ...events.map((event) => and(equal(event.path, anew(event.path)), this.isUndisturbed(event, pairing, anew))),
    ];
    // Most of these follow from the way that the turn went, and the solver need never see them.
    const given = and(t.state.path.term, reloads);
    if (this.tautologies.has(not(all([given, ...conditions])))) return FALSE;
    return all([reloads, ...this.tautologies.unimplied(given, [...new Set(conditions)])]);
  }

  /** The values that it has kept without an event, but for those in records that are of no more use. */
  private kept(): Thread["kept"] {
    const { t, head } = this;
    const isInside = (event: Event | undefined): boolean => (event?.id ?? -1) >= this.events[0].id;
    const live = new Set(head.live.flatMap(([, value]) => blocksOf(value)).filter(({ name }) => name !== EXCHANGED));
    const isDead = (block: Block): boolean =>
      block.kind === "record" && isInside(block.after) && !t.round.escaped.has(block) && !live.has(block);
    const first = t.kept.findLastIndex(({ after }) => !isInside(after)) + 1;
    return t.kept.slice(first, head.firstKept).filter(({ block }) => !block || !isDead(block));
  }

  /** When the event is still what it was, although the reads before it now come from later. */
  private isUndisturbed(event: Event, pairing: Pairing, anew: Rewrite): Term {
    const { t } = this;
    const { kind, path, writes = TRUE, operation = "" } = event;
    const moved = [...pairing].filter(([read]) => read.id < event.id && and(read.path, path) !== FALSE);
    const keepsPlace = (read: Event): boolean => !t.round.model.hasLooseReads || isAcquire(t.round, asLoad(read));
    const acquiring = moved.filter(([read]) => keepsPlace(read));
    // On a cycle, an access that races with the event could come to happen before it.
    const isExposed = t.round.mayCycle && acquiring.length > 0;
    const reload = pairing.get(event);
    if (isRead(event) && event.reading) {
      const isBarrier = keepsPlace(event);
      const isInOrder = (isBarrier ? moved : acquiring).every(
        ([, earlier]) => reload !== undefined && earlier.id <= reload.id,
      );
      const isExposing = reload && t.round.mayCycle && isBarrier;
      if (!isInOrder || event.speculative || ((isExposed || isExposing) && mayRace(t, event, true))) return not(path);
      // No term says that an open read gives what the stretch has written, so the rewriting would miss that copy.
      const sources = (this.writes.get(event.cell as Cell) ?? []).filter(({ id }) => id < event.id);
      const isSame = all(sources.map(({ path, written = [] }) => or(not(path), alike(written, written, anew))));
      return or(not(path), and(isSame, kind === "update" ? not(or(writes, anew(writes))) : TRUE));
    }
    if (isRelease(t.round, event) && acquiring.length < moved.length) return not(path);
    if (kind === "write") return isScratch(t, event) && (!isExposed || isFresh(t, event)) ? TRUE : not(path);
    const isPrivate = kind === "free" && event.block?.thread === t.id && !t.round.escaped.has(event.block);
    const isHarmless = ["stop", "alloc", "read"].includes(kind) || ["log", "cover"].includes(operation);
    return isPrivate || isHarmless ? TRUE : not(path);
  }

  private isRestored(before: Value, after: Value, anew: Rewrite): Term {
    const { t } = this;
    const [a, b] = [possibleOn(this.head.path, before), possibleOn(t.state.path, after)];
    if (!a.some(({ atom }) => isExchanged(t, atom))) return alike(a, b, anew);
    // The result of an exchange is its fields.
    const pairs = a.flatMap((first) =>
      b.map((second) => {
        const [old, now] = [first, second].map((option) => fieldsOf(t, option.atom));
        const same =
          old.length > 0 && old.length === now.length ? old.map((each, at) => alike(each, now[at], anew)) : [FALSE];
        return all([anew(first.when), second.when, ...same]);
      }),
    );
    return any(pairs);
  }
}

/** The reads of one cell, less the first few if another surely follows each of them. */
function latestOf(path: Term, reads: Event[]): Event[] {
  const tautologies = new Tautologies(Math.min(...wordsOf(reads[0]).map(({ id }) => id)));
  const isFollowed = (read: Event, at: number): boolean =>
    at < reads.length - 1 &&
    tautologies.has(or(not(path), not(read.path), ...reads.slice(at + 1).map((later) => later.path)));
  return reads.slice(reads.findIndex((read, at) => !isFollowed(read, at)));
}

/** Whether the event may order the thread's earlier writes before another thread's accesses. */
function isVisible(event: Event): boolean {
  return event.kind === "fence" || event.kind === "spawn" || (isWrite(event) && event.order !== undefined);
}

function isOpenAtomic(event: Event): boolean {
  return event.order !== undefined && event.reading !== undefined;
}

/** A read, or an update that does not write. */
function asLoad({ order, failure = order }: Event): Pick<Event, "kind" | "order"> {
  return { kind: "read", order: failure };
}

function wordsOf({ reading }: Event): Term[] {
  return channelsIn(reading).flatMap(([, word]) => (word.value === undefined ? word : []));
}

function termsOf(value: Value): Term[] {
  return value.flatMap(({ when, word }) => (word ? [when, word] : when));
}

function isExchanged(t: Thread, atom: Value[number]["atom"]): boolean {
  return fieldsOf(t, atom).length > 0;
}

function fieldsOf({ round }: Thread, atom: Value[number]["atom"]): Value[] {
  const isRecord = isAddress(atom) && atom.block.name === EXCHANGED && round.made.has(atom.block);
  return isRecord ? [...atom.block.frozen.values()] : [];
}

function withFields(t: Thread, value: Value): Value {
  return [...value, ...value.flatMap(({ atom }) => fieldsOf(t, atom).flat())];
}

/** When `before`, rewritten, is `after`. It goes option by option, so that a tautology need not say that one holds. */
function alike(before: Value, after: Value, anew: Rewrite): Term {
  const optionOf = (value: Value, atom: unknown): Value[number] | undefined => value.find((each) => each.atom === atom);
  return all(
    [...new Set([...before, ...after].map(({ atom }) => atom))].map((atom) => {
      const [old, now] = [optionOf(before, atom), optionOf(after, atom)];
      const words = old?.word && now?.word ? or(not(now.when), equal(anew(old.word), now.word)) : TRUE;
      return and(equal(old ? anew(old.when) : FALSE, now?.when ?? FALSE), words);
    }),
  );
}
