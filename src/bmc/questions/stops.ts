import { siteText } from "../../core/index.js";
import type { Event, StopReason } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";
import type { FindingKind, Question } from "./finding.js";

export const faults = stopsQuestion("failed assertions", ["assertion", "uninitialized", "invalid-access"]);
export const refusals = stopsQuestion("unsupported operations", ["unsupported"]);
export const departures = stopsQuestion("numbers that are no integers", ["undecided"]);

function stopsQuestion(about: string, kinds: FindingKind[]): Question {
  const isWanted = (event: Event): boolean => kinds.some((kind) => kind === kindOf(event));
  return {
    about,
    kinds,
    findings: (view) =>
      view.analysis.events.filter(isWanted).map((stop) => ({
        kind: kindOf(stop) as FindingKind,
        events: [stop],
        when: view.happens(stop),
        message: (witness) => messageOf(witness, stop),
      })),
  };
}

function kindOf({ why, undecided }: Event): StopReason | "undecided" | undefined {
  return undecided ? "undecided" : why;
}

function messageOf(witness: Witness, stop: Event): string {
  const text = witness.text(stop.text);
  if (stop.undecided) return `At ${siteText(stop.site)}: ${text}`;
  if (stop.why !== "assertion") return text;
  if (text.startsWith("assertion ")) return `An ${text}`;
  return text ? `An assertion fails: ${text}` : "An assertion fails.";
}

export function stopsFor(view: View, reasons: readonly StopReason[]): Event[] {
  return view.analysis.events.filter((event) => event.why !== undefined && reasons.includes(event.why));
}

/** Every thread that is spawned runs to its end, or to one of the stops that `rests` accepts. */
export function allEnd(view: View, rests: (stop: Event) => Lit = () => NO): Lit {
  const { circuit } = view;
  return circuit.all(
    view.analysis.structure.threads.map(({ spawn, end, events }) => {
      const stops = events.filter((event) => event.kind === "stop" && view.analysis.mayHappen(event));
      const resting = stops.map((stop) => [rests(stop), stop] as const).filter(([lit]) => lit !== NO);
      const rested = resting.map(([lit, stop]) => circuit.and(lit, view.happens(stop)));
      return circuit.or(spawn ? -view.happens(spawn) : NO, end ? view.happens(end) : NO, ...rested);
    }),
  );
}

/** No turn past the bound was tried in vain. */
export function withinBound(view: View): Lit {
  return -view.circuit.any(view.analysis.structure.overruns.map(({ when }) => view.holds(when)));
}
