/** A thread's control state as data, so that it can be copied at a choice and recursion needs no native stack. */
import type { Block, Fn, If, Label, Loop, Order, Register, Site, Statement, Step } from "../../core/index.js";
import type { Datum, Place } from "../../events/index.js";
import type { Value } from "./values.js";

export interface Thread {
  readonly id: number;
  /** The record that gets the result. The harness has none. */
  readonly record?: number;
  /** The call that starts the thread, until its first step. */
  entry?: Call;
  frames: Frame[];
  /** The records of the threads that it has joined `once`. */
  joined?: readonly number[];
  /** It has gone on after an idle turn. */
  idled?: boolean;
  /** Some turn was idle but for atomic stores of what their cells seemed to hold. */
  mayBeIdle?: boolean;
  /** What its steps have relied on, latest first. Kept only under a bound. */
  premises?: Premise;
}

/** A value that a cell was found to hold or, with no place, a choice that could as well go the other way. */
export interface Premise {
  place?: Place;
  datum?: Datum;
  /** The choice was a `nondet`, whose other values may or may not have made a difference. */
  nondet?: boolean;
  earlier?: Premise;
}

export interface Call {
  fn: number;
  self: Value;
  receiver: Value;
  args: readonly Value[];
  purpose?: Purpose;
}

/** What is left to do when a call returns, besides giving its result. */
export type Purpose = { kind: "speculate" } | { kind: "modify"; place: Place; order: Order; old: Datum };

export interface Frame {
  readonly fn: Fn;
  readonly purpose?: Purpose;
  registers: Value[];
  /** Outermost first. The first is the function's body. */
  scopes: Scope[];
}

export interface Scope {
  readonly owner?: If | Block | Loop;
  readonly label?: Label;
  body: Statement[];
  /** The statement that is running, or runs next. */
  next: number;
  /** Set once a run-time branch has parted ways that meet where this scope ends: what either way assigns. */
  merged?: ReadonlySet<Register>;
  turn?: Turn;
}

export interface Turn {
  /** Earlier turns since the loop was entered: all of them, and those that count against the bound. */
  readonly taken: number;
  readonly counted: number;
  /** One of this turn's exit tests was decided at run time. */
  readonly runtime: boolean;
  /** What the turn has done that others can see. It `restores` by an atomic store of what a cell seems to hold. */
  readonly effect: "nothing" | "restores" | "changes";
  /** The state at the loop's head. */
  readonly registers: readonly Value[];
  readonly blocks: number;
  readonly premises?: Premise;
  /** The thread had gone on after an idle turn before this one began. */
  readonly followsIdle?: boolean;
}

export function newThread(id: number, entry: Call, record?: number): Thread {
  return { id, record, entry, frames: [] };
}

export function copyThread(thread: Thread): Thread {
  const frames = thread.frames.map((frame) => ({
    ...frame,
    registers: frame.registers.slice(),
    scopes: frame.scopes.map((scope) => ({ ...scope })),
  }));
  return { ...thread, frames };
}

export function hasEnded(thread: Thread): boolean {
  return thread.entry === undefined && thread.frames.length === 0;
}

export function top<T>(stack: readonly T[]): T {
  return stack[stack.length - 1];
}

/** What the thread has relied on in the turn, earliest first. */
export function premisesOf(thread: Thread, turn: Turn): Premise[] {
  const premises: Premise[] = [];
  for (let premise = thread.premises; premise && premise !== turn.premises; premise = premise.earlier) {
    premises.push(premise);
  }
  return premises.reverse();
}

/** Innermost first. */
export function stepsUnderWay({ frames }: Thread): Step[] {
  return frames.map(({ scopes }) => top(scopes).body[top(scopes).next] as Step).reverse();
}

export function isWithin(thread: Thread, kind: Purpose["kind"]): boolean {
  return thread.frames.some((frame) => frame.purpose?.kind === kind);
}

/** Where the thread stands in the user's program. */
export function siteOf(thread: Thread): Site {
  const frame = thread.frames.findLast(({ fn }) => !fn.library) ?? thread.frames[0];
  const scope = frame.scopes.at(-1);
  return (scope?.body[scope.next] ?? scope?.owner ?? frame.fn).site;
}
