/**
 * Additive cells. If every write but the first adds a constant to what it replaces, a read's value is the first value
 * plus the deltas of the writes before it. That needs no reads-from, so the solver has no permutations to go through.
 */
import { remembered } from "../../core/index.js";
import { type Cell, type Channel, type Event, isWordSort, precedes, type Value } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { type Bits, displaced, implies, type Term, TRUE } from "../../terms/index.js";
import { NO } from "../circuit/circuit.js";
import { Count } from "../circuit/count.js";
import type { Word } from "../circuit/words.js";
import type { Analysis } from "../encode/analysis.js";
import type { Encoding } from "../encode/encoding.js";
import { Counter } from "./counter.js";

interface Additive {
  /** The write that the sum starts from. Any before it is a store that it surely overwrites. */
  start: Event;
  first: bigint;
  deltas: Map<Event, bigint>;
  /** For a write that takes back what an earlier one added whenever it happens, that earlier one. */
  undoes: Map<Event, Event>;
}

export function onlyWord(value: Value | undefined): Term | undefined {
  return value?.length === 1 && isWordSort(value[0].atom) ? value[0].word : undefined;
}

export class Sums {
  /** No execution has a race, so no write comes between a plain read and the write that adds to it. */
  private raceFree = false;
  private readonly standIns = new Map<Event, Lit>();
  private readonly fused = new Map<Cell, Additive | undefined>();
  private readonly unfused = new Map<Cell, Additive | undefined>();
  private readonly counters = new Map<Additive, Counter>();
  private readonly rising = new Map<Additive, boolean>();

  constructor(private readonly encoding: Encoding) {}

  /** From now on plain additions are sums, wherever `bounded` holds. A total that has a word already is tied to its sum. */
  fuse(bounded: Lit): void {
    const { encoding } = this;
    const { analysis, words } = encoding;
    this.raceFree = true;
    for (const [variable, { read, channel }] of analysis.readOf) {
      if (!analysis.mayHappen(read) || !encoding.isEncoded(variable) || encoding.word(variable).count) continue;
      const isTotal = analysis.writesOf(read.cell as Cell).every((write) => precedes(write, read));
      const count = isTotal ? this.countOf(read, channel) : undefined;
      if (count)
        words.copy([-bounded, -encoding.happens(read)], encoding.word(variable), { bits: variable.bits, count });
    }
  }

  countOf(read: Event, channel: Channel): Count | undefined {
    const { encoding } = this;
    const { circuit } = encoding;
    const additive = encoding.uses("sums") ? this.additive(read.cell as Cell) : undefined;
    if (!additive || channel !== onlyWord(additive.start.written)?.bits || encoding.analysis.isHypothetical(read))
      return undefined;
    const { writes, unwritten } = encoding.analysis.sourcesOf(read);
    if (unwritten || writes.some((write) => write !== additive.start && !additive.deltas.has(write))) return undefined;
    const counts = (write: Event): Lit => {
      const isBefore = encoding.before(write, read);
      return isBefore === NO ? NO : circuit.and(this.writes(write), isBefore);
    };
    const undone = new Set(additive.undoes.values());
    const terms = [...additive.deltas].flatMap(([write, delta]): [Lit, bigint][] => {
      const earlier = additive.undoes.get(write);
      if (earlier) return [[circuit.and(counts(earlier), -counts(write)), -delta]];
      return undone.has(write) ? [] : [[counts(write), delta]];
    });
    return new Count(circuit, additive.first, terms);
  }

  wordOf(read: Event, channel: Channel, bits: Bits, count: Count): Word {
    if (count.terms.length === 0) return this.encoding.words.constant(bits, count.least);
    const additive = this.additive(read.cell as Cell) as Additive;
    if (!this.countsUp(read.cell as Cell)) return { bits, count };
    return remembered(this.counters, additive, () => new Counter(this.encoding)).wordOf(read, channel, bits, count);
  }

  countsUp(cell: Cell): boolean {
    const additive = this.encoding.uses("sums") ? this.additive(cell) : undefined;
    if (!additive) return false;
    return remembered(this.rising, additive, () => [...additive.deltas.values()].every((delta) => delta === 1n));
  }

