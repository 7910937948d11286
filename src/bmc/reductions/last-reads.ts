/**
 * A thread's last turn may as well be made after all else, if nobody can notice it. Then it reads the last write of each
 * cell, and the question whether it is stuck needs only an order, and no comparison of values.
 */
import { groupBy } from "../../core/index.js";
import { type Cell, type Event, isWrite } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { equal } from "../../terms/index.js";
import type { Encoding } from "../encode/encoding.js";
import type { View } from "../view.js";
import { onlyWord } from "./sums.js";

export function mayReadLast(encoding: Encoding, stop: Event): boolean {
  const { analysis, order, options } = encoding;
  const { reads = [], rewrites, chooses } = stop;
  if (!encoding.uses("last-reads") || options.partial || rewrites || chooses) return false;
  const first = Math.min(...reads.map(({ id }) => id));
  const turn = analysis.structure.threads[stop.thread].events.filter(({ id }) => first <= id && id < stop.id);
  const isUnnoticed = (event: Event): boolean => {
    if (event.reading) return reads.includes(event) && !event.speculative;
    return !isWrite(event) || !order.contested.has(event.cell as Cell);
  };
  return turn.every((event) => !analysis.mayHappen(event) || isUnnoticed(event));
}

export function comesLast(view: View, read: Event): Lit {
  const { analysis, circuit } = view;
  const follows = (write: Event): Lit => circuit.and(view.writes(write), -view.before(write, read));
  return -circuit.any(analysis.writesOf(read.cell as Cell).map(follows));
}

/** Implied where all come last. It is the very comparison that an exchange loop fails, which spares the solver the values. */
export function seeTheSame(view: View, reads: readonly Event[]): Lit[] {
  return [...groupBy(reads, ({ cell }) => cell).values()].flatMap(([first, ...others]) =>
    others.flatMap((other) => {
      const [a, b] = [onlyWord(first.read), onlyWord(other.read)];
      if (!a || a.bits !== b?.bits) return [];
      return view.circuit.or(-view.happens(first), -view.happens(other), view.holds(equal(a, b)));
    }),
  );
}
