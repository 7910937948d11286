/**
 * The bound, on one concrete run. A turn whose exit tests compile time decides is free, and one that changes no cell
 * and no live register is idle. Any other counts, and the one too many goes on only while it may yet prove idle.
 *
 * A thread stops after an idle turn. Deleting the turn only takes edges out of happens-before, so whatever could follow
 * it can happen without it, except a race with the turn's own accesses. For those, a thread goes on once: after
 * one turn, and after the turns around that one.
 *
 * A turn with an atomic store always counts: a write that is yet to come may land just before the store, and be undone.
 */
import { type Caller, type Fn, type Loop, liveAtHead } from "../../core/index.js";
import { type Datum, isPointer } from "../../events/index.js";
import { hasExit } from "./branches.js";
import type { Heap } from "./heap.js";
import type { Context } from "./memory.js";
import { type Scope, type Turn, top } from "./thread.js";
import { Halt, identical } from "./values.js";

/** The most turns of a loop, and the most calls on the stack, however free they are. */
const FREE_LIMIT = 4096;

/** The first turn of the loop that is the thread's innermost scope. */
export function firstTurn(context: Context, loop: Loop): Turn {
  return turnFrom(context, loop, 0, 0);
}

export function nextTurn(context: Context, loop: Loop, turn: Turn): Turn {
  const { thread } = context;
  if (turn.effect !== "changes" && keepsRegisters(context, loop, turn)) {
    if (turn.effect === "nothing") {
      if (turn.followsIdle) throw new Halt("waiting", "The iteration is idle.");
      thread.idled = true;
      return turnFrom(context, loop, turn.taken, turn.counted);
    }
    thread.mayBeIdle = true;
  }
  if (isOverdrawn(context, top(top(thread.frames).scopes)) || turn.taken >= FREE_LIMIT) cut();
  return turnFrom(context, loop, turn.taken + 1, turn.counted + Number(turn.runtime));
}

export function checkBodyEntry(context: Context, scope: Scope): void {
  if (isOverdrawn(context, scope) && scope.turn?.effect !== "nothing") cut(context, scope);
}

/** A turn that leaves the loop is not idle. */
export function checkExit(context: Context, scope: Scope): void {
  if (isOverdrawn(context, scope)) cut(context, scope);
}

/** Called before an effect, with the `block` of a write. No one sees a block that a turn makes and keeps to itself. */
export function noteEffect(context: Context, effect: "restores" | "changes", block?: number): void {
  const { thread, heap } = context;
  const own = block !== undefined && heap.at(block).thread === thread.id ? block : -1;
  for (const { scopes } of thread.frames) {
    for (const scope of scopes) {
      if (!scope.turn || own >= scope.turn.blocks) continue;
      const mayRestore = effect === "restores" && scope.turn.effect !== "changes";
      if (mayRestore && isOverdrawn(context, scope)) thread.mayBeIdle = true;
      checkExit(context, scope);
      if (scope.turn.effect !== "changes") scope.turn = { ...scope.turn, effect };
    }
  }
}

/** Called before the thread does something that no idle turn does. */
export function checkAllExits(context: Context): void {
  for (const frame of context.thread.frames) for (const scope of frame.scopes) checkExit(context, scope);
}

export function checkCall({ thread, bound = Number.POSITIVE_INFINITY }: Context, fn: Fn): void {
  let activations = 1;
  let guarded = false;
  for (const frame of thread.frames.toReversed()) {
    guarded ||= frame.scopes.some((scope) => scope.merged !== undefined);
    if (frame.fn !== fn) continue;
    if (guarded && (!fn.library || fn.compiled)) activations++;
    guarded = false;
  }
  if (activations > Math.max(bound, 1) || thread.frames.length >= FREE_LIMIT) cut();
}

/** Stops the thread. If a loop is to blame, the thread is taken back to its head, which is the site to report. */
function cut(context?: Context, loop?: Scope): never {
  if (context && loop) {
    const { frames } = context.thread;
    frames.length = frames.findIndex((frame) => frame.scopes.includes(loop)) + 1;
    top(frames).scopes.length = top(frames).scopes.indexOf(loop);
  }
  throw new Halt("cut", "The bound is reached.");
}

function isOverdrawn({ bound }: Context, { turn, owner, body }: Scope): boolean {
  if (!turn || bound === undefined || owner?.kind !== "loop" || body !== owner.body) return false;
  // Before its exit tests have run, a turn is taken to be like those that used up the bound.
  return turn.counted >= bound && (turn.runtime || turn.counted > 0);
}

function turnFrom({ thread, heap }: Context, loop: Loop, taken: number, counted: number): Turn {
  const frame = top(thread.frames);
  const head = {
    registers: frame.registers.slice(),
    blocks: heap.count,
    premises: thread.premises,
    followsIdle: thread.idled,
  };
  return { taken, counted, runtime: !hasExit(frame, loop), effect: "nothing", ...head };
}

export function keepsRegisters({ thread, heap }: Context, loop: Loop, turn: Pick<Turn, "registers">): boolean {
  const { fn, registers } = top(thread.frames);
  const callers = thread.frames.slice(0, -1).map((frame): Caller => {
    const { body, next } = top(frame.scopes);
    return [frame.fn, body[next]];
  });
  return [...liveAtHead(fn, loop, callers)].every((live) =>
    isAsBefore(heap, registers[live].datum, turn.registers[live].datum),
  );
}

export function isAsBefore(heap: Heap, now: Datum, before: Datum): boolean {
  if (identical(now, before)) return true;
  if (!isPointer(now) || !isPointer(before)) return false;
  const [a, b] = [heap.at(now.block), heap.at(before.block)];
  if (!a.exchanged || !b.exchanged) return false;
  return [...a.frozen].every(([key, { datum }]) => identical(datum, b.frozen.get(key)?.datum));
}
