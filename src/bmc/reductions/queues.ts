/**
 * Threads that draw tickets often pass them on in the order of drawing. A solver seldom finds that invariant, yet no
 * proof that every waiter gets its turn can do without it. So it is guessed, and stated only once induction proves it.
 */
import { groupBy } from "../../core/index.js";
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { Cases } from "../cases.js";
import type { Encoding } from "../encode/encoding.js";
import { earliestOf } from "../questions/earliest.js";
import { stopsFor, withinBound } from "../questions/index.js";
import type { Session } from "../session.js";
import { awaitedWords } from "./awaited.js";
import type { Handover } from "./tickets.js";

const FEWEST_TICKETS = 4;
const CONFLICTS_PER_TICKET = 10_000;

export function learnQueues({ encoding, search }: Session, deadline: number): void {
  if (stopsFor(encoding, ["waiting"]).length === 0) return;
  const { circuit, tickets } = encoding;
  const bounded = withinBound(encoding);
  search.until(deadline, () => {
    for (const queue of tickets.handovers().filter(({ length }) => length > 1)) {
      const overtakers = new Map<Event, Lit>(queue.map((own) => [own.ticket, overtakes(encoding, own, queue)]));
      for (const ticket of overtakers.keys()) tickets.stateSuccessor(ticket);
      if (search.satisfiable([bounded, circuit.any(earliestOf(encoding, overtakers))], [{ encoding }])) continue;
      for (const overtaker of overtakers.values()) circuit.clause(-bounded, -overtaker);
    }
  });
}

/**
 * Many unlocks load the cell again to add one. If that is proved always to give the thread's ticket, they are handovers too.
 * The induction is along that cell, where each write comes after its load. It must come before any other question.
 * Tells whether it was proved.
 */
export function learnRereadTickets({ encoding, search }: Session): boolean {
  const { circuit, tickets } = encoding;
  tickets.suppose(awaitedWords(encoding));
  const queues = tickets.handovers().filter((queue) => queue.some(({ reread }) => reread));
  const isProved = (queue: Handover[]): boolean => {
    const breaches = groupBy(queue, ({ reread, write }) => reread ?? write);
    const isBreach = (own: Handover, at: Event): Lit =>
      circuit.and(encoding.happens(at), circuit.or(-encoding.holds(own.isExact), overtakes(encoding, own, queue, at)));
    const bad = new Map([...breaches].map(([at, own]) => [at, circuit.any(own.map((each) => isBreach(each, at)))]));
    for (const { ticket } of queue) tickets.stateSuccessor(ticket);
    encoding.order.stateAmong([...bad.keys(), ...queue.map(({ write }) => write)]);
    const firsts = new Cases(earliestOf(encoding, bad).map((first) => [first]));
    if (search.within(CONFLICTS_PER_TICKET, () => firsts.someHolds(search, { encoding }, [])) !== false) return false;
    for (const breach of bad.values()) circuit.clause(-breach);
    return true;
  };
  const isWorthTrying = queues.length > 0 && queues.every(({ length }) => length >= FEWEST_TICKETS);
  if (isWorthTrying && queues.every(isProved)) return true;
  tickets.retract();
  return false;
}

/** That an earlier ticket has not been passed on before `at`. */
function overtakes(encoding: Encoding, own: Handover, queue: Handover[], at: Event = own.write): Lit {
  const { circuit } = encoding;
  const isPassed = ({ ticket, write }: Handover): Lit =>
    circuit.and(
      at === own.write ? encoding.writes(at) : encoding.happens(at),
      encoding.writes(ticket),
      encoding.before(ticket, own.ticket),
      -circuit.and(encoding.writes(write), encoding.before(write, at)),
    );
  return circuit.any(queue.map(isPassed));
}
