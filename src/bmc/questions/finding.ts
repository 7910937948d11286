import type { ViolationKind } from "../../core/index.js";
import { callTitle, type Event, opaqueCall, spellingAt } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";

/** `unsupported` is a refusal, and `undecided` a deadlock that may be none, or a number that core cannot hold. */
export type FindingKind = ViolationKind | "unsupported" | "undecided";

/** One way in which an execution may be wrong. */
export interface Finding {
  kind: FindingKind;
  events: Event[];
  when: Lit;
  message: (witness: Witness) => string;
  /** It is judged when every thread has come to rest, so it causes no other. */
  final?: boolean;
}

export interface Question {
  /** For progress reports. */
  about: string;
  kinds: FindingKind[];
  findings: (view: View) => Iterable<Finding>;
  /** Fewer conditions, of which one holds exactly if some finding does. */
  summary?: (view: View) => Lit[];
}

export function threadText(witness: Witness, { thread }: Event): string {
  return witness.execution.threads[witness.execution.threads[thread].agent].name;
}

/** Such as "a write of node.next by thread 1". */
export function accessText(witness: Witness, event: Event): string {
  const by = `by ${threadText(witness, event)}`;
  if (event.kind === "alloc") return `the allocation of ${witness.blockText(event.block)} ${by}`;
  const plain = event.kind === "write" ? "write" : "read";
  const spelling = spellingAt(event.site);
  const within = event.order && opaqueCall(event.within);
  if (within) return `an access of ${witness.cellText(event)} in ${callTitle(within)} ${by}`;
  const operation = event.order
    ? `${spelling.strength(event.order)} ${spelling.operation(event.operation ?? plain)}`
    : event.kind === "note"
      ? spelling.operation(event.operation ?? plain)
      : (event.operation ?? plain);
  return `${/^[aeiou]/i.test(operation) ? "an" : "a"} ${operation} of ${witness.cellText(event)} ${by}`;
}

export function sentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
