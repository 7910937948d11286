/**
 * A deadlock: some thread has not ended, and each such thread is blocked in a join or waits after a turn that is idle
 * on the last value of every cell.
 */
import { remembered, siteText } from "../../core/index.js";
import { type Cell, type Event, identical, just, type Value, waitingCallText } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { any, constant, substitute, type Term, TRUE } from "../../terms/index.js";
import { litOf, NO, YES } from "../circuit/circuit.js";
import { Encoding } from "../encode/encoding.js";
import { comesLast, mayReadLast, seeTheSame } from "../reductions/last-reads.js";
import type { View } from "../view.js";
import type { Witness } from "../witness.js";
import { type Finding, type Question, sentence, threadText } from "./finding.js";
import { allEnd, stopsFor } from "./stops.js";

export const deadlock: Question = { about: "deadlocks", kinds: ["deadlock", "undecided"], findings };

/** Every deadlock has one of these stops, as blocked threads wait for a waiting one or for each other. */
export function causesOf(view: View): Event[] {
  return [...stopsFor(view, ["waiting"]), ...stopsFor(view, ["blocked"]).filter((stop) => stop.joinsAhead)];
}

function* findings(view: View): Iterable<Finding> {
  const { circuit } = view;
  const waits = stopsFor(view, ["waiting"]);
  const joins = stopsFor(view, ["blocked"]);
  const causes = causesOf(view);
  if (causes.length === 0) return;
  const seesLatest = latestValues(view);
  const looksLast = (read: Event): Lit => circuit.and(comesLast(view, read), lastStoreIsRead(view, read.cell as Cell));
  const isStuck = (stop: Event): Lit => {
    const canWait = view instanceof Encoding && mayReadLast(view, stop);
    const isFinal = (read: Event): Lit =>
      circuit.and(
        canWait && read.reading ? looksLast(read) : seesLatest(read),
        view instanceof Encoding ? view.locks.mayEndAs(read.cell as Cell, seenBy(read)) : YES,
      );
    return circuit.and(
      view.holds(stop.stuck ?? TRUE),
      ...readsOf(view, stop).map((read) => circuit.or(-matters(view, stop, read), isFinal(read))),
      ...(canWait ? seeTheSame(view, readsOf(view, stop)) : []),
    );
  };
  const atRest = allEnd(view, (stop) => (stop.why === "waiting" ? isStuck(stop) : litOf(stop.why === "blocked")));
  const doubtful = circuit.any(waits.filter((stop) => stop.doubtful).map((stop) => view.happens(stop)));
  const someoneWaits = circuit.any(causes.map((stop) => view.happens(stop)));
  const [waiting, joining] = [waits, joins].map((stops) => stops.filter((stop) => view.happens(stop) === YES));
  const events = waiting.length > 0 ? waiting : joining;
  const when = circuit.and(atRest, someoneWaits);
  yield {
    kind: "deadlock",
    events,
    when: circuit.and(when, -doubtful),
    final: true,
    message: (witness) => describe(witness, events),
  };
  yield {
    kind: "undecided",
    events,
    when: circuit.and(when, doubtful),
    final: true,
    message: () =>
      `Whether the loop at ${siteText(events[0].site)} ends depends on a nondet with too many values to try.`,
  };
}

function seenBy({ read, replaced }: Event): Value {
  return (read ?? replaced) as Value;
}

function readsOf(view: View, stop: Event): Event[] {
  return (stop.reads ?? []).filter((read) => read.cell && view.analysis.mayHappen(read));
}

/**
 * Whether the turn makes the read under some choice of its `nondet`s. One that it never makes may be unable to see
 * the last value, as when it follows a write of the turn.
 */
