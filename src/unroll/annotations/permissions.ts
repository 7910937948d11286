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
import { amountOf, demand, FORBIDDEN, handleOf, type Note, reaching, refersTo, ZERO } from "./notes.js";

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
const plus = (a: Term, b: Term): Term => arithmetic("add", a, b);
const minus = (a: Term, b: Term): Term => arithmetic("sub", a, b);
const atLeastZero = (amount: Term): Term => extreme("max", amount, ZERO);

export function checkPermission(round: Round, permission: Note): void {
  new Ledger(round, permission).run();
}

class Ledger {
  private readonly accounts = new Map<number, Account>();
  /** The threads whose accounts are final. */
  private readonly finished = new Set<number>();
  private readonly invariants = new Map<Cell | undefined, Invariant[]>();
  /** The reads that have taken shares out of a cell. */
  private readonly takers: { read: Event; when: Term }[] = [];
  /** The joins of each thread so far, and the shares that each has got. */
  private readonly joins = new Map<number, { join: Event; shares: Term }[]>();
  private readonly total: Term;
  private readonly reaches: (event: Event) => Term;

  constructor(
    private readonly round: Round,
    private readonly permission: Note,
  ) {
    this.total = amountOf(permission.quietly, () => permission.args[2]);
    this.reaches = reaching(round, permission.args[1]);
  }

  run(): void {
    const { round, permission } = this;
    const notes = new Map(round.notes.map((note) => [note.at, note]));
    for (const note of round.notes)
      if (note.kind === "locationInvariant" && this.concerns(note, 1) !== FALSE) this.register(note);
    for (const event of this.joinsLast()) {
      const note = notes.get(event);
      if (precedes(event, permission.at)) continue;
      if (note) this.annotation(note);
      else this.event(event);
    }
  }

