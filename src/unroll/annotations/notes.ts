/** The calls of annotations that are about each other, and so are judged together once every thread is unrolled. */
import type { AnnotationOp } from "../../core/index.js";
import {
  type Atom,
  type Block,
  blocksOf,
  type Event,
  is,
  isAddress,
  just,
  type Ordering,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, constant, FALSE, ite, or, type Term } from "../../terms/index.js";
import type { Memory } from "../memory/held.js";
import { extentOf } from "../objects/inline.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { useNumber } from "../uses.js";
import type { Quietly } from "./quietly.js";

export interface Note {
  kind: AnnotationOp["kind"];
  at: Event;
  args: Value[];
  memory: Memory;
  quietly: Quietly;
}

/** A use of a borrow or a call in a history. It has no `end` if it cannot finish. */
export interface Span {
  begin: Note;
  end?: Note;
  /** When it happens and is about the handle that was asked for. */
  when: Term;
}

export const ZERO = constant(32, 0);
/** An amount that breaks its annotation, as any negative one does. */
export const FORBIDDEN = constant(32, -1);

/** The record that the call made. */
export function handleOf({ args: [[{ atom }]] }: Note): Block | undefined {
  return isAddress(atom) ? atom.block : undefined;
}

export function refersTo(value: Value, block: Block | undefined): Term {
  return is(value, (atom: Atom) => isAddress(atom) && atom.block === block);
}

/** Gives when an access or a free reaches the memory of `object`, which has its inline parts and dies with its owner. */
export function reaching(round: Round, object: Value): (event: Event) => Term {
  const extents = new Map(blocksOf(object).map((block) => [block, extentOf(round, block)]));
  return ({ kind, cell, block = cell?.block }) =>
    is(object, (atom) => {
      if (!isAddress(atom) || !block) return false;
      return extents.get(atom.block)?.has(block) || (kind === "free" && atom.block.owner === block);
    });
}

/** When two objects have memory in common, whatever the tags and offsets of the pointers to them. */
export function overlapping(round: Round, a: Value, b: Value): Term {
  const holds = (outer: Block, inner: Block): boolean => extentOf(round, outer).has(inner);
  const meets = (block: Block): Term =>
    is(b, (atom) => isAddress(atom) && (holds(block, atom.block) || holds(atom.block, block)));
  return or(...a.map(({ atom, when }) => (isAddress(atom) ? and(when, meets(atom.block)) : FALSE)));
}

/** The number that `work` gives, and `FORBIDDEN` where it fails or gives anything else. */
export function amountOf(quietly: Quietly, work: (t: Thread) => Value): Term {
  const outcome = quietly((t) => useNumber(t, work(t)));
  return outcome ? ite(outcome.finishes, outcome.result, FORBIDDEN) : FORBIDDEN;
}

export function spansOf(round: Round, owner: Note): Span[] {
  const ends = new Map(round.notes.filter(({ kind }) => kind === "endSpan").map((end) => [handleOf(end), end]));
  return round.notes
    .filter(({ kind }) => kind === "beginSpan")
    .map((begin) => ({
      begin,
      end: ends.get(handleOf(begin)),
      when: and(begin.at.guard, refersTo(begin.args[1], handleOf(owner))),
    }))
    .filter(({ when }) => when !== FALSE);
}

/** An annotation is broken where all of `events` happen and `broken` holds, unless happens-before orders a pair. */
export function demand(
  round: Round,
  events: Event[],
  broken: Term,
  text: (string | Term)[],
  unless: Ordering[] = [],
): void {
  if (broken === FALSE) return;
  const parts = text.map((part) => (typeof part === "string" ? just(part) : wordValue(part)));
  round.structure.annotations.push({ kind: "demand", at: events[0], events, broken, unless, text: parts });
}
