/**
 * A spurious wake-up is *futile* if the thread takes the mutex, changes nothing, and waits again in the same state. The
 * first wait could as well have lasted, so no execution needs the wake-up. `docs/soundness.md` has the argument.
 */
import { liveAfter, overlaps, remembered, type Statement, type Step, spanOf } from "../../core/index.js";
import { type Address, type Event, is, isAddress, type Value } from "../../events/index.js";
import { all, and, any, FALSE, latestTermId, not, or, type Term, TRUE } from "../../terms/index.js";
import { watchFreezes } from "../memory/blocks.js";
import type { Activation, Thread } from "../thread.js";
import { blocksMadeBy, changes, isPrivate, sameValue } from "./idle.js";
import { omissionOf } from "./omission.js";
import { asksOnlyOld, type Path, possibleOn } from "./path.js";

interface Wait {
  mutex: Address;
  path: Path;
  isSpurious: Term;
  /** The steps under way, from the innermost on, and all that the code after them may use. */
  steps: Statement[];
  live: Value[];
  firstEvent: number;
  lastTerm: number;
  freezes: () => Term;
}

interface History {
  waits: Wait[];
  /** When an earlier futile wake-up has been kept, as a violation may lie in it. */
  hasKept: Term;
}

const histories = new WeakMap<Thread, History>();

export function beginWait(t: Thread, size: number, mutexes: Value, spurious: Value): void {
  const [{ atom: mutex }, ...others] = possibleOn(t.state.path, mutexes);
  if (t.quiet || !t.round.uses("futile-wakes") || others.length > 0 || !isAddress(mutex)) return;
  const history = remembered(histories, t, (): History => ({ waits: [], hasKept: FALSE }));
  const { steps, live } = continuationOf(t);
  const last = history.waits.findLast(
    (wait) =>
      wait.mutex === mutex &&
      wait.steps.length === steps.length &&
      wait.steps.every((step, at) => step === steps[at]) &&
      t.fold(wait.path.term) !== FALSE,
  );
  if (last) endIfFutile(t, history, last, size, live);
  history.waits.push({
    mutex,
    path: t.state.path,
    isSpurious: is(spurious, (atom) => atom === true),
    steps,
    live,
    firstEvent: t.events.length,
    lastTerm: latestTermId(),
    freezes: watchFreezes(t),
  });
}

function continuationOf(t: Thread): Pick<Wait, "steps" | "live"> {
  const [steps, live]: [Statement[], Value[]] = [[], []];
  let call: Activation["call"] = { statement: t.statement, registers: t.state.registers };
  for (let at: Activation | undefined = t.activation; at?.fn && call; call = at.call, at = at.caller) {
    steps.push(call.statement);
    const isSpurious = at === t.activation ? (t.statement as Step).args[1] : undefined;
    for (const register of liveAfter(at.fn, call.statement))
      if (register !== isSpurious) live.push(call.registers[register]);
  }
  return { steps, live };
}

function endIfFutile(t: Thread, history: History, last: Wait, size: number, live: Value[]): void {
  const { knowledge } = t.round;
  const isSame = all(live.map((value, at) => sameValue(t, last.live[at], value)));
  if (isSame === FALSE || knowledge.knows("tries") || knowledge.knows("news")) return;
  const events = noticedSince(t, last, size);
  // Whether a write of unknown effect leaves its cell as it was is not worth a question.
  const change = (event: Event): Term => (event.kind === "write" && !t.replaced.has(event) ? TRUE : changes(t, event));
  const changing = events.map((event) => and(t.fold(event.path), change(event)));
  const isQuiet = not(or(last.freezes(), any(changing)));
  const isFutile = t.fold(and(last.path.term, last.isSpurious, isSame, isQuiet));
  if (isFutile === FALSE) return;
  const isSure = ({ path }: Event): boolean => asksOnlyOld(last.path, path, last.lastTerm);
  const whileIdle = events.filter((event, at) => changing[at] !== t.fold(event.path));
  const { counts, kept } = omissionOf(t, { events, whileIdle, isSure });
  if (kept > 1) return;
  const isCovered = and(isFutile, not(counts));
  const hasEnough = kept === 0 ? TRUE : history.hasKept;
  if (kept > 0) history.hasKept = or(history.hasKept, and(t.state.path.term, isCovered));
  t.stop(and(isCovered, hasEnough), "waiting", undefined, { stuck: FALSE, retries: true, rewrites: true });
}

/** All that another thread could notice, but for the taking and leaving of the mutex. */
function noticedSince(t: Thread, { firstEvent, mutex }: Wait, size: number): Event[] {
  const events = t.events.slice(firstEvent).filter(({ path }) => t.fold(path) !== FALSE);
  const fresh = blocksMadeBy(events);
  const isOfMutex = ({ cell, order }: Event): boolean =>
    order !== undefined && cell?.block === mutex.block && overlaps(spanOf(cell.key), { offset: mutex.offset, size });
  return events.filter((event) => !isOfMutex(event) && !isPrivate(event, fresh));
}
