/**
 * Where a thread may come back to a state that it has been in. Its state is noted at the head of each turn and before each
 * atomic operation, as threads that circle together need never be at the heads of their loops at once.
 */
import {
  type Fn,
  type Loop,
  liveAfter,
  liveAtHead,
  type Register,
  type Statement,
  type Step,
} from "../../core/index.js";
import type { Event, Lap, Value } from "../../events/index.js";
import { all, FALSE, not, type Term } from "../../terms/index.js";
import type { Place } from "../backoff/counters.js";
import { watchFreezes } from "../memory/blocks.js";
import type { Activation, Thread } from "../thread.js";
import { blocksMadeBy, countersAmong, isPrivate, sameValue } from "./idle.js";

/** A loop that compile time decides may have very many turns. If it never ends, they come to count against the bound. */
const [MAX_FREE_TURNS, MAX_MARKS] = [32, 400];

interface Mark {
  /** The statements under way, from the innermost to one of the loop's own function. */
  stack: Statement[];
  live: { register: Register; isOutermost: boolean; value: Value }[];
  turn: number;
  guard: Term;
  after: Event;
  firstEvent: number;
  resized: number;
  freezes: () => Term;
}

/** One run of a loop. */
export class Laps {
  private readonly marks: Mark[] = [];
  /** For each turn that has ended, the counters that were no state in it. */
  private readonly ignored: ReadonlySet<Place>[] = [];
  private readonly activation: Activation;
  private readonly place: Lap["loop"];

  constructor(
    private readonly t: Thread,
    private readonly loop: Loop,
  ) {
    this.activation = t.activation;
    this.place = { site: t.site, within: t.within };
  }

  beginTurn(): void {
    if (this.isWatched) this.keep(this.atHead());
  }

  endTurn(ignored: ReadonlySet<Place>): void {
    this.ignored.push(ignored);
    if (this.isWatched) this.close(this.atHead());
  }

  beforeAtomic(step: Step): void {
    if (!this.isWatched) return;
    const operands = step.args.filter((operand) => typeof operand === "number");
    const mark = this.mark(step, [...liveAfter(this.t.activation.fn as Fn, step), ...operands]);
    this.close(mark);
    this.keep(mark);
  }

  private get isWatched(): boolean {
    return this.ignored.length <= this.t.round.settings.bound + MAX_FREE_TURNS;
  }

  private atHead(): Mark {
    return this.mark(this.loop, [...liveAtHead(this.activation.fn as Fn, this.loop)]);
  }

  private keep(mark: Mark): void {
    if (this.marks.push(mark) > MAX_MARKS) this.marks.shift();
  }

  private mark(statement: Statement, used: Register[]): Mark {
    const { t } = this;
    const [stack, live]: [Statement[], Mark["live"]] = [[statement], []];
    const add = (at: Activation, wanted: Iterable<Register>, registers: readonly Value[]): void => {
      for (const register of wanted)
        live.push({ register, isOutermost: at === this.activation, value: registers[register] });
    };
    add(t.activation, used, t.state.registers);
    for (let at = t.activation; at !== this.activation && at.call && at.caller; at = at.caller) {
      stack.push(at.call.statement);
      add(at.caller, liveAfter(at.caller.fn as Fn, at.call.statement), at.call.registers);
    }
    const position = { after: t.lastEvent, firstEvent: t.events.length, resized: t.round.resized };
    return { stack, live, turn: this.ignored.length, guard: t.guard, ...position, freezes: watchFreezes(t) };
  }

  private close(now: Mark): void {
    const { t } = this;
    for (const then of this.marks) {
      if (then.turn === now.turn || then.stack.length !== now.stack.length) continue;
      if (then.stack.some((statement, at) => statement !== now.stack[at])) continue;
      const ignored = this.ignored[then.turn];
      const same = then.live.map(({ register, isOutermost, value }, at) =>
        isOutermost && ignored.has(register) ? now.guard : sameValue(t, value, now.live[at].value),
      );
      const when = all([...same, then.guard, now.guard, not(then.freezes())]);
      if (when === FALSE || (now.resized > then.resized && this.mayResize(then))) continue;
      const counters = countersAmong(ignored);
      t.round.structure.laps?.push({ after: then.after, last: now.after, when, loop: this.place, counters });
    }
  }

  /** A length is state that has no event. */
  private mayResize({ firstEvent }: Mark): boolean {
    const events = this.t.events.slice(firstEvent);
    const fresh = blocksMadeBy(events);
    return events.some(
      (event) => event.kind === "write" && event.cell?.block.kind === "array" && !isPrivate(event, fresh),
    );
  }
}
