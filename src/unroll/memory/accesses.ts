/**
 * Reads and writes of one cell. A plain read that no write is concurrent with is *settled*: it takes the last value
 * written, so lengths, counters and arrays of threads fold. Its event stays, for the sake of `free`. Any other read
 * is a fresh value over all that the cell is known to be given.
 */
import { acquires, FULL_COUNT, type Order, releases, remembered } from "../../core/index.js";
import {
  type Block,
  bitsOf,
  blocksOf,
  type Cell,
  concurrent,
  type Event,
  isPattern,
  isRead,
  isWordSort,
  isWrite,
  just,
  POISON,
  precedes,
  UNSEEN,
  type Value,
} from "../../events/index.js";
import { implies } from "../../terms/index.js";
import { lookAtCell, refuseOpenRead } from "../annotations/viewpoint.js";
import { holdsAtomic } from "../knowledge.js";
import { boundRead, boundWrite } from "../objects/intervals.js";
import type { Round } from "../round.js";
import type { Thread } from "../thread.js";
import { withoutStranger } from "../uses.js";
import { mayBeWrittenByAnother, mayHoldStranger } from "./beyond.js";
import { markEscaped } from "./blocks.js";
import { channelsOf, unknownValue } from "./channels.js";
import { heldIn, holding } from "./held.js";
import { settledAtomic } from "./uncontended.js";

/** What the thread can tell that `cell` holds now, if that depends on no race. */
export function settledValue(t: Thread, cell: Cell): Value | undefined {
  const { round, lastEvent } = t;
  const held = heldIn(t.state.memory, cell);
  const value = held ? held.value : t.unwritten(cell);
  if (t.quiet) return value;
  const known = (write: Event): boolean => write.thread === t.id || write.id <= (t.clock[write.thread] ?? -1);
  const writers = round.writes.get(cell) ?? [];
  const clear = round.made.has(cell.block) && known(writers.at(-1) ?? lastEvent);
  if (!value || !clear || round.knowledge.knows("contended", cell.id, t.name)) return undefined;
  return value;
}

export function relyOnSettled(t: Thread, cell: Cell, at: Event): void {
  t.round.settled.push({ cell, at, reader: t.name });
}

/** A thread can read a pointer to a block that it has yet to make only through a cycle, and few programs allow one. */
function liesAhead({ round, name }: Thread, block: Block): boolean {
  return !round.made.has(block) && round.knowledge.makers.get(block) === name && !round.mayCycle;
}

/** The fields of a read whose value the solver chooses. */
export function openRead(t: Thread, cell: Cell): Pick<Event, "cell" | "reading" | "codes"> & { read: Value } {
  if (t.quiet) refuseOpenRead(t);
  const { knowledge, settings } = t.round;
  const contents = new Map(knowledge.contentsOf(cell.block, cell.key));
  for (const atom of contents.keys())
    if (blocksOf(just(atom)).some((block) => liesAhead(t, block))) contents.delete(atom);
  if (contents.size === 0) contents.set(cell.initial, undefined);
  if (holdsAtomic(cell.block, cell.key) || settings.survey || !t.round.uses("settled-reads")) {
    for (const atom of [...contents.keys()]) {
      if (typeof atom === "boolean") contents.set(!atom, undefined);
      else if (bitsOf(atom)) contents.set(atom, undefined);
      if (isPattern(atom) ? atom.parts.length > 0 : !isWordSort(atom) && typeof atom !== "boolean" && atom !== POISON)
        contents.set(UNSEEN, undefined);
    }
  }
  if (settings.survey && mayHoldStranger(t.round, cell, contents)) contents.set(UNSEEN, undefined);
  const { value, channels, codes } = unknownValue(knowledge, contents);
  return { cell, read: value, reading: channels, codes };
}

export function atomicRead(t: Thread, cell: Cell): ReturnType<typeof openRead> {
  const settled = settledAtomic(t, cell);
  if (settled) return { cell, read: settled };
  const reading = openRead(t, cell);
  boundRead(t, cell, reading.read);
  return reading;
}

