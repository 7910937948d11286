/** A history is broken when every order that explains its results goes against happens-before. */
import type { Annotation } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { YES } from "../circuit/circuit.js";
import type { View } from "../view.js";
import { type Finding, type Question, threadText } from "./finding.js";
import { allEnd } from "./stops.js";

export type History = Annotation & { kind: "linearizable" };

export const linearizability: Question = {
  about: "histories that are not linearizable",
  kinds: ["annotation"],
  findings,
};

function* findings(view: View): Iterable<Finding> {
  const { circuit } = view;
  for (const annotation of view.analysis.structure.annotations) {
    if (annotation.kind !== "linearizable") continue;
    const { at, calls } = annotation;
    const made = calls.map(({ when }) => view.holds(when));
    const follows = calls.map((later, a) =>
      calls.map((earlier, b) => circuit.and(made[a], made[b], view.hb(earlier.end, later.begin))),
    );
    const shown = calls.filter((_, index) => made[index] === YES);
    yield {
      kind: "annotation",
      events: [at, ...shown.map(({ end }) => end)],
      when: isUnexplained(view, annotation, follows),
      final: true,
      message: (witness) => {
        const results = shown.map(
          ({ end, result, text }) =>
            `${threadText(witness, end)} gets ${witness.text(text) || witness.valueText(result)} at line ${end.site.line}`,
        );
        return `The history is not linearizable: no order that agrees with happens-before explains how ${results.join(", ")}.`;
      },
    };
  }
}

/** `follows` says for each call which others must come before it. */
export function isUnexplained(view: View, { at, orders }: History, follows: Lit[][]): Lit {
  const { circuit } = view;
  const explains = orders.map(({ calls, matches }) =>
    circuit.and(view.holds(matches), ...calls.flatMap((a, index) => calls.slice(index + 1).map((b) => -follows[a][b]))),
  );
  return circuit.and(view.happens(at), allEnd(view), -circuit.any(explains));
}
