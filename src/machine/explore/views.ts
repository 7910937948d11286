/**
 * ORC11's messages and views (RustBelt Relaxed, appendix, Figs. 3, 6 and 7). A cell's messages are listed in
 * modification order, so a timestamp is a position and there is always room between two. The paper's sets of action
 * ids are a vector clock here: a thread's actions reach a view in program order.
 */
import type { Value } from "../interpret/values.js";

export interface Message {
  /** Unique within a run. */
  readonly id: number;
  readonly value: Value;
  /** What a thread learns by acquiring the message, besides the message itself. */
  readonly view: View;
  /** An update wrote it, so nothing may come between it and the message before. */
  readonly adjacent: boolean;
}

/** Each cell's messages. A plain write that does not race is seen by every later access, so it drops those before. */
export type Messages = ReadonlyMap<string, readonly Message[]>;

export interface View {
  /** For each cell, the latest message seen. */
  readonly latest: ReadonlyMap<string, Message["id"]>;
  /** For each thread, the latest of its epochs whose actions are all seen. A release ends an epoch. */
  readonly clock: readonly number[];
}

export interface ThreadView {
  /** What the thread knows. */
  readonly current: View;
  /** What it would learn from an acquire fence. */
  readonly acquirable: View;
  /** What it knew at its last release fence. */
  readonly fenced: View;
  /** What it knew at its last release write to each cell. */
  readonly released: ReadonlyMap<string, View>;
}

export const NOTHING: View = { latest: new Map(), clock: [] };

/** The view of a new thread whose parent knows `inherited`. */
export function forkView(inherited: View, thread: number): ThreadView {
  return { current: tick(inherited, thread), acquirable: NOTHING, fenced: NOTHING, released: new Map() };
}

export function tick({ latest, clock }: View, thread: number): View {
  const length = Math.max(clock.length, thread + 1);
  return { latest, clock: Array.from({ length }, (_, other) => (clock[other] ?? 0) + Number(other === thread)) };
}

export function seeing({ latest, clock }: View, cell: string, { id }: Message): View {
  return { latest: latest.get(cell) === id ? latest : new Map(latest).set(cell, id), clock };
}

/** The position of the first message that a thread with this view may read, or write after. */
export function horizon(view: View, cell: string, messages: readonly Message[]): number {
  return Math.max(0, position(messages, view.latest.get(cell)));
}

export function joinViews(messages: Messages, left: View, right: View): View {
  if (right === NOTHING || right === left) return left;
  if (left === NOTHING) return right;
  const latest = new Map(left.latest);
  for (const [cell, id] of right.latest) {
    const [order, other] = [messages.get(cell) ?? [], latest.get(cell)];
    if (id !== other && position(order, id) > position(order, other)) latest.set(cell, id);
  }
  const [longer, shorter] = left.clock.length > right.clock.length ? [left, right] : [right, left];
  return { latest, clock: longer.clock.map((epoch, thread) => Math.max(epoch, shorter.clock[thread] ?? 0)) };
}

export function position(messages: readonly Message[], id: number | undefined): number {
  return messages.findIndex((message) => message.id === id);
}
