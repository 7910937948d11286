/** A thread that has waited for a cell to hold some word, as for its ticket, mostly finds that word there again. */
import { groupBy } from "../../core/index.js";
import type { Event } from "../../events/index.js";
import { conjuncts, type Term } from "../../terms/index.js";
import type { Encoding } from "../encode/encoding.js";
import { onlyWord } from "./sums.js";

/** Each load whose thread has last accessed its cell in such a wait, with the word. It is only a guess. */
export function awaitedWords({ analysis, order }: Encoding): Map<Event, Term> {
  const waits = analysis.events.filter(({ why }) => why === "waiting");
  const stopAfter = new Map(waits.flatMap((stop) => (stop.reads ?? []).map((read) => [read, stop] as const)));
  const awaited = new Map<Event, Term>();
  for (const accesses of order.contested.values()) {
    for (const own of groupBy(accesses, ({ thread }) => thread).values()) {
      for (const [at, load] of own.entries()) {
        const stop = load.kind === "read" && !stopAfter.has(load) ? stopAfter.get(own[at - 1]) : undefined;
        const word = stop && comparandIn(stop.path, onlyWord(own[at - 1].read));
        if (word && word.bits === onlyWord(load.read)?.bits) awaited.set(load, word);
      }
    }
  }
  return awaited;
}

function comparandIn(path: Term, seen: Term | undefined): Term | undefined {
  const unequal = [...conjuncts(path)].flatMap(({ operator, args: [test] }) =>
    operator === "not" && test.operator === "equal" ? [test.args] : [],
  );
  return unequal.find((sides) => sides.some((side) => side === seen))?.find((side) => side !== seen);
}
