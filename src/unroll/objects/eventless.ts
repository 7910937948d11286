/**
 * Shared state that is read without an event: lengths, frozen fields and top-level bindings. The unroller gives a use
 * what it has seen so far, which is right if program order, spawns and certain joins order the use with every change.
 * A change to a block that is not yet published needs no order: whoever holds the pointer holds its shape with it.
 *
 * A round that finds a use and a change unordered *exposes* that state. From the next round on it lies in a plain cell,
 * so the model says what a use sees and whether it races. What cannot lie in a cell is refused.
 */
import { type Diagnostic, groupBy, LENGTH, remembered, type Site, siteText } from "../../core/index.js";
import { type Block, blocksOf, choose, type Event, just, POISON, PROTOTYPE, type Value } from "../../events/index.js";
import { implies, type Term } from "../../terms/index.js";
import { lookAtDefinition, noteDefinition } from "../annotations/viewpoint.js";
import type { Knowledge } from "../knowledge.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { Publication } from "./publication.js";

/** All that one thread does to one piece of state between two of its spawns or joins. */
interface Stretch {
  thread: number;
  threadName: number;
  clock: readonly number[];
  /** The thread's last event before the stretch's first use. */
  after: number;
  /** How many threads there were. */
  threads: number;
  site: Site;
  /** The greatest index whose presence is relied on, and the least that is added or removed. A field is index 0. */
  relied: number;
  changed: number;
  /** A use that was given what an earlier round ended with, so it takes every change to come before it. */
  foresees?: boolean;
  /** A search for the member, which takes its absence to mean something. */
  searches?: boolean;
  /** A change by `freeze`, after which the member has no cell that a search could fall back on. */
  freezes?: boolean;
  /** For an array's mark: the steps that look for it. */
  askers?: number[];
}

type Touch = Partial<Pick<Stretch, "relied" | "changed" | "foresees" | "searches" | "freezes" | "askers">>;

export class EventlessUses {
  readonly publication = new Publication();
  readonly members = new Map<Block, Map<string, Stretch[]>>();
  readonly globals = new Map<number, Stretch[]>();
  readonly pushes = new Map<Block, number>();
  /** What `inline` has marked and no field has taken yet, with the thread's last event and its branches then. */
  readonly unplaced = new Map<Block, Pick<Event, "id" | "path" | "site">>();
  /** What lies inline in each block, but not in its parts. */
  readonly parts = new Map<Block, { key: string; part: Block }[]>();
  /** When each part is given its place. */
  readonly placed = new Map<Block, Term>();
  /** Each placing of a part, with the event before it. */
  readonly placings: { block: Block; key: string; after: Event; isPrivate: boolean }[] = [];
  /** The arrays that got a mark before their maker was unrolled, and so have lost it. */
  readonly lostMarks = new Set<Block>();
  /** The mark that each array was published with, if it has got another since. */
  readonly firstMarks = new Map<Block, Value | undefined>();
  refusal?: Diagnostic;
}

/** What outlives a round. */
class Exposure {
  readonly keys = new Map<Block, Set<string>>();
  readonly pushes = new Map<Block, number>();
  /** The size with which a round ended, of each array that was used before its maker had published it. */
  readonly sizes = new Map<Block, number>();
  /** For a top-level binding, the names of the threads that use it unordered with its definition. */
  readonly earlyReaders = new Map<number, Set<number>>();
}

const exposures = new WeakMap<Knowledge, Exposure>();

function exposureOf({ knowledge }: Round): Exposure {
  return remembered(exposures, knowledge, () => new Exposure());
}

export function exposedKeys(round: Round, block: Block): ReadonlySet<string> | undefined {
  return exposureOf(round).keys.get(block);
}

/** Where an array's length is exposed, so is each element that lies inline. */
export function isExposed(round: Round, block: Block, key: string): boolean {
  const keys = exposedKeys(round, block);
  return keys !== undefined && (keys.has(key) || (block.kind === "array" && keys.has(LENGTH)));
}

/** Has the member lie in a cell from the next round on. */
export function exposeMember(round: Round, block: Block, key: string): void {
  round.knowledge.outdated ||= !isExposed(round, block, key);
  remembered(exposureOf(round).keys, block, () => new Set()).add(key);
}

/** The most pushes onto the array that any round has met. */
export function mostPushes(round: Round, block: Block): number {
  return exposureOf(round).pushes.get(block) ?? 0;
}