  /** A write's guard may depend on the very read that is being encoded, so it is tied to its literal later. */
  writes(write: Event): Lit {
    const { encoding } = this;
    const { circuit } = encoding;
    if (encoding.isEncoded(write.guard) && encoding.isEncoded(write.writes ?? TRUE)) return encoding.writes(write);
    return remembered(this.standIns, write, () => {
      const standIn = circuit.fresh();
      circuit.soon(() => {
        circuit.clause(-standIn, encoding.writes(write));
        circuit.clause(standIn, -encoding.writes(write));
      });
      return standIn;
    });
  }

  private additive(cell: Cell): Additive | undefined {
    const fuses = this.raceFree && this.encoding.uses("fusion");
    return remembered(fuses ? this.fused : this.unfused, cell, () => additiveCell(this.encoding.analysis, cell, fuses));
  }
}

function additiveCell(analysis: Analysis, cell: Cell, fuses: boolean): Additive | undefined {
  const all = analysis
    .writesOf(cell)
    .toSorted((a, b) => Number(b === cell.initialisedBy) - Number(a === cell.initialisedBy));
  const isStart = (write: Event): boolean =>
    write.kind === "write" &&
    onlyWord(write.written)?.value !== undefined &&
    (write === all[0] || !(fuses && deltaOf(analysis, write, fuses) !== undefined));
  const at = all.findLastIndex(isStart);
  const [earlier, start, writes] = [all.slice(0, Math.max(at, 0)), all[at], all.slice(at + 1)];
  if (!start || !earlier.every((write) => write.kind === "write" && !write.wild && analysis.surelyBefore(write, start)))
    return undefined;
  const follows = (write: Event): boolean =>
    analysis.surelyBefore(start, write) && (start === cell.initialisedBy || implies(write.guard, start.guard));
  if (!writes.every(follows)) return undefined;
  const { bits, value: first = 0n } = onlyWord(start.written) as Term;
  const deltas = new Map<Event, bigint>();
  let magnitude = first < 0n ? -first : first;
  for (const write of writes) {
    const delta = deltaOf(analysis, write, fuses);
    if (delta === undefined || onlyWord(write.written)?.bits !== bits) return undefined;
    deltas.set(write, delta);
    magnitude += delta < 0n ? -delta : delta;
  }
  return magnitude < 1n << BigInt(bits - 1) ? { start, first, deltas, undoes: pair(deltas) } : undefined;
}

export function deltaOf(analysis: Analysis, write: Event, fuses: boolean): bigint | undefined {
  const written = onlyWord(write.written);
  const read = write.kind === "update" ? write : fuses ? fusedRead(analysis, write) : undefined;
  // A compare-exchange that writes has replaced what it expected.
  const replaced = onlyWord(write.expected ?? read?.read);
  if (!written || written.bits !== replaced?.bits) return undefined;
  if (written.value !== undefined && replaced.value !== undefined) return written.value - replaced.value;
  const [[base, offset], [oldBase, oldOffset]] = [displaced(written), displaced(replaced)];
  return base === oldBase ? offset - oldOffset : undefined;
}

/** The plain read of the same cell that a plain write surely follows, with no synchronisation in between. */
function fusedRead(analysis: Analysis, write: Event): Event | undefined {
  const { events } = analysis.structure.threads[write.thread];
  const interrupts = ({ kind, cell, order }: Event): boolean =>
    cell === write.cell || order !== undefined || kind === "spawn" || kind === "join";
  const read = events.slice(0, events.indexOf(write)).findLast(interrupts);
  const isPlain = read?.kind === "read" && !read.order && !read.speculative && !write.order;
  return isPlain && implies(write.guard, read.guard) ? read : undefined;
}

/** A pair counts as one term that is never negative, so that "the count is 1" becomes "no other pair is open". */
function pair(deltas: Map<Event, bigint>): Map<Event, Event> {
  const undoes = new Map<Event, Event>();
  const open: Event[] = [];
  for (const [write, delta] of deltas) {
    const index = open.findLastIndex(
      (earlier) =>
        deltas.get(earlier) === -delta &&
        precedes(earlier, write) &&
        implies(write.guard, earlier.guard) &&
        implies(write.guard, earlier.writes ?? TRUE),
    );
    if (index >= 0) undoes.set(write, open.splice(index, 1)[0]);
    else open.push(write);
  }
  return undoes;
}