  /** All events, each after its thread's spawn, and each join after the joined thread unless joins form a cycle. */
  private *joinsLast(): Iterable<Event> {
    const { events, threads } = this.round.structure;
    let [pending, forced]: [Event[], Event?] = [events];
    while (pending.length > 0) {
      const waiting = new Set<number | undefined>();
      const later: Event[] = [];
      for (const event of pending) {
        const { kind, thread, other } = event;
        const isEarly = kind === "join" && other !== undefined && !this.finished.has(other) && event !== forced;
        if (isEarly || waiting.has(thread)) {
          waiting.add(thread).add(kind === "spawn" ? other : thread);
          later.push(event);
          continue;
        }
        yield event;
        if (event === threads[thread].events.at(-1)) this.finished.add(thread);
      }
      if (later.length === pending.length) forced = later[0];
      pending = later;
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

  /**
   * The invariants that bind an access, which counts where `counts` holds. One that does not happen before it has not
   * paid for the value that is read or overwritten, so where that is left open, so is the verdict.
   */
  private binding(access: Event, counts: Term): Invariant[] {
    const invariants = this.invariants.get(access.cell)?.filter(({ note }) => !precedes(access, note.at)) ?? [];
    for (const { note, when } of invariants) {
      if (precedes(note.at, access)) continue;
      const text = [
        "A location invariant may not happen before another thread's access of its location. State it before the location is shared.",
      ];
      demand(this.round, [note.at, access], and(when, counts), text, [[note.at, access]]);
    }
    return invariants;
  }

  /** What a value holds by all the invariants that are stated. It is negative if one of them forbids the value. */
  private sharesAt(invariants: Invariant[], value: Value): Term {
    return invariants.reduce((sum, { note, when }) => {
      const shares = amountOf(note.quietly, (t) => call(t, note.args[2], NOTHING, [value]));
      if (sum === ZERO) return ite(when, shares, ZERO);
      const least = extreme("min", sum, shares);
      return ite(when, ite(less(least, ZERO), least, plus(sum, shares)), sum);
    }, ZERO);
  }

  private annotation(note: Note): void {
    const { kind, at } = note;
    const account = this.account(at.thread);
    if (note === this.permission) account.held = this.amount(at, TRUE, this.total);
    if (kind === "lend") {
      const when = this.concerns(note, 0);
      const lent = plus(account.lent, ite(when, this.stated(note, when), ZERO));
      demand(this.round, [at], and(when, less(lent, account.lent)), ["This lends more shares than there can be."]);
      account.lent = lent;
    }
    if (kind === "requires") {
      const when = this.concerns(note, 0);
      this.use(at, when, this.stated(note, when), "This point");
    }
    if (kind !== "locationInvariant" && kind !== "claim") return;
    for (const { cell, when } of this.cellsOf(note)) {
      if (kind === "claim") this.claim(note, cell, when);
      else this.establish(note, cell, when);
    }
  }

  private stated({ at, args, quietly }: Note, when: Term): Term {
    if (when === FALSE) return ZERO;
    const shares = amountOf(quietly, () => args[1]);
    return this.amount(at, when, shares);
  }

  private amount(at: Event, when: Term, shares: Term): Term {
    demand(this.round, [at], and(when, less(shares, ZERO)), ["A number of shares cannot be ", shares, "."]);
    return atLeastZero(shares);
  }

  private establish(note: Note, cell: Cell, when: Term): void {
    const value = heldIn(note.memory, cell)?.value;
    const message = "The value that the location has at its location invariant is not known.";
    const help = "State the invariant before the location is updated or shared.";
    if (!value) note.quietly((t) => t.stop(when, "unsupported", message, { help }));
    this.deposit(note.at, when, value ? this.sharesAt([{ note, when: TRUE }], value) : FORBIDDEN, true);
  }

  private event(event: Event): void {
    const { kind, guard, order } = event;
    const account = this.account(event.thread);
    if (kind === "free" || (isAccess(event) && !order && !event.speculative)) {
      const when = and(guard, this.permission.at.guard, this.reaches(event));
      this.use(event, when, kind === "free" || kind === "write" ? extreme("max", this.total, ONE) : ONE, `A ${kind}`);
    }
    if (kind === "fence") this.fence(event, account);
    if (kind === "spawn") {
      const lent = ite(guard, account.lent, ZERO);
      this.give(event, guard, lent, true);
      this.account(event.other as number).held = lent;
      account.lent = minus(account.lent, lent);
    }
    if (kind === "join" && event.other !== undefined) this.join(event, event.other);
    if (!isWrite(event) || !event.written) return;
    const writes = and(guard, event.writes ?? TRUE);
    const invariants = this.binding(event, writes);
    if (invariants.length > 0) this.transfer(event, writes, invariants);
  }

  private join(event: Event, thread: number): void {
    const { guard } = event;
    if (!this.finished.has(thread)) {
      this.doubt(event, guard, "Shares cannot be followed through threads that may join each other.");
      return;
    }
    const [account, child] = [this.account(event.thread), this.account(thread)];
    const joins = remembered(this.joins, thread, () => []);
    const missed = joins.filter(({ join }) => concurrent(join, event)).map(({ shares }) => less(ZERO, shares));
    this.doubt(event, and(guard, or(...missed)), "Two threads join this one, and only one can get its shares.");
    const shares = ite(guard, child.held, ZERO);
    joins.push({ join: event, shares });
    account.held = plus(account.held, shares);
    child.held = ite(guard, ZERO, child.held);
  }

  /** The ledger may give a thread too few shares here, so that a shortage proves nothing. */
  private doubt({ site }: Event, when: Term, message: string): void {
    const { quietly, at } = this.permission;
    const help = "Join each thread from one other, such as the one that starts it.";
    quietly((t) => t.stop(and(at.guard, when), "unsupported", message, { site, help }));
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
      (event) => event.id < at.id && event.cell === cell && event.order && event.read,
    );
    let unmatched = when;
    for (const load of loads.toReversed()) {
      const isLast = and(unmatched, load.guard);
      const shares = this.sharesAt(this.binding(load, isLast), load.read as Value);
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
    demand(round, [at], unmatched, ["This claim comes after no load of its location."]);
  }

  private forbid(event: Event, when: Term, shares: Term): void {
    demand(this.round, [event, this.permission.at], and(when, less(shares, ZERO)), [
      "The location invariant does not allow the location's new value: it would hold ",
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
