/**
 * Loops under the bound. A turn that takes no run-time exit is free. An idle turn ends in a `waiting` stop, since
 * going round again would only repeat it, unless `omission.ts` says that a violation may need it to go on. Every other
 * turn counts, and the one too many is cut.
 */
import { type Label, type Loop, remembered, type Step } from "../../core/index.js";
import type { Event, EventStructure, StopReason } from "../../events/index.js";
import { and, FALSE, latestTermId, not, or, type Term, TRUE, truth, variable } from "../../terms/index.js";
import { backoffIn, type Leap, NO_BACKOFF, repeatability, takeLeap } from "../backoff/turns.js";
import { LIMITS, LimitReached } from "../limits.js";
import { Polling } from "../memory/uncontended.js";
import type { Thread } from "../thread.js";
import { exitsOf } from "./exits.js";
import { BUSY, beginTurn, judgeTurn, progresses, type TurnHead, type TurnVerdict } from "./idle.js";
import { Laps } from "./laps.js";
import { arriveAt, runStatements } from "./statements.js";

const FIRST_ALLOWANCE = 40;
const CUT = "The loop is cut at the bound.";

export function runLoop(t: Thread, loop: Loop): void {
  const { round, scope, countedTurns } = t;
  cutIfTentative(t);
  const repeating = { what: loop, freeTurns: 0 };
  round.repeating.push(repeating);
  const mostFreeTurns = t.isInEventLoop ? LIMITS.freeTasks : LIMITS.freeTurns;
  const laps = round.structure.laps && !t.quiet ? new Laps(t, loop) : undefined;
  if (laps) t.laps.push(laps);
  t.attempt(() => {
    const run = new LoopRun(t, loop, laps);
    const polling = new Polling(t);
    for (let turn = 0; t.alive; turn++) {
      t.scope = { parent: scope, statement: loop, variant: turn, leaps: run.leaps };
      t.countedTurns = run.counted;
      const firstEvent = t.events.length;
      if (run.turn() === "counted") continue;
      if (polling.isSeenIn(repeating.freeTurns, firstEvent)) t.stop(TRUE, "cut", CUT);
      if (++repeating.freeTurns > mostFreeTurns)
        throw new LimitReached(`more than ${mostFreeTurns} iterations of one loop`);
      if (
        repeating.freeTurns > remembered(round.knowledge.allowances, loop, () => FIRST_ALLOWANCE) &&
        !t.quiet &&
        !t.isAlone
      ) {
        round.postponed.add(loop);
        t.stop(TRUE, "cut", CUT);
      }
    }
  });
  round.repeating.pop();
  if (laps) t.laps.pop();
  t.tentative = undefined;
  Object.assign(t, { scope, countedTurns });
}

/** Each block that a loop makes is one more that its pointers may be, and a library's loop seldom makes a second. */
export function cutIfMadeAgain(t: Thread, step: Step): void {
  const depth = t.quiet || !t.activation.fn?.compiled ? undefined : t.round.settings.extent?.depthOf(step);
  if (depth !== undefined && t.countedTurns >= depth) t.stop(TRUE, "cut", CUT, { shallow: step });
}

/** A turn that is taken not to be needed is followed only while it reads, as it often leaves the loop before it does more. */
export function cutIfTentative(t: Thread): void {
  if (t.tentative) noteCut(t, t.tentative);
  if (t.tentative) t.stop(TRUE, "cut", CUT, { shallow: t.tentative });
}

function noteCut({ round }: Thread, loop: Loop): void {
  if (round.probe && round.settings.suspects?.noteCut(loop)) round.knowledge.outdated = true;
}

class LoopRun {
  leaps = 0;
  /** The turns so far that were not free, an idle one included. */
  counted = 0;
  /** When at least one, at least two, … of them were idle and have been kept. The first is not held against the bound. */
  private idled: Term[] = [];
  private readonly stops = new Set<Event>();
  private last?: { counted: boolean; mayBeIdle: boolean };

  constructor(
    private readonly t: Thread,
    private readonly loop: Loop,
    private readonly laps?: Laps,
  ) {}

  private get bound(): number {
    return this.t.round.settings.bound * (this.t.activation.fn?.allowance ?? 1);
  }

