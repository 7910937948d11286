/**
 * A pointer that is read, advanced and stored again gives its cell a new offset in every round, for ever. An execution
 * advances it only as often as the cell is written, so after that many rounds a new offset stops the thread instead.
 * If the stop can be reached after all, the verdict is unknown.
 */
import { remembered } from "../../core/index.js";
import { type Atom, type Block, blocksOf, type Cell, gather, is, just, type Value } from "../../events/index.js";
import type { Knowledge } from "../knowledge.js";
import type { Thread } from "../thread.js";

/** Some rounds find a new offset for other reasons. */
const SPARE_ROUNDS = 4;

interface Growth {
  mostWrites: number;
  /** For each block, the rounds in which the cell got a new pointer into it. */
  rounds: Map<Block, Set<number>>;
}

const growths = new WeakMap<Knowledge, Map<Cell, Growth>>();

export function withoutRunaways(t: Thread, cell: Cell, value: Value): Value {
  const { knowledge, writes } = t.round;
  const contents = knowledge.contentsSoFar(cell);
  if (t.quiet || value.length === 1 || !contents) return value;
  const cells = remembered(growths, knowledge, () => new Map<Cell, Growth>());
  const growth = remembered(cells, cell, (): Growth => ({ mostWrites: 0, rounds: new Map() }));
  growth.mostWrites = Math.max(growth.mostWrites, (writes.get(cell)?.length ?? 0) + 1);
  const runsAway = (atom: Atom): boolean =>
    !contents.has(atom) &&
    blocksOf(just(atom)).some(
      (block) =>
        remembered(growth.rounds, block, () => new Set()).add(knowledge.rounds).size > growth.mostWrites + SPARE_ROUNDS,
    );
  if (!value.some(({ atom }) => runsAway(atom))) return value;
  t.stop(is(value, runsAway), "unsupported", "This pointer has too many offsets to try each.", { undecided: true });
  return gather(value.filter(({ atom }) => !runsAway(atom)));
}
