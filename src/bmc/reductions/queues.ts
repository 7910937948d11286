/**
 * Threads that draw tickets often pass them on in the order of drawing. A solver seldom finds that invariant, yet no
 * proof that every waiter gets its turn can do without it. So it is guessed, and stated only once induction proves it.
 */
import type { Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { Encoding } from "../encode/encoding.js";
import { earliestOf } from "../questions/earliest.js";
import { stopsFor, withinBound } from "../questions/index.js";
import type { Session } from "../session.js";
import type { Handover } from "./tickets.js";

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

function overtakes(encoding: Encoding, own: Handover, queue: Handover[]): Lit {
  const { circuit } = encoding;
  const isPassed = ({ ticket, write }: Handover): Lit =>
    circuit.and(
      encoding.writes(own.write),
      encoding.writes(ticket),
      encoding.before(ticket, own.ticket),
      -circuit.and(encoding.writes(write), encoding.before(write, own.write)),
    );
  return circuit.any(queue.map(isPassed));
}
