/**
 * A lock's holder often reads again what only it may write, as a ticket lock does to release. Once it is proved that no
 * write comes between the two reads, the solver is told that they are equal. It would find that out again for each value.
 */
import { groupBy } from "../../core/index.js";
import { channelsIn, type Event, isWrite } from "../../events/index.js";
import { implies } from "../../terms/index.js";
import { Cases } from "../cases.js";
import { NO } from "../circuit/circuit.js";
import type { Encoding } from "../encode/encoding.js";
import { withinBound } from "../questions/index.js";
import type { Session } from "../session.js";

const CONFLICTS_PER_WRITE = 100;

export function learnRereads({ encoding, search }: Session): void {
  const { analysis, words } = encoding;
  const bounded = withinBound(encoding);
  for (const [cell, accesses] of encoding.order.contested) {
    // What fails in one thread mostly fails in all that run the same code.
    for (const pairs of groupBy(rereadsIn(accesses), ([, again]) => again.site).values()) {
      for (const [first, again] of pairs) {
        const happens = encoding.happens(again);
        const comesBetween = (write: Event): number[] => [
          encoding.writes(write),
          encoding.before(first, write),
          encoding.before(write, again),
        ];
        const between = new Cases(analysis.writesOf(cell).map(comesBetween));
        const given = [bounded, happens];
        if (search.within(CONFLICTS_PER_WRITE, () => between.someHolds(search, { encoding }, given)) !== false) break;
        stateSameSource(encoding, given, first, again);
        for (const [channel, word] of channelsIn(again.reading)) {
          const earlier = first.reading?.[channel];
          const isOneWord = channel !== "code" && again.read?.length === 1 && first.read?.length === 1;
          if (earlier && isOneWord) words.copy([-bounded, -happens], encoding.word(word), encoding.word(earlier));
        }
      }
    }
  }
}

function stateSameSource({ reads, circuit }: Encoding, given: number[], first: Event, again: Event): void {
  for (const [write, isRead] of reads.from(first))
    circuit.clause(...given.map((lit) => -lit), -isRead, reads.from(again).get(write) ?? NO);
}

/** Each atomic load, after the thread's last access of the cell if that is a load that it surely follows. */
function rereadsIn(accesses: Event[]): [Event, Event][] {
  const isLoad = (event: Event): boolean => !isWrite(event) && event.order !== undefined;
  return [...groupBy(accesses, ({ thread }) => thread).values()].flatMap((own) =>
    own.flatMap((again, at): [Event, Event][] => {
      const first = own[at - 1];
      return first && isLoad(first) && isLoad(again) && implies(again.guard, first.guard) ? [[first, again]] : [];
    }),
  );
}