/** The size that the last round ended with, for a thread that is unrolled before the array can have reached it. */
export function foreseenSize({ id, round }: Thread, block: Block): number | undefined {
  if (!round.made.has(block)) return block.size;
  if (block.thread === id || round.eventless.publication.isPublished(round, block)) return undefined;
  return remembered(exposureOf(round).sizes, block, () => block.size);
}

export function touchMember(t: Thread, block: Block, key: string, touch: Touch): void {
  const { publication, members } = t.round.eventless;
  // A thread that is alone comes after every use so far, which matters only to one that foresaw this change.
  if (t.quiet || (t.isAlone && (touch.changed === undefined || !members.has(block)))) return;
  if (publication.isPrivate(t, block)) return;
  const byKey = remembered(members, block, () => new Map<string, Stretch[]>());
  record(
    t,
    remembered(byKey, key, () => []),
    touch,
  );
}

const markKey = (mark: Block): string => `${PROTOTYPE} ${mark.id}`;

/** An array's prototype is a mark, such as that of `Object.freeze`, and the only prototype that can change. */
export function touchMark(t: Thread, array: Block, marks: Value): void {
  const { knowledge, eventless, made } = t.round;
  if (t.quiet || eventless.publication.isPrivate(t, array)) return;
  if (!made.has(array)) eventless.lostMarks.add(array);
  else if (!eventless.firstMarks.has(array)) eventless.firstMarks.set(array, array.frozen.get(PROTOTYPE));
  for (const mark of blocksOf(marks)) {
    knowledge.learn("marked", array.id, mark.id);
    touchMember(t, array, markKey(mark), { changed: 0, freezes: true, searches: true });
  }
}

/** A mark has no cell to be exposed in, so a look that is not ordered with its setting is refused where it runs. */
export function lookForMark(t: Thread, array: Block, when: Term, mark: Block, foresees: boolean): void {
  const { knowledge, eventless } = t.round;
  if (t.quiet || !knowledge.knows("marked", array.id, mark.id) || eventless.publication.isPrivate(t, array)) return;
  const step = knowledge.scopeName(t.position);
  if (knowledge.knows("unordered", step, array.id) || eventless.lostMarks.has(array)) {
    const message =
      "This writes to an array that `Object.freeze` may have frozen, and no spawn or join orders the two.";
    t.stop(when, "unsupported", message, { help: "Freeze the array before it is shared, or write to a copy." });
  }
  touchMember(t, array, markKey(mark), { foresees, searches: true, askers: [step] });
}

export function defineGlobal(t: Thread, global: number, value: Value): void {
  const { globals, eventless } = t.round;
  globals.set(global, choose(t.state.path.term, value, globals.get(global) ?? just(POISON)));
  eventless.publication.publish(value);
  noteDefinition(t, undefined, global);
  if (!t.isAlone)
    record(
      t,
      remembered(eventless.globals, global, () => []),
      { changed: 0 },
    );
}

export function readGlobal(t: Thread, global: number): Value {
  const { round } = t;
  if (t.quiet) lookAtDefinition(t, undefined, global);
  else if (!t.isAlone) {
    if (exposureOf(round).earlyReaders.get(global)?.has(t.name)) {
      t.refuse(
        "This thread may start before this top-level name is set.",
        "Spawn the thread after the declaration, or inside `main`.",
      );
    }
    record(
      t,
      remembered(round.eventless.globals, global, () => []),
      {},
    );
  }
  return round.globals.get(global) ?? just(POISON);
}

function record(t: Thread, log: Stretch[], { relied = 0, changed = Infinity, ...flags }: Touch): void {
  const { id: thread, name: threadName, clock, site } = t;
  const threads = t.round.structure.threads.length;
  const last = log.at(-1);
  if (last?.thread !== thread || last.clock !== clock || last.threads !== threads) {
    log.push({ thread, threadName, clock, after: t.lastEvent.id, threads, site, relied, changed, ...flags });
    return;
  }
  if (changed < last.changed) Object.assign(last, { changed, site });
  last.relied = Math.max(last.relied, relied);
  last.foresees ||= flags.foresees;
  last.searches ||= flags.searches;
  last.freezes ||= flags.freezes;
  if (last.askers) last.askers.push(...(flags.askers ?? []));
  else last.askers = flags.askers;
}