function matters(view: View, stop: Event, read: Event): Lit {
  if (!stop.chooses) return view.happens(read);
  let paths = [read.path];
  for (const nondet of (stop.reads ?? []).filter(({ operation }) => operation === "nondet")) {
    const choice = nondet.read?.[0].word as Term;
    const values = view.analysis.structure.ranges.get(choice) ?? [];
    const under = (path: Term): Term[] =>
      values.map((value) => substitute(path, new Map([[choice, constant(32, value)]])));
    paths = [...new Set(paths.flatMap(under))];
  }
  return view.holds(any(paths));
}

export function latestValues(view: View): (read: Event) => Lit {
  const { circuit, analysis } = view;
  const lastWrites = new Map<Cell, Lit[]>();
  return (read) => {
    const cell = read.cell as Cell;
    const writes = analysis.writesOf(cell);
    const isLast = remembered(lastWrites, cell, () => lastAmong(view, writes));
    const reads = (value: Value): Lit => view.holds(identical(seenBy(read), value));
    const agrees = writes.map((write, index) => circuit.or(-isLast[index], reads(write.written as Value)));
    const written = circuit.any(writes.map((write) => view.writes(write)));
    // That some write is the last is implied, but hard for a solver to see.
    return circuit.and(
      ...agrees,
      circuit.or(-written, ...isLast),
      lastStoreIsRead(view, cell),
      circuit.or(written, -view.happens(read), reads(just(cell.initial))),
    );
  };
}

/** When each of a cell's `writes` is the last of them. */
function lastAmong(view: View, writes: Event[]): Lit[] {
  const { circuit } = view;
  return writes.map((write) => {
    const later = writes
      .filter((other) => other !== write)
      .map((other) => circuit.and(view.writes(other), view.before(write, other)));
    return circuit.and(view.writes(write), -circuit.any(later));
  });
}

const tails = new WeakMap<View, Map<Cell, Lit>>();

/** Implied too: some store is the last of the stores, and if any write follows it then an update reads it. */
function lastStoreIsRead(view: View, cell: Cell): Lit {
  const { circuit } = view;
  const writes = view.analysis.writesOf(cell);
  const [stores, updates] = [true, false].map((isStore) => writes.filter(({ kind }) => (kind === "write") === isStore));
  if (!(view instanceof Encoding) || !view.uses("first-stop") || updates.length === 0) return YES;
  if (writes.some(({ wild, kind, reading }) => wild || (kind === "update" && !reading))) return YES;
  const isRead = (store: Event): Lit[] =>
    updates.map((update) => circuit.and(view.writes(update), view.reads.from(update).get(store) ?? NO));
  const make = (): Lit => {
    const [isLast, isLastStore] = [lastAmong(view, writes), lastAmong(view, stores)];
    return circuit.and(
      circuit.or(-circuit.any(stores.map((store) => view.writes(store))), ...isLastStore),
      ...stores.map((store, at) => circuit.or(-isLastStore[at], isLast[writes.indexOf(store)], ...isRead(store))),
    );
  };
  const deferred = (): Lit => {
    const isSo = circuit.fresh();
    circuit.later(() => circuit.clause(-isSo, make()));
    return isSo;
  };
  return remembered(
    remembered(tails, view, () => new Map()),
    cell,
    deferred,
  );
}

function describe(witness: Witness, stops: Event[]): string {
  const clauses = stops.map((stop) => {
    if (stop.why === "blocked")
      return `${threadText(witness, stop)} waits for ever to join ${witness.execution.threads[stop.other as number].name}`;
    const call = waitingCallText(
      witness.execution,
      witness.execution.events[witness.idOf(stop) as number],
      " for ever",
    );
    if (call) return `${threadText(witness, stop)} ${call}`;
    const reads = readsOf(witness, stop).filter((read) => witness.happens(read) === YES);
    const seen = reads.map((read) => `${witness.cellText(read)} stays ${witness.valueText(seenBy(read), read)}`);
    return `${threadText(witness, stop)} waits for ever${seen.length > 0 ? ` while ${[...new Set(seen)].join(" and ")}` : ""}`;
  });
  return sentence(clauses.join("; "));
}
