import { type Cell, concurrent, type Event, is, precedes, type Value } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { YES } from "../circuit/circuit.js";
import type { View } from "../view.js";

export function isPoisonedIffRaced(view: View, choice: Event): Lit {
  const poisoned = view.holds(is(choice.read as Value, (atom) => atom === true));
  return view.circuit.or(-view.happens(choice), -view.circuit.xor(poisoned, raced(view, choice)));
}

export function speculatesTruly(view: View): boolean {
  return view.analysis.events.every(
    (event) => event.operation !== "speculate" || isPoisonedIffRaced(view, event) === YES,
  );
}

/**
 * Whether a read inside a `speculate` races. A later write is excused when fences stand around the two as they do in
 * a seqlock: had the read seen that write, the reader would have synchronised and could have noticed.
 */
function raced(view: View, choice: Event): Lit {
  const { analysis, circuit } = view;
  const { releasing, acquiring } = analysis.model.synchronisation;
  const fences = analysis.events.filter((event) => event.kind === "fence");
  const isValidated = (fence: Event): boolean =>
    analysis.events.some(
      (event) => event.thread === fence.thread && event.id > fence.id && event.reading && event.order,
    );
  const fenced = (test: (fence: Event) => boolean): Lit =>
    circuit.any(fences.filter(test).map((fence) => view.holds(fence.guard)));
  const races = (choice.reads ?? [])
    .filter((read) => analysis.mayHappen(read))
    .flatMap((read) =>
      analysis
        .writesOf(read.cell as Cell)
        .filter((write) => concurrent(write, read))
        .map((write) => {
          const both = circuit.and(view.happens(read), view.writes(write));
          const excused = circuit.and(
            view.before(read, write),
            fenced(
              (fence) =>
                fence.thread === read.thread && precedes(read, fence) && acquiring(fence) && isValidated(fence),
            ),
            fenced((fence) => fence.thread === write.thread && precedes(fence, write) && releasing(fence)),
          );
          return circuit.and(both, -view.hb(read, write), -view.hb(write, read), -excused);
        }),
    );
  return circuit.any(races);
}
