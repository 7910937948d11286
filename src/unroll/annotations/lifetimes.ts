/** Lifetimes and borrows, as in RustBelt Relaxed: a lifetime may end only once it has seen every use of its borrows. */
import { type Event, type Ordering, precedes } from "../../events/index.js";
import { and, FALSE, type Term } from "../../terms/index.js";
import type { Round } from "../round.js";
import { demand, type Note, overlapping, reaching, type Span, spansOf } from "./notes.js";

export function checkBorrow(round: Round, borrow: Note): void {
  const uses = spansOf(round, borrow);
  for (const end of endsOf(round, borrow)) {
    for (const { begin, end: finish, when } of uses) {
      const text = ["This use of a borrow does not happen before its lifetime ends."];
      const isOwn = isEndOf(round, end, borrow);
      demand(round, [begin.at, end.at], and(when, isOwn), text, finish ? [[finish.at, end.at]] : []);
    }
  }
  if (borrow.kind === "borrowMut") checkUnique(round, borrow, uses);
  else for (const use of uses) checkReadOnly(round, borrow, use);
}

function isEndOf(round: Round, end: Note, borrow: Note): Term {
  return overlapping(round, end.args[0], borrow.args[1]);
}

function endsOf(round: Round, borrow: Note): Note[] {
  return round.notes.filter((note) => note.kind === "endLifetime" && isEndOf(round, note, borrow) !== FALSE);
}

function checkUnique(round: Round, borrow: Note, uses: Span[]): void {
  const endsBefore = (first: Note, second: Note): Ordering[] =>
    endsOf(round, first).map((end) => [end.at, second.at, isEndOf(round, end, first)]);
  for (const other of round.notes) {
    if (other === borrow || (other.kind !== "borrow" && other.kind !== "borrowMut")) continue;
    const text = ["These borrows of one object are alive together, and one of them is unique."];
    const ordered = [...endsBefore(borrow, other), ...endsBefore(other, borrow)];
    demand(round, [borrow.at, other.at], overlapping(round, borrow.args[2], other.args[2]), text, ordered);
  }
  const finishesBefore = (first: Span, second: Span): Ordering[] =>
    first.end ? [[first.end.at, second.begin.at]] : [];
  for (const [index, a] of uses.entries()) {
    for (const b of uses.slice(index + 1)) {
      if (a.end && a.end.at.thread === b.begin.at.thread && precedes(a.end.at, b.begin.at)) continue;
      const text = ["Neither of these two uses of a unique borrow ends before the other begins, by happens-before."];
      demand(round, [a.begin.at, b.begin.at], and(a.when, b.when), text, [
        ...finishesBefore(a, b),
        ...finishesBefore(b, a),
      ]);
    }
  }
}

function checkReadOnly(round: Round, borrow: Note, { begin, end, when }: Span): void {
  const reaches = reaching(round, borrow.args[2]);
  for (const event of eventsDuring(round, begin.at, end?.at)) {
    if (event.kind !== "free" && (event.kind !== "write" || event.order)) continue;
    // A thread that the use starts may outlive it.
    const afterwards: Ordering[] = end && event.thread !== end.at.thread ? [[end.at, event]] : [];
    const text = ["This changes an object through a shared borrow."];
    demand(round, [event, borrow.at], and(when, reaches(event)), text, afterwards);
  }
}

/**
 * Those of the threads that a use starts are among them, as a child is unrolled at its spawn. If a use has no end,
 * whatever its thread does after its beginning is part of it.
 */
function eventsDuring({ structure: { events, threads } }: Round, begin: Event, end: Event | undefined): Event[] {
  const last = end ?? (threads[begin.thread].events.at(-1) as Event);
  return events.slice(begin.id + 1, last.id + 1);
}
