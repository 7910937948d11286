/** Coherence forbids a cycle that is happens-before but for the reads of one cell, so a cycle has loose reads of two. */
import { type Session, withinBound } from "../bmc/index.js";
import { type Event, isWrite, precedes } from "../events/index.js";
import type { Lit } from "../solver/index.js";

const MAX_CONFLICTS = 1000;

/** Whether the formula that is there already shows quickly that no execution has a cycle through atomics alone. */
export function isSoonAcyclic({ encoding, search, analysis }: Session): boolean {
  const { circuit } = encoding;
  const passesOn = (event: Event): Lit | [] =>
    isWrite(event)
      ? encoding.writes(event)
      : event.kind === "spawn" || event.kind === "end"
        ? encoding.happens(event)
        : [];
  const isLoose = (read: Event): Lit => {
    const onward = analysis.structure.threads[read.thread].events.filter(({ id }) => id >= read.id);
    const unordered = [...encoding.reads.from(read)].flatMap(([write, isRead]) =>
      write && !precedes(write, read) ? circuit.and(isRead, -encoding.hb(write, read)) : [],
    );
    return circuit.and(circuit.any(unordered), circuit.any(onward.flatMap(passesOn)));
  };
  const cells = [...encoding.order.contested.values()].map((accesses) =>
    circuit.any(accesses.filter(({ order, reading }) => order && reading).map(isLoose)),
  );
  const pairs = cells.map((cell, at) => circuit.and(cell, circuit.any(cells.slice(at + 1))));
  const mayCycle = (): boolean => search.satisfiable([withinBound(encoding), circuit.any(pairs)], [{ encoding }]);
  return search.within(MAX_CONFLICTS, mayCycle) === false;
}
