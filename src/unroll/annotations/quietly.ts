/** Running an annotation's own code: it causes no event, and whatever it does stays out of the program. */
import { type Event, just, type Value } from "../../events/index.js";
import { and, FALSE, type Term } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { ALWAYS } from "../control/path.js";
import { get } from "../objects/objects.js";
import { NOTHING, Thread } from "../thread.js";
import { truthy } from "../uses.js";

/** Gives undefined if the work cannot finish, and otherwise its result and when it finishes. */
export type Quietly = <T>(work: (t: Thread) => T) => { result: T; finishes: Term } | undefined;

/** Work done through the result sees memory as `t` sees it now, however much later it is done. */
export function quietlyAt(t: Thread): Quietly {
  const { round, id, name, activation, site, statement, scope, clock } = t;
  const { memory } = t.state;
  return (work) => {
    const state = { path: ALWAYS, leg: { after: [] }, registers: [], memory };
    const quiet = new Thread(round, id, name, state, { ...activation, path: ALWAYS, exits: [] }, site);
    Object.assign(quiet, { quiet: true, statement, scope, clock });
    const result = quiet.attempt(() => work(quiet));
    return quiet.alive ? { result: result as ReturnType<typeof work>, finishes: quiet.running } : undefined;
  };
}

/** A predicate that fails or throws does not hold. */
export function predicateHolds(quietly: Quietly, predicate: Value, ...args: Value[]): Term {
  return testHolds(quietly, (t) => call(t, predicate, NOTHING, args));
}

export function testHolds(quietly: Quietly, test: (t: Thread) => Value): Term {
  const outcome = quietly((t) => truthy(t, test(t)));
  return outcome ? and(outcome.finishes, outcome.result) : FALSE;
}

export function field(t: Thread, object: Value, key: string): Value {
  return get(t, object, just(key));
}

export function writtenBy(write: Event): Value {
  return write.written as Value;
}
