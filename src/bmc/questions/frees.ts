import { groupBy, LENGTH } from "../../core/index.js";
import { type Block, type Event, is, isAccess, isAddress, precedes } from "../../events/index.js";
import { FALSE, not, type Term, TRUE } from "../../terms/index.js";
import type { View } from "../view.js";
import { accessText, type Finding, type Question, sentence, threadText } from "./finding.js";
import { switchesMode } from "./races.js";

export const frees: Question = { about: "uses of freed memory", kinds: ["use-after-free", "double-free"], findings };

/** The frees that end a block's life: its own, and its owner's. */
export function freesOf(view: View): (block: Block) => Event[] {
  const byBlock = groupBy(view.analysis.events, (event) => (event.kind === "free" ? event.block : undefined));
  return (block) => [...(byBlock.get(block) ?? []), ...((block.owner && byBlock.get(block.owner)) ?? [])];
}

/** Reading a length or naming an inline part is no access of the block, even where that state is kept in a cell. */
function readsMemory({ kind, cell, read }: Event): Term {
  if (kind !== "read" || !cell || !read) return TRUE;
  const { block, key } = cell;
  if (block.kind === "array" && key === LENGTH) return FALSE;
  const parts = block.frozen.get(key);
  return parts ? not(is(read, (atom) => isAddress(atom) && parts.some((part) => part.atom === atom))) : TRUE;
}

function* findings(view: View): Iterable<Finding> {
  const { circuit } = view;
  const ends = freesOf(view);
  for (const event of view.analysis.events) {
    const block =
      isAccess(event) || switchesMode(event)
        ? event.cell?.block
        : event.kind === "alloc" || event.kind === "free"
          ? event.block
          : undefined;
    for (const free of block ? ends(block) : []) {
      if (event.kind !== "free") {
        if (precedes(event, free)) continue;
        yield {
          kind: "use-after-free",
          events: [event, free],
          when: circuit.and(
            view.happens(event),
            view.holds(readsMemory(event)),
            view.happens(free),
            -view.hb(event, free),
          ),
          message: (witness) =>
            sentence(
              `${accessText(witness, event)} does not happen before ${threadText(witness, free)} frees ${witness.blockText(free.block)}`,
            ),
        };
      } else if (free.id < event.id || free.block !== block) {
        yield {
          kind: "double-free",
          events: [event, free],
          when: circuit.and(view.happens(event), view.happens(free)),
          message: (witness) =>
            `${witness.blockText(block)} is freed by ${threadText(witness, free)} and again by ${threadText(witness, event)}.`,
        };
      }
    }
  }
}
