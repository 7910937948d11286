/** Shared state that is read without an event, and so has no race of its own. */
import { type Diagnostic, groupBy, type Site, siteText } from "../core/index.js";
import { type Block, concurrent, type Event } from "../events/index.js";
import type { Round } from "./round.js";

/** A `push`, or something that depends on whether the elements up to `index` have been pushed. */
export interface LengthUse {
  block: Block;
  index: number;
  pushes: boolean;
  /** The thread's last event at the time. */
  after: Event;
  site: Site;
}

export class EventlessUses {
  readonly lengthUses: LengthUse[] = [];
}

/** A length is no memory, so a push or pop that another thread could see half-way cannot be modelled. */
export function reviewEventless({ eventless: { lengthUses } }: Round): Diagnostic | undefined {
  const uses = groupBy(lengthUses, (use) => use.block);
  for (const { block, index, after, site } of lengthUses.filter((use) => use.pushes)) {
    const other = uses.get(block)?.find((use) => use.index >= index && concurrent(use.after, after));
    if (!other) continue;
    return {
      site,
      message: `This change of length is concurrent with a use of the array's length at ${siteText(other.site)}, but a length must be known at compile time.`,
      help: "Make the array with its full length, and keep the count in a variable.",
    };
  }
  return undefined;
}
