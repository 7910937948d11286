/** What follows from the cells that are locks, with no search. */
import { remembered } from "../../core/index.js";
import { type Cell, type Event, identical, type Value } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { not, or, Tautologies, type Term, TRUE } from "../../terms/index.js";
import { YES } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { type Lock, lockOf, type Prover, tenureAt } from "./lock-cell.js";

export class Locks {
  private found?: Lock[];
  private readonly held = new Map<Event, Lock[]>();
  private readonly provers = new Map<number, Tautologies>();
  private readonly answers = new Map<Term, boolean>();

  constructor(private readonly encoding: Encoding) {}

  /** Whether both events happen only while their threads hold one lock. Then one happens before the other. */
  exclude(a: Event, b: Event): boolean {
    return this.heldAt(a).some((lock) => this.heldAt(b).includes(lock));
  }

  /** A holder finds in the lock what it has written itself, as an unlock that checks the owner does. */
  stateOwnReads(): void {
    const { encoding } = this;
    for (const lock of this.all().filter(({ isExclusive }) => isExclusive)) {
      for (const read of encoding.analysis.accesses.get(lock.cell) ?? []) {
        const tenure = read.reading && read.order ? tenureAt(lock, read) : undefined;
        if (!tenure || !this.entails(read.thread, read.guard, tenure.holds)) continue;
        encoding.circuit.clause(-encoding.happens(read), encoding.holds(identical(read.read as Value, tenure.wrote)));
      }
    }
  }

  /** Implied where `value` is the last of its cell: a lock that ends up taken is held by some thread. */
  mayEndAs(cell: Cell, value: Value): Lit {
    const lock = this.all().find((each) => each.cell === cell);
    if (!lock || lock.isLeftHeld === TRUE || this.encoding.options.partial) return YES;
    return this.encoding.holds(or(identical(value, lock.free), lock.isLeftHeld));
  }

  private all(): Lock[] {
    const { analysis, order } = this.encoding;
    const cells = this.encoding.uses("locks") ? order.contested.keys() : [];
    this.found ??= [...cells].flatMap((cell) => lockOf(analysis, cell, this.entails) ?? []);
    return this.found;
  }

  private heldAt(event: Event): Lock[] {
    const isHeld = (lock: Lock): boolean => {
      const tenure = lock.cell === event.cell ? undefined : tenureAt(lock, event);
      return tenure !== undefined && this.entails(event.thread, event.guard, tenure.holds);
    };
    return remembered(this.held, event, () => this.all().filter(isHeld));
  }

  private readonly entails: Prover = (thread, premise, conclusion) => {
    const claim = or(not(premise), conclusion);
    return remembered(this.answers, claim, () => remembered(this.provers, thread, () => new Tautologies()).has(claim));
  };
}
