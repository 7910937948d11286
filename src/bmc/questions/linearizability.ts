/** A history is broken when every order that explains its results goes against happens-before or, if asked, real time. */
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO, YES } from "../circuit/circuit.js";
import { Encoding } from "../encode/encoding.js";
import { type Follows, type History, historiesOf, mayHaveNoOrder, noOrder } from "../histories/explanations.js";
import { inRealTime } from "../histories/real-time.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";
import { type Finding, type Question, threadText } from "./finding.js";
import { allEnd } from "./stops.js";

export const linearizability: Question = {
  about: "histories that are not linearizable",
  kinds: ["annotation"],
  findings,
};

function* findings(view: View): Iterable<Finding> {
  const { circuit } = view;
  for (const history of historiesOf(view.analysis.structure)) {
    const { at, calls, isTimed } = history;
    const made = calls.map(({ when }) => view.holds(when));
    const byHappensBefore = (): Follows =>
      calls.map((later, a) =>
        calls.map((earlier, b) => circuit.and(made[a], made[b], view.hb(earlier.end, later.begin))),
      );
    const { follows, isPossible } = isTimed
      ? inRealTime(view, history, made)
      : { follows: byHappensBefore(), isPossible: YES };
    yield {
      kind: "annotation",
      events: [at, ...calls.filter((_, index) => made[index] === YES).map(({ end }) => end)],
      when: isPossible === NO ? NO : circuit.and(isPossible, isUnexplained(view, history, follows)),
      final: true,
      message: (witness) => describe(witness, history, follows),
    };
  }
}

export function isUnexplained(view: View, history: History, follows: Follows): Lit {
  const isJudged = view.circuit.and(view.happens(history.at), allEnd(view));
  if (isJudged === NO) return NO;
  return view.circuit.and(
    isJudged,
    view instanceof Encoding ? mayHaveNoOrder(view, history, follows) : noOrder(view, history, follows),
  );
}

function describe(witness: Witness, { calls, isTimed }: History, follows: Follows): string {
  const shown = [...calls.entries()].filter(([, { when }]) => witness.holds(when) === YES);
  const place = ({ begin, end }: History["calls"][number]): string => {
    const name = nameOfCall(witness, begin);
    return name ? `from ${name}` : `at line ${end.site.line}`;
  };
  const results = shown.map(([, call]) => {
    const result = witness.text(call.text) || witness.valueText(call.result);
    return `${threadText(witness, call.end)} gets ${result} ${place(call)}`;
  });
  const ordinal = ({ end }: History["calls"][number]): string =>
    `call ${shown.filter(([, other]) => other.end.thread === end.thread && other.end.id <= end.id).length} of ${threadText(witness, end)}`;
  const times = (isTimed ? shown : []).flatMap(([a, later]) => {
    const earlier = shown.filter(([b]) => follows[a][b] === YES);
    const latest = earlier.filter(
      ([b, { end }]) => end.thread !== later.end.thread && !earlier.some(([c]) => follows[c][b] === YES),
    );
    return latest.map(([, call]) => `${ordinal(call)} ends before ${ordinal(later)} begins`);
  });
  const order = isTimed ? "real time" : "happens-before";
  const when = times.length > 0 ? ` Here ${times.join(", and ")}.` : "";
  return `The history is not linearizable: no order that agrees with ${order} explains how ${results.join(", ")}.${when}`;
}

/** A most general client logs each call just before it. */
function nameOfCall(witness: Witness, begin: Event): string | undefined {
  const id = witness.idOf(begin) as number;
  const note = witness.execution.events.findLast(
    (event) => event.thread === begin.thread && event.id < id && event.kind === "note",
  );
  return note?.operation === "log" ? /^calls (.*)/.exec(note.text ?? "")?.[1] : undefined;
}