  turn(): "free" | "counted" {
    const { t, loop } = this;
    const { knowledge, settings } = t.round;
    // A probe's counter is new in each turn.
    const lastTerm = latestTermId();
    const blurs = (!t.quiet && t.round.probe?.blur(t, loop)) || [];
    const head = { ...beginTurn(t, loop, this.stops), lastTerm };
    this.laps?.beginTurn();
    const counts = this.watchExits(head);
    const [exitsBefore, mergesBefore] = [t.activation.exits.length, t.partialMerges];
    const spent = this.counted === this.bound ? not(this.idled[0] ?? FALSE) : truth(this.counted > this.bound);

    runStatements(t, loop.test);
    if (!t.alive) return "counted";
    arriveAt(t, loop);
    // A library's loop over an array is no loop of the user's, whatever its callback decides.
    const isExempt = t.isInOwnLibrary && loop.test.length > 0 && !counts();
    const overrun = isExempt ? undefined : this.limit(spent, counts());

    runStatements(t, loop.body);
    arriveAt(t, loop);
    const hasLeft = t.activation.exits.length > exitsBefore;
    const isSilent = (): boolean => t.events.slice(head.firstEvent).every(({ kind }) => kind === "stop");
    // Nothing shows how long a pause has been, so the turn that leaves it stands for all.
    if (t.alive && hasLeft && !t.quiet && settings.pauses?.has(loop) && isSilent()) t.alive = false;
    const backoff =
      t.alive && (blurs.length > 0 || (!isExempt && counts())) ? backoffIn(t, loop, head, blurs) : NO_BACKOFF;
    const verdict = t.alive ? judgeTurn(t, head, backoff.ignored) : BUSY;
    const isPause = verdict.idle === TRUE && t.round.probe?.isPause(t, head, blurs);
    // With a second way out, the counter may choose between them, and no term would show it.
    const hasOneExit = t.activation.exits.length === exitsBefore + 1 && t.partialMerges === mergesBefore;
    if (t.alive && hasLeft && !t.quiet && !(isPause && hasOneExit)) t.round.probe?.lingering.add(loop);
    if (isPause) t.alive = false;
    const { idle } = verdict;
    const isStale = t.alive && (!progresses(t, head) || verdict.kept > 0 || verdict.counts !== FALSE);
    // A turn that stops before its exit tests is taken to be like the one before.
    const wasCutShort = !t.alive && t.activation.exits.length === exitsBefore && this.last?.counted === true;
    const wasTentative =
      t.tentative === loop && t.events.slice(head.firstEvent).some(({ shallow }) => shallow === loop);
    const counted = isStale || wasCutShort || wasTentative || (isExempt ? knowledge.demoted.has(loop) : counts());
    this.last = { counted, mayBeIdle: idle !== FALSE };
    if (overrun) overrun.when = counted ? and(overrun.when, not(and(t.guard, idle))) : FALSE;
    if (overrun) overrun.last = t.lastEvent;
    if (overrun && counted && idle === FALSE) knowledge.learn("counts", knowledge.scopeName(t.scope));
    if (!t.alive) return "counted";

    this.laps?.endTurn(backoff.ignored);
    const isSpared = this.rest(verdict);
    if (!counted) return "free";
    if (backoff.leap && idle === FALSE) this.leap(head, backoff.leap);
    this.stop(and(spent, not(isSpared)), "cut");
    // Past the bound the stops together cover every execution, which their terms do not show.
    this.stop(truth(this.counted++ > this.bound), "cut");
    this.stop(truth(t.tentative === loop), "cut", { shallow: loop });
    const depth = t.quiet ? undefined : settings.extent?.depthOf(loop);
    if (depth !== undefined && this.counted >= depth + verdict.kept && this.counted < this.bound) t.tentative = loop;
    return "counted";
  }

  /** Ends the thread after an idle turn that need not go on. Gives when the turn is the first that is kept. */
  private rest({ idle, counts, kept, waiting }: TurnVerdict): Term {
    const before = this.idled;
    const isCovered = and(idle, not(counts));
    const hasEnough = kept === 0 ? TRUE : (before[kept - 1] ?? FALSE);
    // A turn that counts may as well be the last, or no deadlock would be found before the cut.
    const mayRest = counts !== FALSE || kept > 1 ? and(idle, variable(1)) : FALSE;
    this.stop(or(and(isCovered, hasEnough), mayRest), "waiting", waiting);
    if (kept === 0) return FALSE;
    this.idled = [TRUE, ...before].map((earlier, index) => or(before[index] ?? FALSE, and(earlier, isCovered)));
    return and(isCovered, not(before[0] ?? FALSE));
  }

  /** Goes on with the counter's next phase, if every turn of this one that goes round is idle. */
  private leap(head: TurnHead, leap: Leap): void {
    const { t, loop } = this;
    const isRepeatable = repeatability(t, loop, head, leap);
    if (!isRepeatable) return;
    const { isStill, kept, counts } = judgeTurn(t, head, new Set([leap.change.place]));
    if (!isStill || kept > 0 || counts !== FALSE) return;
    this.stop(not(isRepeatable), "waiting", { stuck: FALSE, retries: true });
    takeLeap(t, leap);
    this.leaps++;
  }

  private stop(when: Term, why: StopReason, details?: Partial<Event>): void {
    if (why === "cut" && when !== FALSE) noteCut(this.t, this.loop);
    this.t.stop(when, why, why === "cut" ? CUT : undefined, details, (stop) => this.stops.add(stop));
  }

  /** Gives a test of whether an exit from the loop has depended on run time, so far in this turn. */
  private watchExits(head: TurnHead): () => boolean {
    const { t, loop } = this;
    const { exits, guardedExits } = t.activation;
    const [taken, guarded] = [exits.length, guardedExits.length];
    const leaves = (label: Label): boolean => label === loop.label || exitsOf(loop).includes(label);
    return () =>
      exits.slice(taken).some(({ state }) => state.path !== head.path) ||
      guardedExits.slice(guarded).some(leaves) ||
      t.round.knowledge.demoted.has(loop);
  }

  /**
   * Cuts the turn that is about to start if the bound is `spent`. One that may yet prove idle or free is tried instead,
   * and then only the search for a cut allows the executions in which it was neither.
   */
  private limit(spent: Term, isCounted: boolean): EventStructure["overruns"][number] | undefined {
    const { t, last } = this;
    const { knowledge, settings, structure } = t.round;
    if (spent === FALSE || (last && !last.counted && !isCounted)) return undefined;
    // Where a greater bound is to follow, a cut that was not needed costs nothing.
    const isLikely = last ? last.mayBeIdle && this.loop.test.length > 0 : true;
    if (t.quiet || !(settings.exact || isLikely) || knowledge.knows("counts", knowledge.scopeName(t.scope))) {
      this.stop(spent, "cut");
      return undefined;
    }
    this.stop(and(spent, variable(1)), "assume", { declined: true });
    const overrun = { when: and(t.guard, spent), site: t.site, last: t.lastEvent };
    structure.overruns.push(overrun);
    return overrun;
  }
}
