/**
 * Atomic specifications (Jacobs and Fasse). An operation's resources must be there in every order that agrees with
 * happens-before, that is, after every set of other operations that is closed under it and holds the operation's past.
 */
import {
  type Annotation,
  type Cell,
  type Event,
  type Ruling,
  spellingAt,
  type Tied,
  type Value,
} from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { constant, less, or, type Term } from "../../terms/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Summand, View } from "../view.js";
import type { Witness } from "../witness.js";
import { accessText, type Finding, type Question, sentence, threadText } from "./finding.js";
import { fromHereOn } from "./histories.js";

type Specification = Extract<Annotation, { kind: "beginAtomic" }>;

/** An operation, and when the specification is in force for it. */
interface Governed extends Ruling {
  active: Lit;
}

export const specifications: Question = {
  about: "atomic specifications",
  kinds: ["ungrounded", "annotation"],
  findings,
};

function* findings(view: View): Iterable<Finding> {
  for (const annotation of view.analysis.structure.annotations) {
    if (annotation.kind !== "beginAtomic" || !view.analysis.mayHappen(annotation.at)) continue;
    const operations = governed(view, annotation);
    yield* initialValue(view, annotation);
    yield* operations.map((operation) => grounding(view, annotation.at, operation));
    yield* operations.map((operation) => production(view, annotation.at, operation));
    yield* globalResource(view, annotation, operations);
    yield* localResources(view, annotation.at, operations);
  }
}

function governed(view: View, { at, rulings }: Specification): Governed[] {
  const { circuit, analysis } = view;
  const ends = analysis.structure.annotations.filter(
    (other) => other.kind === "endAtomic" && other.at.cell === at.cell,
  );
  return rulings
    .filter(({ event }) => analysis.mayHappen(event))
    .map((ruling) => {
      const { event, applies } = ruling;
      const ended = ends.map(({ at: end }) => circuit.and(view.happens(end), -view.hb(end, at), view.hb(end, event)));
      const active = circuit.and(
        view.happens(at),
        view.happens(event),
        view.holds(applies),
        -view.hb(event, at),
        -circuit.any(ended),
      );
      return { ...ruling, active };
    });
}

function* initialValue(view: View, { at, isInitial }: Specification): Iterable<Finding> {
  const writes = view.analysis.writesOf(at.cell as Cell);
  for (const write of writes) {
    yield {
      kind: "annotation",
      events: [at, write],
      when: view.circuit.and(
        fromHereOn(view, at, write),
        view.hb(write, at),
        -view.holds(isInitial.get(write) as Term),
      ),
      message: (witness) =>
        `${witness.cellText(at)} holds ${witness.valueText(write.written as Value, write)} at ${nameOf(at)}, which is not its specification's initial value.`,
    };
  }
  yield {
    kind: "annotation",
    events: [at],
    when: view.circuit.and(
      view.happens(at),
      ...writes.map((write) => -view.circuit.and(view.writes(write), view.hb(write, at))),
    ),
    message: (witness) => `${witness.cellText(at)} has no value at ${nameOf(at)}.`,
  };
}

function nameOf({ site }: Event): string {
  return spellingAt(site).operation("beginAtomic");
}

function operationText(witness: Witness, event: Event): string {
  return event.kind === "fence"
    ? `a fence (${event.order}) by ${threadText(witness, event)}`
    : accessText(witness, event);
}

function grounding(view: View, at: Event, { event, active, listed, enabled }: Governed): Finding {
  return {
    kind: "ungrounded",
    events: [event, at],
    when: view.circuit.and(active, -view.holds(enabled)),
    message: (witness) => {
      const result =
        witness.holds(listed) === YES && event.read ? ` at the result ${witness.valueText(event.read, event)}` : "";
      return sentence(`${operationText(witness, event)} is not enabled${result} by the atomic specification`);
    },
  };
}

/** A `produces` that fails is given as a negative amount too. */
function production(view: View, at: Event, { event, active, produces }: Governed): Finding {
  const isNegative = or(...[produces.global, produces.local].map((amount) => less(amount, constant(32, 0))));
  return {
    kind: "annotation",
    events: [event, at],
    when: view.circuit.and(active, view.holds(isNegative)),
    message: (witness) => `For ${operationText(witness, event)}, \`produces\` fails or gives a negative amount.`,
  };
}

/** Each operation's net effect on a resource, where `counts` holds. */
function effects(operations: Governed[], key: keyof Tied, counts: (operation: Governed) => Lit): Summand[] {
  return operations.flatMap((operation) => [
    { when: counts(operation), amount: operation.produces[key], sign: 1 },
    { when: counts(operation), amount: operation.consumes[key], sign: -1 },
  ]);
}

function shortage(
  witness: Witness,
  key: keyof Tied,
  { event, consumes }: Governed,
  left: bigint,
  others: number,
): string {
  const needed = witness.evaluate(consumes[key]);
  const after =
    others === 0 ? "at the start" : `after ${others} other operation${others === 1 ? "" : "s"} that may come first`;
  return sentence(
    `${operationText(witness, event)} needs ${needed} ${key} unit${needed === 1n ? "" : "s"}; ${left} ${left === 1n ? "is" : "are"} left ${after}`,
  );
}

/** The solver chooses a closed set whose operations consume more than they and the start provide, and its last. */
function* globalResource(view: View, { at, global }: Specification, operations: Governed[]): Iterable<Finding> {
  const { circuit } = view;
  const named = (role: string, { event }: Governed): Lit => view.choice(`${role} ${at.id} ${event.id}`);
  const isDone = (operation: Governed): Lit => circuit.and(operation.active, named("done", operation));
  const isNext = (operation: Governed): Lit =>
    circuit.and(operation.active, named("next", operation), -named("done", operation));
  const closed = operations.flatMap((later) =>
    operations.map((earlier) => {
      const needed = circuit.and(
        circuit.or(isDone(later), isNext(later)),
        earlier.active,
        view.hb(earlier.event, later.event),
      );
      return circuit.or(-needed, isDone(earlier));
    }),
  );
  const isClosed = circuit.all(closed);
  const balance = [{ when: YES, amount: global, sign: 1 }, ...effects(operations, "global", isDone)];
  for (const operation of operations) {
    if (operation.consumes.global.value === 0n) continue;
    const lacking = view.sumIsNegative([...balance, { when: YES, amount: operation.consumes.global, sign: -1 }]);
    yield {
      kind: "annotation",
      events: [operation.event, at],
      when: circuit.and(isNext(operation), isClosed, lacking),
      message: (witness) =>
        shortage(
          witness,
          "global",
          operation,
          witness.sum(balance),
          operations.filter((other) => isDone(other) === YES).length,
        ),
    };
  }
}

function* localResources(view: View, at: Event, operations: Governed[]): Iterable<Finding> {
  for (const operation of operations) {
    const { event, active, consumes } = operation;
    if (consumes.local.value === 0n) continue;
    const earlier = operations.filter((other) => other.event.thread === event.thread && other.event.id < event.id);
    const balance = effects(earlier, "local", (other) => other.active);
    yield {
      kind: "annotation",
      events: [event, at],
      when: view.circuit.and(active, view.sumIsNegative([...balance, { when: YES, amount: consumes.local, sign: -1 }])),
      message: (witness) =>
        shortage(
          witness,
          "local",
          operation,
          witness.sum(balance),
          earlier.filter((other) => other.active !== NO).length,
        ),
    };
  }
}