/** A stretch lies after the event `after`, so only a later event of its thread can pass it on. */
function comesBefore(a: Stretch, b: Stretch): boolean {
  return a.after < (b.clock[a.thread] ?? -1);
}

function* unordered(log: Stretch[]): Iterable<{ change: Stretch; use: Stretch }> {
  for (const change of log.filter(({ changed }) => changed < Infinity)) {
    if (change.foresees && !change.freezes) yield { change, use: change };
    for (const use of log) {
      // Program order settles the rest, unless the use was given what its own thread is yet to set.
      if (use.thread === change.thread && !(use.foresees && change.freezes)) continue;
      if (use.relied < change.changed) continue;
      if (!comesBefore(change, use) && (use.foresees || !comesBefore(use, change))) yield { change, use };
    }
  }
}

/** Placing a part writes to its holder, which needs an event unless it surely comes before all that could forbid it. */
function* contestedPlacings({ eventless, structure, notes }: Round): Iterable<{ block: Block; key: string }> {
  const outermost = (block: Block): Block => block.owner ?? block;
  const limits = structure.events.flatMap((at) => (at.kind === "free" && at.block ? { at, block: at.block } : []));
  for (const { kind, at, args } of notes) {
    if (kind !== "permission" && kind !== "borrow" && kind !== "borrowMut") continue;
    for (const block of blocksOf(args[kind === "permission" ? 1 : 2])) limits.push({ at, block });
  }
  const byOwner = groupBy(limits, ({ block }) => outermost(block));
  for (const { block, key, after, isPrivate } of eventless.placings) {
    const isLater = ({ at }: { at: Event }): boolean =>
      at.thread === after.thread ? at.id > after.id : isPrivate || after.id < (at.clock[after.thread] ?? -1);
    if (!(byOwner.get(outermost(block)) ?? []).every(isLater)) yield { block, key };
  }
}

/** At the end of a round: learns what must be exposed, and has the round run again if any of it is new. */
export function exposeUnordered(round: Round): void {
  const { eventless, knowledge } = round;
  const exposure = exposureOf(round);
  const learn = <K, V>(table: Map<K, Set<V>>, about: K, fact: V): void => {
    const known = remembered(table, about, () => new Set());
    knowledge.outdated ||= !known.has(fact);
    known.add(fact);
  };
  for (const [block, byKey] of eventless.members) {
    for (const [key, log] of byKey) {
      for (const { change, use } of unordered(log)) {
        if (key.startsWith(PROTOTYPE))
          for (const step of use.askers ?? []) knowledge.learn("unordered", step, block.id);
        else if (change.freezes && use.searches) eventless.refusal ??= lateMember(key, change, use);
        else learn(exposure.keys, block, key);
      }
      // Without the shortcut the model judges all that threads share, unless it is a member, which can have no cell.
      const isShared =
        new Set(log.map(({ thread }) => thread)).size > 1 && log.some(({ changed }) => changed < Infinity);
      if (!round.uses("frozen-fields") && isShared && !log.some(({ searches }) => searches))
        learn(exposure.keys, block, key);
    }
  }
  for (const { block, key } of contestedPlacings(round)) learn(exposure.keys, block, key);
  for (const [global, log] of eventless.globals) {
    for (const { use } of unordered(log)) learn(exposure.earlyReaders, global, use.threadName);
  }
  for (const block of exposure.sizes.keys()) exposure.sizes.set(block, block.size);
  for (const [block, pushes] of eventless.pushes) {
    if (pushes <= mostPushes(round, block)) continue;
    exposure.pushes.set(block, pushes);
    knowledge.outdated ||= isExposed(round, block, LENGTH);
  }
}

function lateMember(key: string, change: Stretch, use: Stretch): Diagnostic {
  return {
    site: change.site,
    message: `The member "${key.replace(/^[gs]et /, "")}" is added while another thread may look for it at ${siteText(use.site)}.`,
    help: "Spawn the thread after the member is added.",
  };
}

/** What the last round refuses whether or not an execution gets there. */
export function reviewEventless({ eventless, structure }: Round): Diagnostic | undefined {
  for (const [block, { id, path, site }] of eventless.unplaced) {
    const stopsFirst = (event: Event): boolean => event.kind === "stop" && event.id > id && implies(path, event.path);
    if (structure.threads[block.thread].events.some(stopsFirst)) continue;
    return { site, message: "This never becomes the value of a field or element.", help: "Leave out `inline`." };
  }
  return eventless.refusal;
}
