/** Annotations about the values that a cell takes: `invariant`, `protocol` and `singleWriter`. */
import { type Cell, concurrent, type Event, type Value } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { Term } from "../../terms/index.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";
import { accessText, type Finding, type Question, sentence } from "./finding.js";

export const histories: Question = { about: "invariants and protocols", kinds: ["annotation"], findings };

function* findings(view: View): Iterable<Finding> {
  for (const annotation of view.analysis.structure.annotations) {
    const { at } = annotation;
    if (!view.analysis.mayHappen(at)) continue;
    if (annotation.kind === "invariant") yield* invariant(view, at, annotation.holds);
    if (annotation.kind === "protocol") yield* protocol(view, at, annotation.steps);
    if (annotation.kind === "singleWriter") yield* singleWriter(view, at);
  }
}

/** The write is the last that happens before the annotation, or later than that one. */
export function fromHereOn(view: View, at: Event, write: Event): Lit {
  const { circuit } = view;
  const hiding = view.analysis
    .writesOf(at.cell as Cell)
    .filter((other) => other !== write)
    .map((other) => circuit.and(view.writes(other), view.before(write, other), view.hb(other, at)));
  return circuit.and(view.happens(at), view.writes(write), -circuit.any(hiding));
}

function writtenText(witness: Witness, write: Event): string {
  return witness.valueText(write.written as Value, write);
}

function* invariant(view: View, at: Event, holds: Map<Event, Term>): Iterable<Finding> {
  for (const write of view.analysis.writesOf(at.cell as Cell)) {
    yield {
      kind: "annotation",
      events: [write, at],
      when: view.circuit.and(fromHereOn(view, at, write), -view.holds(holds.get(write) as Term)),
      message: (witness) =>
        sentence(`${accessText(witness, write)} writes ${writtenText(witness, write)}, which breaks its invariant`),
    };
  }
}

function* protocol(view: View, at: Event, steps: Map<Event, Map<Event, Term>>): Iterable<Finding> {
  const { circuit, analysis } = view;
  const writes = analysis.writesOf(at.cell as Cell);
  for (const from of writes) {
    const inForce = fromHereOn(view, at, from);
    for (const [to, allowed] of steps.get(from) ?? []) {
      if (!analysis.mayHappen(to)) continue;
      const between = writes
        .filter((other) => other !== from && other !== to)
        .map((other) => circuit.and(view.writes(other), view.before(from, other), view.before(other, to)));
      yield {
        kind: "annotation",
        events: [to, from, at],
        when: circuit.and(inForce, view.writes(to), view.before(from, to), -circuit.any(between), -view.holds(allowed)),
        message: (witness) =>
          sentence(
            `${accessText(witness, to)} steps from ${writtenText(witness, from)} to ${writtenText(witness, to)}, which its protocol forbids`,
          ),
      };
    }
  }
}

function* singleWriter(view: View, at: Event): Iterable<Finding> {
  const writes = view.analysis.writesOf(at.cell as Cell);
  const inForce = writes.map((write) => fromHereOn(view, at, write));
  for (const [first, a] of writes.entries()) {
    for (const [second, b] of writes.entries()) {
      if (second <= first || !concurrent(a, b)) continue;
      yield {
        kind: "annotation",
        events: [a, b, at],
        when: view.circuit.and(inForce[first], inForce[second], -view.hb(a, b), -view.hb(b, a)),
        message: (witness) =>
          sentence(
            `${accessText(witness, a)} and ${accessText(witness, b)} are not ordered by happens-before, but it is to have a single writer`,
          ),
      };
    }
  }
}
