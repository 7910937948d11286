/** Permissions, borrows and sufficiency, which the unroller has turned into conditions and required orderings. */
import type { Cell } from "../../events/index.js";
import { TRUE } from "../../terms/index.js";
import type { View } from "../view.js";
import { type Finding, type Question, threadText } from "./finding.js";

export const demands: Question = { about: "permissions and borrows", kinds: ["annotation", "undecided"], findings };

/** Where a location invariant may come after an access, the ledger is wrong, and what it finds proves nothing. */
function findings(view: View): Finding[] {
  const { circuit } = view;
  const all = [...unmet(view)];
  const isOpen = circuit.any(all.filter(({ kind }) => kind === "undecided").map(({ when }) => when));
  return all.map((each) => (each.kind === "undecided" ? each : { ...each, when: circuit.and(each.when, -isOpen) }));
}

function* unmet(view: View): Iterable<Finding> {
  const { circuit, analysis } = view;
  for (const annotation of analysis.structure.annotations) {
    if (annotation.kind === "demand") {
      const { at, events, broken, unless, text } = annotation;
      if (!events.every((event) => analysis.mayHappen(event))) continue;
      const ordered = unless.map(([a, b, when = TRUE]) =>
        circuit.and(view.happens(a), view.happens(b), view.holds(when), view.hb(a, b)),
      );
      const ordersInvariant = at.operation === "locationInvariant" && unless.length > 0;
      yield {
        kind: ordersInvariant ? "undecided" : "annotation",
        events,
        when: circuit.and(...events.map((event) => view.happens(event)), view.holds(broken), -circuit.any(ordered)),
        message: (witness) => witness.text(text),
      };
    } else if (annotation.kind === "claim" && annotation.reads.every((read) => analysis.mayHappen(read))) {
      const [a, b] = annotation.reads;
      const between = analysis
        .writesOf(a.cell as Cell)
        .map((write) => circuit.and(view.writes(write), circuit.xor(view.before(write, a), view.before(write, b))));
      yield {
        kind: "annotation",
        events: [annotation.at, b],
        when: circuit.and(
          view.happens(annotation.at),
          view.happens(b),
          view.holds(annotation.when),
          -circuit.any(between),
        ),
        message: (witness) =>
          `The shares of one value of ${witness.cellText(a)} are taken twice: by ${threadText(witness, a)} and by ${threadText(witness, b)}.`,
      };
    }
  }
}
