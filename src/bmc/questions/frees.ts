import { groupBy, LENGTH } from "../../core/index.js";
import { type Block, type Event, is, isAccess, isAddress, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { FALSE, not, type Term, TRUE } from "../../terms/index.js";
import { NO } from "../circuit/circuit.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";
import { accessText, type Finding, type Question, sentence, threadText } from "./finding.js";
import { switchesMode } from "./races.js";

export const frees: Question = {
  about: "uses of freed memory",
  kinds: ["use-after-free", "double-free"],
  findings,
  summary,
};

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

/** Each free, and each event that must happen before it or, if that is a free too, not with it. */
function* pairs(view: View): Iterable<{ event: Event; free: Event; block: Block }> {
  const ends = freesOf(view);
  for (const event of view.analysis.events) {
    const isOfBlock = event.kind === "alloc" || event.kind === "free";
    const block = isAccess(event) || switchesMode(event) ? event.cell?.block : isOfBlock ? event.block : undefined;
    if (!block) continue;
    for (const free of ends(block)) {
      if (event.kind === "free" ? free.id < event.id || free.block !== block : !precedes(event, free))
        yield { event, free, block };
    }
  }
}

function uses(view: View, event: Event): Lit {
  return view.circuit.and(view.happens(event), view.holds(readsMemory(event)));
}

/** All that a free has the same happens-before with are refuted together, and so are such frees. */
function summary(view: View): Lit[] {
  const { circuit } = view;
  const groups = [...groupBy(pairs(view), ({ free }) => free)].flatMap(([free, own]) =>
    [...groupBy(own, ({ event }) => (event.kind === "free" ? NO : view.hb(event, free)))].map(([isBefore, alike]) => ({
      free,
      isLate: circuit.and(circuit.any(alike.map(({ event }) => uses(view, event))), -isBefore),
    })),
  );
  return [...groupBy(groups, ({ isLate }) => isLate)].map(([isLate, alike]) =>
    circuit.and(isLate, circuit.any(alike.map(({ free }) => view.happens(free)))),
  );
}

function lateUseText(witness: Witness, use: Event, free: Event): string {
  const [freeId, useId] = [free, use].map((event) => witness.idOf(event) as number);
  const isAfter = witness.evaluation.orders(witness.analysis.model.hb, freeId, useId);
  const freeing = `${threadText(witness, free)} frees ${witness.blockText(free.block)}`;
  return sentence(`${accessText(witness, use)} ${isAfter ? "comes after" : "does not happen before"} ${freeing}`);
}

function* findings(view: View): Iterable<Finding> {
  const { circuit } = view;
  for (const { event, free, block } of pairs(view)) {
    const when = circuit.and(uses(view, event), view.happens(free));
    if (event.kind !== "free") {
      yield {
        kind: "use-after-free",
        events: [event, free],
        when: circuit.and(when, -view.hb(event, free)),
        message: (witness) => lateUseText(witness, event, free),
      };
    } else {
      yield {
        kind: "double-free",
        events: [event, free],
        when,
        message: (witness) =>
          `${witness.blockText(block)} is freed by ${threadText(witness, free)} and again by ${threadText(witness, event)}.`,
      };
    }
  }
}
