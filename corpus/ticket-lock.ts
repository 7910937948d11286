// The bounded ticket lock of the iGPS case studies: both counters wrap, so it serves at most `tickets` threads.
import {
  AcqRel,
  Acquire,
  Atomic,
  cover,
  harness,
  param,
  protocol,
  Relaxed,
  Release,
  singleWriter,
  spinHint,
} from "wmbmc";
import { anyClient, countUnder, Guarded, inParallel, locking } from "./clients.js";

export class TicketLock {
  protected readonly next = new Atomic(0);
  protected readonly serving = new Atomic(0);
  protected readonly after: (ticket: number) => number;

  constructor(tickets: number) {
    this.after = (ticket) => (ticket + 1) % tickets;
  }

  lock(): void {
    const ticket = this.takeTicket();
    while (this.serving.load(Acquire) !== ticket) spinHint();
  }

  unlock(): void {
    this.serving.store(this.after(this.serving.load(Relaxed)), Release);
  }

  /** An unbounded lock may do this relaxed. Here that could pair a ticket with `serving` from a lap before. */
  protected takeTicket(): number {
    return this.next.modify(this.after, AcqRel);
  }
}

class SpecifiedLock extends TicketLock {
  constructor(tickets: number) {
    super(tickets);
    singleWriter(this.serving);
    protocol(this.serving, (from, to) => to === (from + 1) % tickets);
  }

  protected override takeTicket(): number {
    const ticket = super.takeTicket();
    cover(this.after(ticket) === 0, "the tickets wrap around");
    return ticket;
  }
}

class RelaxedTicket extends TicketLock {
  protected override takeTicket(): number {
    return this.next.modify(this.after, Relaxed);
  }
}

/** As many threads as tickets, and the first locks twice, so that one ticket is used again. */
function lap(lock: TicketLock, threads: number): void {
  const increment = locking(lock, new Guarded());
  inParallel(threads, (thread) => {
    increment(thread);
    if (thread === 0) increment(thread);
  });
}

const threads = param("threads", 3);

harness("wraps", () => lap(new SpecifiedLock(threads), threads), { progress: "terminates" });
harness("wraps, under ra", () => lap(new SpecifiedLock(threads), threads), { model: "ra" });

harness("any client", () => {
  const clients = param("threads", 2);
  anyClient([locking(new TicketLock(clients), new Guarded())], clients, param("steps", 2));
});

harness("more threads than tickets", () => countUnder(new TicketLock(2), 3), { expect: "race" });
harness("relaxed ticket", () => lap(new RelaxedTicket(2), 2), { expect: "race" });
harness("blocking", () => countUnder(new TicketLock(2), 2), { expect: "blocking" });
