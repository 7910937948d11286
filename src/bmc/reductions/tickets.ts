/**
 * Tickets compare by order. Two updates of a cell that only counts up never draw the same number, and draw
 * neighbouring numbers exactly when no other comes between them. A read of a cell that holds only tickets and
 * constants is compared through the write that it reads, so that no value is ever spelt out.
 */
import { groupBy, remembered } from "../../core/index.js";
import type { Cell, Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { arithmetic, constant, displaced, equal, type Term, TRUE } from "../../terms/index.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { onlyWord } from "./sums.js";

export interface Handover {
  ticket: Event;
  write: Event;
}

export class Tickets {
  private readonly adjacent = new Map<string, Lit>();

  constructor(private readonly encoding: Encoding) {}

  /** How to encode an equation without its operands, if there is a way. */
  shortcut({ operator, args }: Term): (() => Lit) | undefined {
    if (operator !== "equal" || !this.encoding.uses("tickets")) return undefined;
    const [[left, leftOffset], [right, rightOffset]] = args.map(displaced);
    const [p, q] = [this.ticketOf(left), this.ticketOf(right)];
    const gap = leftOffset - rightOffset;
    const isCounted = (variable: Term): boolean => {
      const cell = this.readOf(variable)?.cell;
      return cell !== undefined && this.encoding.sums.countsUp(cell);
    };
    if (!(p && q) && isCounted(p ? right : left)) return undefined;
    if (p && q) {
      if (p.cell !== q.cell || gap * gap > 1n) return undefined;
      return () => (gap === 0n ? NO : gap > 0n ? this.isNext(p, q) : this.isNext(q, p));
    }
    if (q) return this.throughSources(left, leftOffset, args[1]);
    return p && this.throughSources(right, rightOffset, args[0]);
  }

  /** The writes that pass on a ticket, as an unlock does, grouped by their cell and the ticket's. */
  handovers(): Handover[][] {
    const { analysis, order } = this.encoding;
    if (!this.encoding.uses("tickets")) return [];
    return [...order.contested.keys()].flatMap((cell) => {
      const handovers = analysis.writesOf(cell).flatMap((write) => {
        const word = onlyWord(write.written);
        const ticket = word && this.ticketOf(displaced(word)[0]);
        return ticket && ticket.cell !== cell ? [{ ticket, write }] : [];
      });
      return [...groupBy(handovers, ({ ticket }) => ticket.cell).values()];
    });
  }

  /** Implied, but hard for a solver to see: a ticket that is not the last has a next one. */
  stateSuccessor(p: Event): void {
    const { encoding } = this;
    const { circuit } = encoding;
    const others = encoding.analysis.writesOf(p.cell as Cell).filter((q) => encoding.before(p, q) !== NO);
    const hasNext = circuit.any(others.map((q) => circuit.and(encoding.writes(q), this.isNext(p, q))));
    for (const q of others) circuit.clause(-encoding.before(p, q), -encoding.writes(q), hasNext);
  }

  private readOf(variable: Term): Event | undefined {
    const { analysis } = this.encoding;
    const owner = analysis.readOf.get(variable);
    return owner && owner.channel !== "code" && analysis.mayHappen(owner.read) && !analysis.isHypothetical(owner.read)
      ? owner.read
      : undefined;
  }

  private ticketOf(variable: Term): Event | undefined {
    const read = this.readOf(variable);
    return read?.writes === TRUE && this.encoding.sums.countsUp(read.cell as Cell) ? read : undefined;
  }

  private isNext(p: Event, q: Event): Lit {
    const { encoding } = this;
    const { circuit } = encoding;
    return remembered(this.adjacent, `${p.id} ${q.id}`, () => {
      const others = encoding.analysis.writesOf(p.cell as Cell).filter((other) => other !== p && other !== q);
      const between = others.map((other) =>
        circuit.and(encoding.before(p, other), encoding.before(other, q), encoding.sums.writes(other)),
      );
      return circuit.and(encoding.before(p, q), -circuit.any(between));
    });
  }

  private throughSources(variable: Term, offset: bigint, ticket: Term): (() => Lit) | undefined {
    const { encoding } = this;
    const { circuit, analysis } = encoding;
    const read = this.readOf(variable);
    if (!read || analysis.ranges.circular.has(variable) || analysis.ghostsOf(read.cell as Cell).length > 0)
      return undefined;
    const { writes, unwritten } = analysis.sourcesOf(read);
    const isSimple = ({ written }: Event): boolean => {
      const word = onlyWord(written);
      return word?.bits === variable.bits && (word.newest === 0 || this.ticketOf(displaced(word)[0]) !== undefined);
    };
    if (unwritten || !writes.every(isSimple)) return undefined;
    return () => {
      const isEqual = circuit.fresh();
      circuit.later(() => {
        for (const [write, reads] of encoding.reads.from(read)) {
          const value = arithmetic("add", onlyWord(write?.written) as Term, constant(variable.bits, offset));
          const matches = encoding.holds(equal(value, ticket));
          circuit.clause(-reads, -matches, isEqual);
          circuit.clause(-reads, matches, -isEqual);
        }
      });
      return isEqual;
    };
  }
}