export function plainRead(t: Thread, cell: Cell): Value {
  const isShared = (): boolean => t.round.escaped.has(cell.block) && !t.isAlone;
  const isDoubted = (): boolean => (!t.round.uses("settled-reads") && isShared()) || mayBeWrittenByAnother(t, cell);
  const isOpen = cell.block.kind === "atomic" || (!t.quiet && isDoubted());
  const settled = isOpen ? undefined : settledValue(t, cell);
  const details = settled ? { cell, read: settled } : openRead(t, cell);
  const event = t.emit("read", { ...details, speculative: t.speculating && true });
  if (t.quiet) {
    lookAtCell(t, cell);
    return details.read;
  }
  if (settled) relyOnSettled(t, cell, event);
  t.speculating?.push(event);
  if (t.speculating) t.round.knowledge.learn("speculated", cell.id);
  t.round.knowledge.learn("plain", cell.id);
  return withoutStranger(t, details.read);
}

export function write(t: Thread, cell: Cell, value: Value, order?: Order): void {
  const { round } = t;
  const replaced = settledValue(t, cell);
  const event = t.emit("write", { cell, order, operation: order && "store", operand: value });
  if (replaced) t.replaced.set(event, replaced);
  const unshared = cell.block.thread === t.id && !round.escaped.has(cell.block);
  const surely = round.made.get(cell.block)?.term === t.state.path.term;
  if (!order && unshared && surely) cell.initialisedBy ??= event;
  else if (!order) round.knowledge.learn("plain", cell.id);
  recordWrite(t, event, value, value);
}

/** Completes an event that writes `value`. The cell then holds `afterwards`, unless another thread interferes. */
export function recordWrite(t: Thread, event: Event, value: Value, afterwards?: Value): void {
  const { round } = t;
  const cell = event.cell as Cell;
  t.state.memory = holding(t.state.memory, { cell, value: afterwards });
  if (t.quiet) return;
  event.written = value;
  event.writing = channelsOf(round.knowledge, value);
  round.knowledge.stored(cell.block, cell.key, value);
  boundWrite(t, event, value);
  if (remembered(round.writes, cell, () => []).push(event) === FULL_COUNT) round.knowledge.learn("full");
  markEscaped(round, value);
}

/** Learns which settled reads were not, and which cells may be read before they are written. */
export function reviewReads(round: Round): void {
  const { knowledge } = round;
  // Coherence forbids a cycle unless atomics pass on two cells without synchronising.
  const isLoose = (event: Event): boolean =>
    (isRead(event) && !(acquires(event.order) && acquires(event.failure ?? event.order))) ||
    (isWrite(event) && !releases(event.order));
  const loose = round.structure.events.filter((event) => event.order && isLoose(event));
  if (new Set(loose.map((event) => event.cell)).size > 1) knowledge.learn("cycles");
  const writersOf = new Map<Cell, Set<number>>();
  for (const { cell, at, reader } of round.settled) {
    const writes = round.writes.get(cell) ?? [];
    const writers = remembered(writersOf, cell, () => new Set(writes.map((event) => event.thread)));
    if (writers.size === 1 && writers.has(at.thread)) continue;
    if (writes.some((event) => concurrent(event, at))) knowledge.learn("contended", cell.id, reader);
  }
  for (const event of round.structure.events) {
    const { cell } = event;
    if (!(event.reading || event.replacing) || !cell || !round.made.has(cell.block)) continue;
    if (cell.initialisedBy && !precedes(event, cell.initialisedBy)) continue;
    const overwrites = (other: Event): boolean =>
      other.kind === "write" && precedes(other, event) && implies(event.guard, other.guard);
    if (!round.writes.get(cell)?.some(overwrites)) knowledge.stored(cell.block, cell.key, just(cell.initial));
  }
}
