/**
 * Permissions in the style of RSL and FSL. What a thread holds follows from its own events alone, so each thread
 * keeps a ledger of terms. Shares move only by synchronisation, which is why holding them rules out races.
 */
import { acquires, releases, remembered } from "../../core/index.js";
import {
  type Cell,
  concurrent,
  type Event,
  isAccess,
  isAddress,
  isWrite,
  type Ordering,
  precedes,
  type Value,
} from "../../events/index.js";
import { and, arithmetic, constant, FALSE, ite, less, not, or, type Term, TRUE, truth } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { heldIn } from "../memory/held.js";
import { extreme } from "../objects/operators.js";
import type { Round } from "../round.js";
import { NOTHING } from "../thread.js";
import { demand, handleOf, type Note, numberIn, reaching, refersTo, ZERO } from "./notes.js";

interface Account {
  held: Term;
  /** Taken by a relaxed read, and held from the next acquire fence. */
  awaited: Term;
  /** Held at the last release fence and not used since, so that a relaxed write may give them up. */
  prepared: Term;
  /** For the next thread that is spawned. */
  lent: Term;
}

/** A location invariant, and when it is stated of one cell and this permission. */
interface Invariant {
  note: Note;
  when: Term;
}

const ONE = constant(32, 1);
const FORBIDDEN = constant(32, -1);
const plus = (a: Term, b: Term): Term => arithmetic("add", a, b);
const minus = (a: Term, b: Term): Term => arithmetic("sub", a, b);
const atLeastZero = (amount: Term): Term => extreme("max", amount, ZERO);

export function checkPermission(round: Round, permission: Note): void {
  new Ledger(round, permission).run();
}

class Ledger {
  private readonly accounts = new Map<number, Account>();
  private readonly invariants = new Map<Cell | undefined, Invariant[]>();
  /** The reads that have taken shares out of a cell. */
  private readonly takers: { read: Event; when: Term }[] = [];
  private readonly total: Term;
  private readonly reaches: (event: Event) => Term;

  constructor(
    private readonly round: Round,
    private readonly permission: Note,
  ) {
    this.total = numberIn(permission.args[2]);
    this.reaches = reaching(round, permission.args[1]);
  }

  run(): void {
    const { round, permission } = this;
    const notes = new Map(round.notes.map((note) => [note.at, note]));
    for (const note of round.notes)
      if (note.kind === "locationInvariant" && this.concerns(note, 1) !== FALSE) this.register(note);
    for (const event of round.structure.events) {
      const note = notes.get(event);
      if (precedes(event, permission.at)) continue;
      if (note) this.annotation(note);
      else this.event(event);
    }
  }

  private account(thread: number): Account {
    return remembered(this.accounts, thread, () => ({ held: ZERO, awaited: ZERO, prepared: ZERO, lent: ZERO }));
  }

  private concerns(note: Note, argument: number): Term {
    return and(note.at.guard, refersTo(note.args[argument], handleOf(this.permission)));
  }

  private register(note: Note): void {
    for (const { cell, when } of this.cellsOf(note)) remembered(this.invariants, cell, () => []).push({ note, when });
  }

  /** The cells that the note may be about, each with when it is, and about this permission too. */
  private cellsOf(note: Note): { cell: Cell; when: Term }[] {
    return note.args[0].flatMap(({ atom, when: isChosen }) => {
      const when = and(this.concerns(note, 1), isChosen);
      if (!isAddress(atom) || when === FALSE) return [];
      return { cell: this.round.knowledge.cell(atom.block, String(atom.offset)), when };
    });
  }

  /** What a value holds by all the invariants that are stated. It is negative if one of them forbids the value. */
  private sharesAt(invariants: Invariant[], value: Value): Term {
    return invariants.reduce((sum, { note, when }) => {
      const outcome = note.quietly((t) => call(t, note.args[2], NOTHING, [value]));
      const shares = outcome ? ite(outcome.finishes, numberIn(outcome.result, FORBIDDEN), FORBIDDEN) : FORBIDDEN;
      if (sum === ZERO) return ite(when, shares, ZERO);
      const least = extreme("min", sum, shares);
      return ite(when, ite(less(least, ZERO), least, plus(sum, shares)), sum);
    }, ZERO);
  }

