/**
 * Atomics that nobody contends for are read like settled plain cells. Folding on a guess could hide the very writes that
 * disprove it, so beside other threads one folds only after rounds that took every branch have found no rival write.
 */
import {
  type Cell,
  choose,
  concurrent,
  type Event,
  identical,
  isWrite,
  POISON,
  type Value,
} from "../../events/index.js";
import { FALSE, TRUE } from "../../terms/index.js";
import { NewSuspect } from "../backoff/counters.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { mayCloseCycle } from "./beyond.js";
import { heldIn } from "./held.js";

export function settledAtomic(t: Thread, cell: Cell): Value | undefined {
  const { round } = t;
  if (t.quiet || !round.uses("settled-atomics") || !round.made.has(cell.block)) return undefined;
  const held = heldIn(t.state.memory, cell);
  const value = held ? held.value : t.unwritten(cell);
  // Where the value is not known anyway, a read of its own tells the encoder more.
  if (value?.length !== 1 || (value[0].word?.newest ?? 0) > 0 || value[0].atom === POISON) return undefined;
  if (round.settings.experience?.polls.has(t.site)) return undefined;
  if (t.isAlone) return value;
  const at = { thread: t.id, id: round.structure.events.length, clock: t.clock };
  round.knownAtomics.push({ cell, at, reader: t.name });
  const isTrusted = isInternal(t) && round.model.cycles !== "any";
  if (!isTrusted && !round.knowledge.foldsAtomics) return undefined;
  if (round.knowledge.knows("rivalled", cell.id, t.name)) return undefined;
  return isTrusted || !mayCloseCycle(t, cell) ? value : undefined;
}

/** A library's own atomics, such as a thread's reference count, are seldom contended, and fold from the first round. */
function isInternal({ statement }: Thread): boolean {
  return statement.kind === "step" && "internal" in statement.op && statement.op.internal === true;
}

/** What the cell holds after an update, if it was settled. The next branch may tell whether it has written. */
export function heldAfter(t: Thread, { cell, reading, read, writes = TRUE }: Event, written: Value): Value | undefined {
  if (reading) return undefined;
  if (writes.value === undefined) t.exchanged = cell;
  return choose(writes, written, read as Value);
}

/**
 * A loop that writes no atomic is suspected of polling much sooner than one that does. That may go through the same values
 * again and again, and every period up to ten divides 2520.
 */
const [EARLY_TURN, LATE_TURN, LATEST_TURN] = [18, 36, 18 + 2520];

/**
 * A loop that reads the same of an atomic in an early and a late turn may be waiting for it, and with that folded would
 * have free turns without end. Such an atomic is read at run time from the next round on.
 */
export class Polling {
  private early = new Map<Cell | undefined, Value>();

  constructor(private readonly t: Thread) {}

  /** After a free turn, which began at `firstEvent`. */
  isSeenIn(turn: number, firstEvent: number): boolean {
    if (this.t.quiet) return false;
    if (turn !== EARLY_TURN && turn !== LATE_TURN && turn !== LATEST_TURN) return false;
    const events = this.t.events.slice(firstEvent).filter(({ order }) => order);
    const reads = events.filter(({ read, reading }) => read && !reading);
    if (turn === EARLY_TURN) this.early = new Map(reads.map(({ cell, read }) => [cell, read as Value]));
    if (turn === EARLY_TURN || (turn === LATE_TURN && events.some((event) => isWrite(event) && event.writes !== FALSE)))
      return false;
    const polled = reads.filter(({ cell, read }) => {
      const before = this.early.get(cell);
      return before && identical(before, read as Value) === TRUE;
    });
    const { settings, knowledge, probe } = this.t.round;
    if (polled.length === 0 || !settings.experience) return false;
    for (const { site } of polled) settings.experience.polls.add(site);
    knowledge.outdated = true;
    // The loop's counters must be judged again.
    if (settings.suspects && !probe) throw new NewSuspect();
    return true;
  }
}

export function reviewAtomics({ knownAtomics, writes, knowledge }: Round): void {
  for (const { cell, at, reader } of knownAtomics) {
    if (writes.get(cell)?.some((write) => concurrent(write, at))) knowledge.learn("rivalled", cell.id, reader);
  }
}

/** After a round that is not outdated: whether another would fold more. */
export function beginFolding({ knownAtomics, knowledge }: Round): boolean {
  if (knowledge.foldsAtomics) return false;
  knowledge.foldsAtomics = knownAtomics.some(({ cell, reader }) => !knowledge.knows("rivalled", cell.id, reader));
  return knowledge.foldsAtomics;
}
