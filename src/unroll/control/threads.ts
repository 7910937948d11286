/** Threads. A child is unrolled at its `spawn`, and a certain `join` takes over what it knew. */
import { type Fn, remembered, SELF, stepsOf, usesResult } from "../../core/index.js";
import {
  type Block,
  blocksOf,
  booleanValue,
  choose,
  type Event,
  is,
  isAddress,
  just,
  literalValue,
  POISON,
  UNSEEN,
  type Value,
} from "../../events/index.js";
import { any, FALSE, implies, not, or, type Term, TRUE } from "../../terms/index.js";
import { LIMITS, LimitReached } from "../limits.js";
import { isHaunted } from "../memory/beyond.js";
import { allocate, freeze, frozenField, noteUnreached, pointerTo } from "../memory/blocks.js";
import { type Held, heldIn, type Memory, mergeMemory } from "../memory/held.js";
import type { Finished } from "../round.js";
import { NOTHING, Thread } from "../thread.js";
import { forEachTarget, useRecord } from "../uses.js";
import { call, callersOf, useFunction } from "./calls.js";

/** The frozen field of a thread's record that says whether it runs to its end. */
export const ENDS = "[[ends]]";

export function spawn(t: Thread, closure: Value, operand: boolean): Value {
  const { round } = t;
  const { threads } = round.structure;
  if (t.quiet) t.refuse("An annotation's function must not start a thread.");
  if (threads.length >= LIMITS.threads) throw new LimitReached(`more than ${LIMITS.threads} threads`);
  const body = useFunction(t, closure);
  const id = threads.length;
  const handle = allocate(t, "record", { name: "thread" });
  handle.runs = id;
  const event = t.emit("spawn", { other: id });
  threads.push({
    name: `thread ${id}`,
    site: t.site,
    agent: operand ? threads[t.id].agent : id,
    events: [],
    spawn: event,
  });

  const activation = { ...t.activation, frame: undefined, outermost: t.activation.depth + 1, exits: [] };
  const state = { ...t.state, leg: { after: [] }, registers: [] };
  const child = new Thread(round, id, handle.id, state, activation, t.site);
  Object.assign(child, { running: t.running, statement: t.statement, clock: including(t.clock, t.id, event.id) });
  child.handle = pointerTo(t, handle);
  child.scope = { parent: t.scope, statement: t.statement, variant: -1 };
  child.isOpening = body.length === 1 && round.uses("openings");
  const { result, ends } = runThread(child, () => call(child, body, NOTHING, []));

  const keys = [startText(t, body), child.opened].flatMap((text) =>
    text ? `${t.id} ${t.guard.id} ${round.globals.size} ${text}` : [],
  );
  const twinOf = keys.map((key) => round.twins.get(key)).find((twin) => twin !== undefined) ?? id;
  for (const key of keys) round.twins.set(key, twinOf);
  threads[id].twinOf = twinOf;
  if (twinOf !== id) {
    round.deferred.push(() => {
      threads[t.id].eventlessAfter ??= eventlessAfter(t);
    });
  }
  threads[id].givesNothing =
    result.length === 1 && blocksOf(result).length === 0 && (result[0].word?.newest ?? 0) === 0;
  freeze(t, handle, "result", result);
  noteUnreached(round, handle, "result", not(ends));
  freeze(t, handle, ENDS, booleanValue(ends));
  const clock = including(child.clock, id, child.lastEvent.id);
  round.finished.set(handle, { id, spawn: event, memoryAtSpawn: t.state.memory, memory: child.state.memory, clock });
  return pointerTo(t, handle);
}

/** The same for two spawns that start the same function on the same captured values. */
function startText(t: Thread, [{ atom }, ...others]: Value): string | undefined {
  const { knowledge, made } = t.round;
  if (others.length > 0 || !isAddress(atom) || !made.has(atom.block)) return undefined;
  const captured = [...atom.block.frozen.values()].map((value) =>
    value.map((option) => `${knowledge.code(option.atom)} ${option.when.id} ${option.word?.id}`),
  );
  const identity = namesItself(t.round.program.functions[atom.block.fn as number]) ? atom.block.id : undefined;
  return JSON.stringify([atom.block.fn, identity, captured]);
}