  private annotation(note: Note): void {
    const { kind, at, args } = note;
    const account = this.account(at.thread);
    if (note === this.permission) account.held = this.amount(at, TRUE, this.total);
    if (kind === "lend") {
      const when = this.concerns(note, 0);
      const lent = plus(account.lent, ite(when, this.amount(at, when, numberIn(args[1])), ZERO));
      demand(this.round, [at], and(when, less(lent, account.lent)), ["This lends more shares than there can be."]);
      account.lent = lent;
    }
    if (kind === "requires") {
      const when = this.concerns(note, 0);
      this.use(at, when, this.amount(at, when, numberIn(args[1])), "This point");
    }
    if (kind !== "locationInvariant" && kind !== "claim") return;
    for (const { cell, when } of this.cellsOf(note)) {
      if (kind === "claim") this.claim(note, cell, when);
      else this.establish(note, cell, when);
    }
  }

  private amount(at: Event, when: Term, shares: Term): Term {
    demand(this.round, [at], and(when, less(shares, ZERO)), ["A number of shares cannot be ", shares, "."]);
    return atLeastZero(shares);
  }

  private establish(note: Note, cell: Cell, when: Term): void {
    const value = heldIn(note.memory, cell)?.value;
    const message = "The value that the cell has at its location invariant is not known.";
    const help = "State the invariant before the cell is updated or shared.";
    if (!value) note.quietly((t) => t.stop(when, "unsupported", message, { help }));
    this.deposit(note.at, when, value ? this.sharesAt([{ note, when: TRUE }], value) : FORBIDDEN, true);
  }

  private event(event: Event): void {
    const { kind, guard, cell, order } = event;
    const account = this.account(event.thread);
    if (kind === "free" || (isAccess(event) && !order && !event.speculative)) {
      const when = and(guard, this.permission.at.guard, this.reaches(event));
      this.use(event, when, kind === "free" || kind === "write" ? this.total : ONE, `A ${kind}`);
    }
    if (kind === "fence") this.fence(event, account);
    if (kind === "spawn") {
      const lent = ite(guard, account.lent, ZERO);
      this.give(event, guard, lent, true);
      this.account(event.other as number).held = lent;
      account.lent = minus(account.lent, lent);
    }
    if (kind === "join" && event.other !== undefined) {
      const child = this.account(event.other);
      account.held = plus(account.held, ite(guard, child.held, ZERO));
      child.held = ite(guard, ZERO, child.held);
    }
    if (!isWrite(event) || !event.written) return;
    const invariants = this.invariants.get(cell)?.filter(({ note }) => !precedes(event, note.at)) ?? [];
    if (invariants.length > 0) this.transfer(event, and(guard, event.writes ?? TRUE), invariants);
  }

  private fence({ guard, order }: Event, account: Account): void {
    if (acquires(order)) {
      account.held = plus(account.held, ite(guard, account.awaited, ZERO));
      account.awaited = ite(guard, ZERO, account.awaited);
    }
    if (releases(order)) account.prepared = ite(guard, account.held, account.prepared);
  }

  /** A store leaves the shares of the value that it overwrites to whoever claims them. An update takes them over. */
  private transfer(event: Event, when: Term, invariants: Invariant[]): void {
    const after = this.sharesAt(invariants, event.written as Value);
    if (event.kind === "write") {
      this.deposit(event, when, after, releases(event.order));
      return;
    }
    const before = this.sharesAt(invariants, event.read as Value);
    this.forbid(event, when, after);
    this.give(event, when, atLeastZero(minus(after, before)), releases(event.order));
    this.take(event, when, atLeastZero(minus(before, after)));
    this.takers.push({ read: event, when: and(when, less(ZERO, before)) });
  }

