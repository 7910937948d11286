/**
 * Endless executions. Each thread is any prefix of its run, and ends with a lap that it can repeat, has ended, waits in a
 * join, or else has stopped for good. `docs/soundness.md` argues when no other lasso need be looked for.
 */
import { now } from "../../core/index.js";
import type { Event, Execution, Occurrence } from "../../events/index.js";
import { type Axiom, allowsCycles, noLoadBuffering } from "../../models/index.js";
import type { Lit } from "../../solver/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Analysis } from "../encode/analysis.js";
import { Encoding } from "../encode/encoding.js";
import { Search, type Workbench } from "../search.js";
import type { Witness } from "../witness.js";
import { BusyLaps } from "./busy.js";
import { idleCirclings } from "./idle.js";
import { type Circling, eventsOf, expires, isJoin } from "./laps.js";

export interface LassoWish {
  /** How many threads have stopped for good. */
  stopped: "none" | "some" | "any";
  /**
   * Lets a timed wait end early for ever beside other threads that run, though none has stopped. The model of such a wait
   * keeps its mutex, so the others may starve only for that.
   */
  allowsStarving?: boolean;
  /** Without it, program order and reads-from form no cycle. */
  cycles?: Axiom[];
}

export interface Lasso {
  witness: Witness;
  /** The witness's, with a last stop for each thread that has not ended, and with the events that repeat marked. */
  execution: Execution;
  /** The stops of the threads that go on for ever, but for those that only wait to join. */
  endless: number[];
}

/** How long a lasso with fewer stopped threads is looked for. */
const SIMPLIFYING_MILLISECONDS = 2000;

export class LassoSearch {
  readonly search: Search;
  private readonly encoding: Encoding;
  private readonly busy?: BusyLaps;
  private readonly circlings: Circling[];
  /** For each thread, when it has stopped for good. */
  private readonly stopped: Lit[];
  private readonly isEndless: Lit;
  private readonly starves: Lit;

  /** Looks among the structure's laps if it lists them, and otherwise among its idle turns. */
  constructor(analysis: Analysis, bench: Workbench) {
    this.search = new Search(bench);
    const { circuit } = this.search;
    const encoding = new Encoding(analysis, circuit, { without: bench.without, partial: true });
    this.encoding = encoding;
    this.busy = analysis.structure.laps && new BusyLaps(encoding);
    this.circlings = this.busy?.circlings ?? idleCirclings(encoding);
    const circling = (wanted: (each: Circling) => boolean): Lit =>
      circuit.any(this.circlings.filter(wanted).map(({ when }) => when));
    const threads = [...analysis.structure.threads.keys()];
    const runs = threads.map((thread) => circling(({ lap }) => lap.last.thread === thread && !isJoin(lap)));
    this.isEndless = circuit.any(runs);
    this.stopped = threads.map((thread) =>
      circuit.and(-this.rests(thread), -circling(({ lap }) => lap.last.thread === thread)),
    );
    this.starves = circuit.any(
      this.circlings.map(({ lap, when }) => {
        const others = runs.filter((_, thread) => thread !== lap.last.thread);
        const isTimed = circuit.any(eventsOf(encoding, lap).map((event) => expires(encoding, event)));
        return isTimed === NO ? NO : circuit.and(when, isTimed, circuit.any(others));
      }),
    );
    // A thread can as well stop before a stop, or before an update.
    for (const event of analysis.events) {
      if (event.kind === "update") circuit.clause(-encoding.reaches(event), encoding.reaches(event, "end"));
      if (event.kind === "stop" && event.why !== "blocked")
        circuit.clause(
          -encoding.happens(event),
          event.lap && !this.busy ? circling(({ lap }) => lap.last === event) : NO,
        );
    }
  }

  find({ stopped, allowsStarving, cycles }: LassoWish): Lasso | undefined {
    const { circuit } = this.search;
    const someStopped = circuit.any(this.stopped);
    const wanted = [
      this.isEndless,
      { none: -someStopped, some: someStopped, any: YES }[stopped],
      allowsStarving ? YES : circuit.or(-this.starves, someStopped),
    ];
    const axioms = allowsCycles(this.encoding.analysis.model) ? (cycles ?? [noLoadBuffering]) : [];
    const extras = axioms.map((axiom) => ({ axiom, active: circuit.fresh() }));
    const look = (assumptions: Lit[]): Lasso | undefined => {
      for (;;) {
        const witness = this.search.witness(() => YES, { encoding: this.encoding, extras }, assumptions);
        if (!witness || !this.busy?.refine(this.search.holds)) return witness && this.lassoOf(witness);
      }
    };
    let lasso = look(wanted);
    const deadline = now() + SIMPLIFYING_MILLISECONDS;
    for (const goesOn of lasso && stopped !== "none" ? [someStopped, ...this.stopped].map((lit) => -lit) : []) {
      const simpler = this.search.until(deadline, () => look([...wanted, goesOn]));
      if (simpler) wanted.push(goesOn);
      lasso = simpler ?? lasso;
    }
    return lasso;
  }

  dispose(): void {
    this.search.dispose();
  }

  /** When the thread is never spawned, has ended, or waits to join one that has not. */
  private rests(thread: number): Lit {
    const { encoding } = this;
    const { analysis, circuit } = encoding;
    const { threads } = analysis.structure;
    const hasEnded = (other = -1): Lit => (threads[other]?.end ? encoding.happens(threads[other].end) : NO);
    const events = threads[thread].events.filter((event) => analysis.mayHappen(event));
    const joins = events.map((event, at) => {
      if (event.why === "blocked") return encoding.happens(event);
      if (event.kind !== "join") return NO;
      const isNext = circuit.and(encoding.reaches(events[at - 1], "end"), -encoding.reaches(event));
      return circuit.and(isNext, encoding.holds(event.guard), -hasEnded(event.other));
    });
    const { spawn } = threads[thread];
    return circuit.or(spawn ? -encoding.happens(spawn) : NO, hasEnded(thread), ...joins);
  }

  private lassoOf(witness: Witness): Lasso {
    const { holds } = this.search;
    const events = witness.execution.events.map((event) => ({ ...event }));
    const endless: number[] = [];
    for (const [thread, strand] of witness.analysis.structure.threads.entries()) {
      const made = strand.events.filter((event) => witness.happens(event) === YES);
      const last = made.at(-1);
      const next = strand.events.find((event) => event.id > (last?.id ?? -1) && witness.holds(event.guard) === YES);
      const stopAt = ({ site, within }: Pick<Event, "site" | "within">, details: Partial<Occurrence>): Occurrence => {
        events.push({ id: events.length, thread, kind: "stop", site, within, stack: [], ...details });
        return events[events.length - 1];
      };
      const lap = this.circlings.find(({ lap, when }) => lap.last.thread === thread && holds(when))?.lap;
      if (lap) {
        for (const event of made.filter(({ id, kind }) => id > lap.after.id && kind !== "stop"))
          events[witness.idOf(event) as number].repeats = true;
        const stop = last?.lap ? events[witness.idOf(last) as number] : stopAt(lap.loop, { why: "repeating" });
        if (lap.counters) stop.counts = true;
        if (!isJoin(lap)) endless.push(stop.id);
      } else if (holds(this.stopped[thread])) {
        stopAt(next ?? last ?? strand, { why: "stopped" });
      } else if (last && next && last.kind !== "stop" && last.kind !== "end") {
        stopAt(next, { why: "blocked", other: next.other });
      }
    }
    return { witness, execution: { ...witness.execution, events }, endless };
  }
}
