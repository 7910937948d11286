/** What a thread can ask about the calls that it is in. */
import { nearestShelter, type Shelter, type Step, THIS } from "../../core/index.js";
import { just, type Value } from "../../events/index.js";
import { type Activation, NOTHING, type Thread } from "../thread.js";

function* stepsUnderWay(t: Thread): Iterable<Step> {
  yield t.statement as Step;
  for (let at: Activation | undefined = t.activation; at?.call?.statement?.kind === "step"; at = at.caller) {
    yield at.call.statement;
  }
}

export function handler(t: Thread, of: keyof Shelter): Value {
  return just(nearestShelter(stepsUnderWay(t), of));
}

export function home(t: Thread): Value {
  for (let at = t.activation; at.caller && at.call && at.depth > at.outermost; at = at.caller) {
    if (at.caller.fn?.isHome) return at.call.registers[THIS];
  }
  return NOTHING;
}
