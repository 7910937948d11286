/**
 * Tickets compare by order. Two updates of a cell that only counts up never draw the same number, and draw
 * neighbouring numbers exactly when no other comes between them. A read of a cell that holds only tickets and
 * constants is compared through the write that it reads, so that no value is ever spelt out.
 */
import { groupBy, remembered } from "../../core/index.js";
import type { Cell, Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { arithmetic, constant, displaced, equal, implies, type Term, TRUE } from "../../terms/index.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { onlyWord } from "./sums.js";

export interface Handover {
  ticket: Event;
  write: Event;
  /** The load that the write computes from, if that is only supposed to give the ticket, and when it does. */
  reread?: Event;
  isExact: Term;
}

/** What a write is worth in constants and tickets, wherever it `isExact`. */
interface Passed extends Pick<Handover, "reread" | "isExact"> {
  word: Term;
}

export class Tickets {
  private readonly adjacent = new Map<string, Lit>();
  private supposed: ReadonlyMap<Event, Term> = new Map();
  /** The equations whose literals are open wherever a supposition fails. */
  private readonly loose = new Map<Term, Lit>();

  constructor(private readonly encoding: Encoding) {}

  /** How to encode an equation without its operands, if there is a way. */
  shortcut(equation: Term): (() => Lit) | undefined {
    const { operator, args } = equation;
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
    if (q) return this.throughSources(equation, args[0], args[1]);
    return p && this.throughSources(equation, args[1], args[0]);
  }

  /**
   * Compares as if each of these loads gave its word, where that is a ticket. The formula allows too much wherever one does not,
   * so the caller must prove that all do, or `retract`.
   */
  suppose(words: ReadonlyMap<Event, Term>): void {
    this.supposed = words;
  }

  retract(): void {
    const { encoding } = this;
    this.supposed = new Map();
    for (const [{ args }, lit] of this.loose) {
      const exact = encoding.words.equal(encoding.word(args[0]), encoding.word(args[1]));
      encoding.circuit.clause(-lit, exact);
      encoding.circuit.clause(lit, -exact);
    }
    this.loose.clear();
  }

  /** The writes that pass on a ticket, as an unlock does, grouped by their cell and the ticket's. */
  handovers(): Handover[][] {
    const { analysis, order } = this.encoding;
    if (!this.encoding.uses("tickets")) return [];
    return [...order.contested.keys()].flatMap((cell) => {
      const handovers = analysis.writesOf(cell).flatMap((write) => {
        const passed = this.passedBy(write);
        const ticket = passed && this.ticketOf(displaced(passed.word)[0]);
        return ticket && ticket.cell !== cell ? [{ ...passed, ticket, write }] : [];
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

  private passedBy(write: Event): Passed | undefined {
    const word = onlyWord(write.written);
    if (!word) return undefined;
    const [base, offset] = displaced(word);
    if (word.newest === 0 || this.ticketOf(base)) return { word, isExact: TRUE };
    const reread = this.readOf(base);
    const awaited = reread && reread.cell === write.cell ? this.supposed.get(reread) : undefined;
    const ticket = awaited && this.ticketOf(displaced(awaited)[0]);
    // A ticket that is not drawn has a place in the order too, but the next one is then no greater.
    if (!reread || !ticket || !implies(reread.guard, ticket.guard)) return undefined;
    return { word: arithmetic("add", awaited, constant(word.bits, offset)), reread, isExact: equal(base, awaited) };
  }

  private throughSources(equation: Term, side: Term, ticket: Term): (() => Lit) | undefined {
    const { encoding } = this;
    const { circuit, analysis } = encoding;
    const [variable, offset] = displaced(side);
    const read = this.readOf(variable);
    if (!read || analysis.ranges.circular.has(variable) || analysis.ghostsOf(read.cell as Cell).length > 0)
      return undefined;
    const { writes, unwritten } = analysis.sourcesOf(read);
    const passed = new Map<Event | undefined, Passed | undefined>(writes.map((write) => [write, this.passedBy(write)]));
    if (unwritten || [...passed.values()].some((each) => each?.word.bits !== variable.bits)) return undefined;
    return () => {
      const isEqual = circuit.fresh();
      if ([...passed.values()].some((each) => each?.reread)) this.loose.set(equation, isEqual);
      circuit.later(() => {
        for (const [write, reads] of encoding.reads.from(read)) {
          const { word, isExact } = passed.get(write) as Passed;
          const matches = encoding.holds(equal(arithmetic("add", word, constant(variable.bits, offset)), ticket));
          const unless = [-reads, -encoding.holds(isExact)];
          circuit.clause(...unless, -matches, isEqual);
          circuit.clause(...unless, matches, -isEqual);
        }
      });
      return isEqual;
    };
  }
}