/** Where the thread touches a length, frozen field or binding that changes and that another thread touches too. */
function eventlessAfter({ id, round }: Thread): number[] {
  const { members, globals } = round.eventless;
  return [...members.values(), globals]
    .flatMap((logs) => [...logs.values()])
    .filter((log) => log.some(({ thread }) => thread !== id) && log.some(({ changed }) => changed < Infinity))
    .flatMap((log) => log.filter(({ thread }) => thread === id).map(({ after }) => after));
}

const selfNaming = new WeakMap<Fn, boolean>();

/** Whether the function uses its closure for more than what that captures, and so can tell it from a copy. */
function namesItself(fn: Fn): boolean {
  return remembered(selfNaming, fn, () =>
    stepsOf(fn.body).some(({ op, args }) => args.includes(SELF) && !(op.kind === "frozen" && /^\d/.test(op.key))),
  );
}

/** Its parent can tell a thread that names itself from any twin. */
export function self({ id, handle, round }: Thread): Value {
  round.deferred.push(() => {
    round.structure.threads[id].twinOf = undefined;
  });
  return handle ?? literalValue(0n);
}

export function runThread(t: Thread, body: () => Value): { result: Value; ends: Term } {
  t.round.names[t.id] = t.name;
  t.emit("start");
  const { path } = t.state;
  let result = t.attempt(body) ?? just(POISON);
  // Beyond a cut the thread may get to its end, with any result.
  const goesOn = any(t.events.filter((event) => isHaunted(event, t.round.settings)).map(({ guard }) => guard));
  if (goesOn !== FALSE) {
    result = choose(goesOn, just(UNSEEN), result);
    Object.assign(t, { running: or(t.alive ? t.running : FALSE, goesOn), alive: true, state: { ...t.state, path } });
  }
  if (t.alive) t.round.structure.threads[t.id].end = t.emit("end");
  return { result, ends: t.alive ? t.running : FALSE };
}

function including(clock: readonly number[], thread: number, event: number): number[] {
  const later = [...clock];
  later[thread] = event;
  return later;
}

export function join(t: Thread, handle: Value): Value {
  const threads = useRecord(t, handle, ({ runs }) => runs !== undefined, "a thread");
  return forEachTarget(t, threads, ({ block }) => joinOne(t, block));
}

function joinOne(t: Thread, handle: Block): Value {
  const { round } = t;
  const ends = is(frozenField(t, handle, ENDS) ?? just(false), (atom) => atom === true);
  const child = round.finished.get(handle);
  // A thread that is unrolled later has no index yet.
  const naming = (event: Event): unknown =>
    round.deferred.push(() => {
      event.other = round.made.has(handle) ? handle.runs : undefined;
    });
  if (!implies(t.guard, ends)) t.stop(not(ends), "blocked", undefined, { joinsAhead: !child }, naming);
  // A clock holds on every path, and the child's has what came before its spawn, which happens without the child too.
  const { term: path } = t.state.path;
  const certain = child !== undefined && implies(child.spawn.path, path) && (path === TRUE || hasSeen(t, child.spawn));
  if (certain) learnFrom(t, child);
  const dropsResult = !t.quiet && !usesResult([...callersOf(t), [t.activation.fn as Fn, t.statement]]);
  naming(t.emit("join", { certain, dropsResult }));
  return frozenField(t, handle, "result") ?? just(POISON);
}

function hasSeen(t: Thread, { thread, id }: Event): boolean {
  return thread === t.id || id <= (t.clock[thread] ?? -1);
}

function learnFrom(t: Thread, child: Finished): void {
  const atSpawn = hasSeen(t, child.spawn) ? child.memoryAtSpawn : undefined;
  t.state.memory = joinedMemory(t.state.memory, child.memory, atSpawn, ({ cell }) => ({ cell }));
  const length = Math.max(t.clock.length, child.clock.length);
  t.clock = Array.from({ length }, (_, thread) => Math.max(t.clock[thread] ?? -1, child.clock[thread] ?? -1));
}

/** Takes each cell from the side that has changed it since `common`, and asks `clash` if both have. */
export function joinedMemory(ours: Memory, theirs: Memory, common: Memory, clash: (ours: Held) => Held): Memory {
  return mergeMemory(ours, theirs, (cell, mine, other) => {
    const before = heldIn(common, cell);
    if (other === before) return mine;
    return mine === before ? other : clash(mine ?? { cell });
  });
}
