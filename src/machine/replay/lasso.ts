/**
 * Checks that a lasso can go round again. After the events that repeat, each thread must be where it was before them with
 * the same live registers, and on the memory that they leave each of their reads must give the same once more.
 */
import {
  type Entry,
  isAtomic,
  type Loop,
  liveAfter,
  type Program,
  type Statement,
  siteText,
} from "../../core/index.js";
import {
  type Datum,
  type Execution,
  isAccess,
  isRead,
  isWrite,
  type Occurrence,
  type Place,
} from "../../events/index.js";
import { isAsBefore, keepsRegisters } from "../interpret/bound.js";
import { placeKey } from "../interpret/heap.js";
import type { Context } from "../interpret/memory.js";
import { copyThread, type Frame, type Thread, top } from "../interpret/thread.js";
import { identical, type Value } from "../interpret/values.js";
import { loopAtHead } from "./repeating.js";
import { Replay } from "./replay.js";
import { Disagreement, isScripted, Script, Spent } from "./script.js";
import { ScriptedMemory } from "./scripted-memory.js";

/** A lap need have no event, so it is looked for among so many states and steps. */
const [MAX_STATES, MAX_STEPS] = [400, 1_000_000];

/** A sentence on why the execution is no lasso of the program, or undefined if it is one. */
export function lassoFault(program: Program, entry: Entry, execution: Execution): string | undefined {
  return new LassoReplay(program, execution).disagreement(entry) ?? memoryFault(execution);
}

class LassoReplay extends Replay {
  protected override play(thread: Thread): void {
    const events = this.execution.events.filter((event) => event.thread === thread.id && event.kind !== "fence");
    const script = new Script({ ...this.execution, events }, thread.id);
    const memory = new FencelessMemory(this, script, thread);
    const stop = events.at(-1);
    if (stop?.why !== "waiting" && stop?.why !== "repeating") {
      this.follow(thread, script, memory);
      return;
    }
    const start = events.filter(isScripted).findIndex((event) => event.repeats || event === stop);
    const states: Thread[] = [];
    let [isBack, steps] = [false, 0];
    const goesOn = (context: Context): boolean => {
      if (isComparable(thread)) {
        isBack = script.isSpent() && states.some((before) => isSameState(context, before, stop.counts === true));
        if (script.position === start && states.push(copyThread(thread)) > MAX_STATES) states.shift();
      }
      return !isBack && (!script.isSpent() || steps++ < MAX_STEPS);
    };
    try {
      this.follow(thread, script, memory, goesOn);
    } catch (thrown) {
      if (!(thrown instanceof Spent)) throw thrown;
    }
    if (!isBack)
      throw new Disagreement(
        `Thread ${thread.id} does not come back to the same state in the loop at ${siteText(stop.site)}.`,
      );
  }
}

/** A fence decides nothing that a thread computes, and forbids no interleaving. */
class FencelessMemory extends ScriptedMemory {
  override fence(): void {}
}

function statementOf({ scopes }: Frame): Statement | undefined {
  const scope = scopes.at(-1);
  return scope?.body[scope.next];
}

function isComparable(thread: Thread): boolean {
  const statement = thread.frames.length > 0 ? statementOf(top(thread.frames)) : undefined;
  return loopAtHead(thread) !== undefined || (statement?.kind === "step" && isAtomic(statement.op));
}

/** In a thread that `counts`, which numbers are backoff counters is the unroller's to say, so none is compared. */
function isSameState(context: Context, before: Thread, counts: boolean): boolean {
  const { frames } = context.thread;
  const isSameFrame = (now: Frame, depth: number): boolean => {
    const { scopes, registers: old } = before.frames[depth];
    const isThere = now.scopes.every(({ body, next }, at) => body === scopes[at]?.body && next === scopes[at].next);
    if (!isThere || scopes.length !== now.scopes.length) return false;
    const isExcused = ({ datum }: Value): boolean => counts && isNumber(datum);
    const registers = old.map((value, at) => (isExcused(value) ? now.registers[at] : value));
    const isInnermost = depth === frames.length - 1;
    const loop = isInnermost && loopAtHead(context.thread)?.owner;
    if (loop) return keepsRegisters(context, loop as Loop, { registers });
    const statement = statementOf(now) as Statement;
    const operands = isInnermost && statement.kind === "step" ? statement.args : [];
    return [...liveAfter(now.fn, statement), ...operands.filter((operand) => typeof operand === "number")].every((at) =>
      isAsBefore(context.heap, now.registers[at].datum, registers[at].datum),
    );
  };
  return frames.length === before.frames.length && frames.every(isSameFrame);
}

function isNumber(datum: Datum): boolean {
  return typeof datum === "number" || typeof datum === "bigint";
}

/** Runs the accesses that repeat once more, on the last value of every cell. */
function memoryFault(execution: Execution): string | undefined {
  const { events, mo } = execution;
  const cellOf = ({ place }: Occurrence): string => placeKey(place as Place);
  const repeating = events.filter(({ repeats }) => repeats);
  const fresh = new Set(repeating.flatMap(({ kind, block }) => (kind === "alloc" ? block : [])));
  const once = repeating.find(({ kind, block }) => kind === "spawn" || (kind === "free" && !fresh.has(block)));
  if (once) return `The ${once.kind} at ${siteText(once.site)} cannot be repeated.`;
  const counting = new Set(events.flatMap(({ counts, thread }) => (counts ? thread : [])));
  const isCounter = ({ thread, order, read }: Occurrence): boolean => counting.has(thread) && !order && isNumber(read);
  const held = new Map(mo.flatMap((writes) => writes.map((id) => [cellOf(events[id]), events[id].written] as const)));
  const accesses = repeating.filter((event) => isAccess(event) && !fresh.has(event.place?.block));
  for (const access of interleaved(execution, accesses)) {
    const cell = cellOf(access);
    if (isRead(access) && held.has(cell) && !identical(held.get(cell), access.read) && !isCounter(access))
      return `The read at ${siteText(access.site)} gives another value when it is repeated.`;
    if (isWrite(access)) held.set(cell, access.written);
  }
  return undefined;
}

/** In program order and, as far as that allows, in the order of each cell. */
function* interleaved({ mo }: Execution, accesses: Occurrence[]): Iterable<Occurrence> {
  const ranks = new Map(mo.flatMap((writes) => writes.map((id, at) => [id as number | undefined, at] as const)));
  const rankOf = ({ id, from }: Occurrence): number => ranks.get(id) ?? (ranks.get(from) ?? -1) + 0.5;
  const left = new Set(accesses);
  const isBefore = (a: Occurrence, b: Occurrence): boolean =>
    a.thread === b.thread
      ? a.id < b.id
      : placeKey(a.place as Place) === placeKey(b.place as Place) && rankOf(a) < rankOf(b);
  while (left.size > 0) {
    const waiting = [...left];
    const next = waiting.find((access) => !waiting.some((other) => isBefore(other, access))) ?? waiting[0];
    left.delete(next);
    yield next;
  }
}
