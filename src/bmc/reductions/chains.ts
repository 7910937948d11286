/**
 * A cell whose updates form a chain from its first value. A later read then has a value that the orbit leads to from an
 * earlier one's. That is implied, but a solver would try every choice of updates between the two.
 */
import type { Cell, Event } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { NO } from "../circuit/circuit.js";
import type { Table } from "../circuit/words.js";
import type { Encoding } from "../encode/encoding.js";
import { onlyWord } from "./sums.js";

/** For each pair of reads and each value, the chain has two clauses. */
const MAX_TRIPLES = 80_000;

export function stateChain(encoding: Encoding, cell: Cell, accesses: readonly Event[]): void {
  const { analysis, circuit } = encoding;
  const orbit = analysis.orbitOf(cell);
  if (!orbit?.isChain || accesses.length ** 2 * orbit.next.size > MAX_TRIPLES) return;
  const reads = accesses.filter((access) => access.reading && !analysis.isHypothetical(access));
  const starts = analysis.writesOf(cell).filter(({ written }) => onlyWord(written)?.value !== undefined);
  if (!starts.every((start) => reads.every((read) => analysis.surelyBefore(start, read)))) return;
  const beyond = (value: bigint): Set<bigint> => {
    const found = new Set(orbit.next.get(value));
    for (const each of found) for (const next of orbit.next.get(each) ?? []) found.add(next);
    return found;
  };
  const later = new Map([...orbit.next.keys()].map((value) => [value, beyond(value)]));
  const tables = new Map<Event, Table>();
  for (const read of reads) {
    const word = onlyWord(read.read);
    const table = word && encoding.word(word).table;
    if (table) tables.set(read, table);
  }
  for (const [second, seen] of tables) {
    const isAmong = (test: (value: bigint) => boolean): Lit =>
      -circuit.any([...seen].flatMap(([value, lit]) => (test(value) ? [] : lit)));
    for (const [value, past] of later) {
      const [isPast, isReached] = [
        isAmong((each) => past.has(each)),
        isAmong((each) => each === value || past.has(each)),
      ];
      for (const [first, own] of tables) {
        const unless = [-encoding.before(first, second), -(own.get(value) ?? NO), -encoding.happens(second)];
        circuit.clause(...unless, -encoding.happens(first), isReached);
        circuit.clause(...unless, -encoding.writes(first), isPast);
      }
    }
  }
}
