/**
 * The lanes of a buffer are separate memory, which is right only until one byte is reached through two of them. An
 * execution that gets so far is refused.
 */
import { groupBy, OVERLAPPING_VIEWS, siteText } from "../../core/index.js";
import type { Cell, Event } from "../../events/index.js";
import type { View } from "../view.js";
import type { Finding, Question } from "./finding.js";

export const overlaps: Question = { about: "overlapping typed arrays", kinds: ["unsupported"], findings };

interface Span {
  cell: Cell;
  from: number;
  to: number;
  /** Without the write of the first zero. */
  events: Event[];
}

function* findings(view: View): Iterable<Finding> {
  const spans = [...view.analysis.accesses].flatMap(([cell, accesses]): Span[] => {
    const bytes = cell.block.lane?.bytes;
    if (!bytes) return [];
    const events = accesses.filter((event) => event !== cell.initialisedBy);
    const from = Number(cell.key) * bytes;
    return events.length > 0 ? [{ cell, from, to: from + bytes, events }] : [];
  });
  for (const ofBuffer of groupBy(spans, ({ cell }) => cell.block.lane?.buffer).values()) {
    ofBuffer.sort((a, b) => a.from - b.from);
    for (const [index, span] of ofBuffer.entries()) {
      for (let next = index + 1; next < ofBuffer.length && ofBuffer[next].from < span.to; next++) {
        yield* between(view, span, ofBuffer[next]);
      }
    }
  }
}

function* between(view: View, first: Span, second: Span): Iterable<Finding> {
  for (const a of first.events) {
    for (const b of second.events) {
      const [earlier, later] = a.id < b.id ? [a, b] : [b, a];
      yield {
        kind: "unsupported",
        events: [later, earlier],
        when: view.circuit.and(view.happens(a), view.happens(b)),
        message: (witness) =>
          `Byte ${second.from} of ${witness.blockText(second.cell.block)} is also accessed at ${siteText(earlier.site)}, through a typed array of another width or sort. ${OVERLAPPING_VIEWS}`,
      };
    }
  }
}