  private claim({ at }: Note, cell: Cell, when: Term): void {
    const { round } = this;
    const loads = round.structure.threads[at.thread].events.filter(
      (event) => event.id < at.id && event.cell === cell && (event.reading || (event.order && event.read)),
    );
    const invariants = this.invariants.get(cell)?.filter(({ note }) => !precedes(at, note.at)) ?? [];
    let unmatched = when;
    for (const load of loads.toReversed()) {
      const shares = this.sharesAt(invariants, load.read as Value);
      const isLast = and(unmatched, load.guard);
      this.take(load, isLast, atLeastZero(shares), at);
      this.takers.push({ read: load, when: and(isLast, less(ZERO, shares)) });
      const mine = this.takers[this.takers.length - 1];
      round.conclusions.push(() => {
        for (const other of this.takers.filter((taker) => taker !== mine && taker.read.cell === cell)) {
          round.structure.annotations.push({
            kind: "claim",
            at,
            reads: [load, other.read],
            when: and(mine.when, other.when),
          });
        }
      });
      unmatched = and(unmatched, not(load.guard));
    }
    demand(round, [at], unmatched, ["This claim comes after no load of its cell."]);
  }

  private forbid(event: Event, when: Term, shares: Term): void {
    demand(this.round, [event, this.permission.at], and(when, less(shares, ZERO)), [
      "The location invariant does not allow the cell's new value: it would hold ",
      shares,
      " shares.",
    ]);
  }

  private deposit(event: Event, when: Term, shares: Term, isRelease: boolean): void {
    this.forbid(event, when, shares);
    this.give(event, when, atLeastZero(shares), isRelease);
  }

  private give(event: Event, when: Term, shares: Term, isRelease: boolean): void {
    const account = this.account(event.thread);
    const amount = ite(when, shares, ZERO);
    const blamed = [event, this.permission.at];
    demand(this.round, blamed, less(account.held, amount), [
      "This gives up ",
      amount,
      " shares, but the thread holds ",
      account.held,
      ".",
    ]);
    if (!isRelease) {
      demand(this.round, blamed, less(account.prepared, amount), [
        "This gives up ",
        amount,
        " shares without releasing, and a release fence has prepared ",
        account.prepared,
        ".",
      ]);
    }
    account.held = minus(account.held, amount);
    account.prepared = extreme("min", isRelease ? account.prepared : minus(account.prepared, amount), account.held);
  }

  /** A load's shares are claimed later, and an acquire fence may have come in between. */
  private take(read: Event, when: Term, shares: Term, claimedAt: Event = read): void {
    const account = this.account(read.thread);
    const amount = ite(when, shares, ZERO);
    const between = this.round.structure.threads[read.thread].events.filter(
      ({ id }) => read.id < id && id < claimedAt.id,
    );
    const fenced = between
      .filter(({ kind, order }) => kind === "fence" && acquires(order))
      .map(({ guard }) => not(guard));
    const { order, failure = order, writes = TRUE } = read;
    const isAcquired = or(ite(writes, truth(acquires(order)), truth(acquires(failure))), not(and(...fenced)));
    account.held = plus(account.held, ite(isAcquired, amount, ZERO));
    account.awaited = plus(account.awaited, ite(isAcquired, ZERO, amount));
  }

  private use(event: Event, when: Term, needed: Term, what: string): void {
    if (when === FALSE) return;
    const account = this.account(event.thread);
    const { at } = this.permission;
    const { held, awaited } = account;
    const needs = [`${what} needs `, needed, " of ", this.total];
    const text = [...needs, " shares; the thread holds ", held, ", and ", awaited, " more await an acquire fence."];
    // Synchronisation too may put an access before the permission.
    const earlier: Ordering[] = concurrent(event, at) ? [[event, at]] : [];
    demand(this.round, [event, at], and(when, less(held, needed)), text, earlier);
    account.prepared = ite(
      when,
      extreme("min", account.prepared, atLeastZero(minus(account.held, needed))),
      account.prepared,
    );
  }
}
