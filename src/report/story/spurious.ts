/** The failures and wake-ups that need no cause, and that the code has not tried again after. */
import { Calls, type Execution, type Occurrence, valueText } from "../../events/index.js";
import { callSteps } from "./calls.js";
import { atomicName, lineText, threadName } from "./describe.js";
import { causesOf } from "./edges.js";
import type { Explanation } from "./unordered.js";

export function whySpurious(execution: Execution, blamed: number[]): Explanation {
  const causes = causesOf(execution, blamed);
  const [calls, steps] = [Calls.of(execution), callSteps(execution)];
  const past = execution.events.filter(({ id }) => causes.has(id));
  const isLastAtItsLine = (event: Occurrence): boolean =>
    !past.some(
      (later) =>
        later.id > event.id &&
        later.thread === event.thread &&
        lineText(later) === lineText(event) &&
        later.operation === event.operation,
    );
  /** A loop around a wait shows only in that its condition is read again. */
  const looksAgain = (wake: Occurrence): boolean => {
    const own = past.filter((event) => event.thread === wake.thread && event.place && !calls.around(event));
    const before = new Set(own.filter(({ id }) => id < wake.id).map(lineText));
    return own.some((event) => event.id > wake.id && before.has(lineText(event)));
  };
  const where = (event: Occurrence): string => `${lineText(event)} in ${threadName(execution, event.thread)}`;

  const failure = past.findLast((event) => event.spurious && !event.within && isLastAtItsLine(event));
  if (failure) {
    const [name, value] = [atomicName(failure), valueText(execution, failure, failure.read)];
    const remedy = `  A weak exchange may do that: retry the one at ${lineText(failure)} in a loop, or use the strong one.`;
    const fact = `The ${name} at ${where(failure)} fails spuriously: it expects ${value}, and finds ${value}.`;
    return { lines: [fact, remedy], remedies: [remedy], events: [failure.id] };
  }
  const wake = past.findLast((event) => event.kind === "choice" && steps.has(event.id));
  if (!wake || looksAgain(wake)) return { lines: [], events: [] };
  const remedy = `  A wait may do that: put the one at ${lineText(wake)} in a loop that tests its condition.`;
  return { lines: [`At ${where(wake)}, ${steps.get(wake.id)}.`, remedy], remedies: [remedy], events: [wake.id] };
}
