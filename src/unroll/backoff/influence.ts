/** What the suspects of a probe have been seen to decide. */
import { groupBy, type Loop, remembered, type Site } from "../../core/index.js";
import { type Annotation, type Block, type Event, isAccess, precedes, type Value } from "../../events/index.js";
import { and, FALSE, substitute, type Term, variablesOf } from "../../terms/index.js";
import type { Round } from "../round.js";
import type { Counter, Harmless } from "./counters.js";
import { Phases } from "./phases.js";
import type { Blur, Doubt, Probe } from "./probe.js";
import { CounterValues, given } from "./values.js";

/** The most tests that make the phases of a counter. */
const MAX_TESTS = 16;

export class Influence {
  /** The steps by one that are taken never to overflow. */
  readonly unbounded = new Set<Site>();
  /** The loops that only pass time, whatever their number of turns. */
  readonly pauses = new Set<Loop>();
  private readonly values: CounterValues;
  private readonly tests = new Map<Blur, Set<Term>>();

  /** Marks the counters that matter. */
  constructor(
    round: Round,
    private readonly probe: Probe,
  ) {
    const { events, promises, annotations, unjudged } = round.structure;
    this.values = new CounterValues(probe);
    // An annotation's function may read a counter without an event, and it runs only in the conclusions.
    if (!round.knowledge.outdated) for (const conclude of round.conclusions) conclude();
    const judged = [...annotations.flatMap(termsJudgedBy), ...unjudged.map(({ guard }) => guard)];
    // A use that has its shares still takes them from what a release fence has prepared.
    const guarded = events.filter(({ cell }) => cell && round.knowledge.knows("guarded", cell.block.id));
    const isUnnoticed = unnoticedAmong(events, new Set([...guarded, ...annotations.flatMap(eventsJudgedBy)]));
    const noticed = new Set<unknown>(events.flatMap((event) => (isUnnoticed(event) ? [] : event.cell)));
    // Another thread would not read the probe's word.
    for (const { place, counter } of probe.blurs.values()) if (noticed.has(place)) counter.matters = true;
    this.trace([
      ...events.flatMap((event) => (isUnnoticed(event) ? [] : termsOf(event))),
      ...round.notes.flatMap(({ args }) => args.flatMap(termsIn)),
      ...promises.map(({ is }) => is),
      ...judged,
    ]);
    // The rest takes longer, and is of no use to a probe that must begin again.
    if (this.hasFailed || round.knowledge.outdated) return;
    const doubts = probe.doubts.filter((doubt) => !this.isRuledOut(doubt));
    // A counter that a check is about is no backoff.
    for (const { counter } of doubts.flatMap(({ cause }) => probe.taintOf(cause))) counter.matters = true;
    this.trace(doubts.map(({ when }) => when));
    const felt = new Set([...events.flatMap(termsOf), ...judged].flatMap((term) => probe.taintOf(term)));
    for (const [loop, blurs] of groupBy(probe.blurs.values(), ({ counter }) => counter.loop)) {
      if (!probe.lingering.has(loop) && blurs.every((blur) => blur.pauses && !felt.has(blur))) this.pauses.add(loop);
    }
    const phased = new Set([...this.tests.keys()].map(({ place }) => place));
    if (phased.size === 0) return;
    // The turns of a phase are replayed as copies of one, so even their private accesses must be the same.
    const others = events.filter((event) => isUnnoticed(event) && !(event.cell && phased.has(event.cell)));
    const counters = new Set([...this.tests.keys()].map(({ counter }) => counter));
    this.trace(others.flatMap(termsOf), ({ counter }) => counters.has(counter));
    for (const blur of probe.blurs.values()) this.checkFeeders(blur, counters);
  }

  get hasFailed(): boolean {
    return [...this.probe.blurs.values()].some(({ counter }) => counter.matters);
  }

  /** Undefined if a counter turns out to matter after all. */
  harmless(): Harmless | undefined {
    const harmless = new Map<Counter, Phases | undefined>();
    for (const [counter, blurs] of groupBy(this.probe.blurs.values(), (blur) => blur.counter)) {
      const isPhased = blurs.some((blur) => this.tests.has(blur));
      const phases = isPhased ? this.phasesOf(blurs) : undefined;
      if (isPhased && !phases) counter.matters = true;
      // With its real values, a pause is a loop of free turns.
      if (!blurs.some(({ pauses }) => pauses)) harmless.set(counter, phases);
    }
    return this.hasFailed ? undefined : harmless;
  }

  /** Collects the tests of one counter alone that the terms are made of. Any other use of a counter matters. */
  private trace(roots: Term[], isWanted: (blur: Blur) => boolean = () => true): void {
    const seen = new Set(roots);
    for (const term of seen) {
      const taint = this.probe.taintOf(term);
      if (!taint.some(isWanted)) continue;
      const isTest = term.bits === 1 && taint.length === 1 && variablesOf(term).length === 1;
      if (isTest && !taint[0].pauses) remembered(this.tests, taint[0], () => new Set()).add(term);
      else if (term.operator === "variable") taint[0].counter.matters = true;
      else for (const arg of term.args) seen.add(arg);
    }
  }

  /** Nothing but its own earlier turns may decide the value of a counter that has phases. */
  private checkFeeders({ counter, run, entry, step }: Blur, phased: ReadonlySet<Counter>): void {
    if (!phased.has(counter)) return;
    const feeders = [entry, step].flatMap((source) => (source ? this.probe.taintOf(source.word) : []));
    for (const feeder of feeders.filter((each) => each.counter !== counter || each.run !== run))
      feeder.counter.matters = true;
  }

  private phasesOf(blurs: Blur[]): Phases | undefined {
    const [{ variable }] = blurs;
    if (blurs.some((blur) => blur.pauses || blur.variable.bits !== variable.bits)) return undefined;
    const renamed = (blur: Blur, term: Term): Term => substitute(term, new Map([[blur.variable, variable]]));
    const tests = new Set(
      blurs.flatMap((blur) => [...(this.tests.get(blur) ?? [])].map((test) => renamed(blur, test))),
    );
    const steps = blurs.flatMap((blur) =>
      blur.step ? { when: renamed(blur, blur.step.when), word: renamed(blur, blur.step.word) } : [],
    );
    return tests.size <= MAX_TESTS ? new Phases(variable, [...tests], steps) : undefined;
  }

  private isRuledOut({ when, site, stepped, isUnsigned }: Doubt): boolean {
    const { values } = this;
    const isNever = (blur: Blur, among: Iterable<bigint> | undefined): boolean =>
      among !== undefined && [...among].every((value) => given(when, blur, value) === FALSE);
    const limit = 1n << BigInt((stepped?.variable.bits ?? 1) - 1);
    if (stepped && isNever(stepped, isUnsigned ? [-1n] : [limit - 1n, -limit])) return true;
    const missesEnds = stepped?.pauses ? values.missesEnds(stepped, when, isUnsigned) : undefined;
    if (missesEnds) return false;
    if (stepped && missesEnds === false && values.creeps(stepped, isUnsigned)) return true;
    if (this.probe.taintOf(when).some((blur) => isNever(blur, values.of(blur)))) return true;
    const isRemote = stepped !== undefined && values.creeps(stepped, isUnsigned);
    if (isRemote) this.unbounded.add(site);
    return isRemote;
  }
}

function termsIn(value: Value | undefined): Term[] {
  return value?.flatMap(({ when, word }) => (word ? [when, word] : when)) ?? [];
}

/** The message of a stop is left out: it decides nothing. */
function termsOf({ path, writes, stuck, written, operand, expected, at }: Event): Term[] {
  return [path, writes ?? path, stuck ?? path, ...[written, operand, expected, at].flatMap(termsIn)];
}

function termsJudgedBy(annotation: Annotation): Term[] {
  switch (annotation.kind) {
    case "mustFree":
    case "singleWriter":
    case "endAtomic":
      return [];
    case "cover":
      return [annotation.holds];
    case "observe":
      return termsIn(annotation.value);
    case "demand":
      return [annotation.broken, ...annotation.unless.flatMap(([, , when]) => when ?? [])];
    case "claim":
      return [annotation.when];
    case "linearizable":
      return [
        ...annotation.calls.flatMap(({ when, result }) => [when, ...termsIn(result)]),
        ...annotation.orders.map(({ matches }) => matches),
      ];
    case "invariant":
      return [...annotation.holds.values()];
    case "protocol":
      return [...annotation.steps.values()].flatMap((steps) => [...steps.values()]);
    case "beginAtomic":
      return [
        annotation.global,
        ...annotation.isInitial.values(),
        ...annotation.rulings.flatMap(({ applies, listed, enabled, consumes, produces }) => [
          ...[applies, listed, enabled],
          ...[consumes, produces].flatMap(({ global, local }) => [global, local]),
        ]),
      ];
  }
}

/** Among them are the plain writes and frees that may break a borrow. */
function eventsJudgedBy(annotation: Annotation): Event[] {
  return annotation.kind === "demand" ? annotation.events : [];
}

/** The events that no other thread can notice and no violation is about. What they pass on shows in the others' terms. */
function unnoticedAmong(events: readonly Event[], judged: ReadonlySet<Event>): (event: Event) => boolean {
  const byBlock = groupBy(events, ({ cell, block }) => cell?.block ?? block);
  const isTame = new Map<Block | undefined, boolean>();
  const isAlive = (event: Event, block: Block | undefined): boolean =>
    [block, block?.owner]
      .flatMap((each) => (each && byBlock.get(each)?.filter(({ kind }) => kind === "free")) || [])
      .every((free) => free === event || precedes(event, free) || and(free.path, event.path) === FALSE);
  const isPrivate = (block: Block): boolean =>
    remembered(isTame, block, () =>
      (byBlock.get(block) ?? []).every(
        (each) => each.thread === block.thread && each.kind !== "note" && isAlive(each, block),
      ),
    );
  const byCell = groupBy(events, ({ cell }) => cell);
  return (event) => {
    const { kind, cell, order, reading, thread } = event;
    const block = cell?.block ?? event.block;
    // The lanes of a buffer overlap, though they share no cell.
    if (!block || order || reading || block.lane || judged.has(event)) return false;
    if (!isAccess(event))
      return (kind === "alloc" || kind === "free") && isPrivate(block) && !block.owner && block.frozen.size === 0;
    const isOwn = (other: Event): boolean => other.thread === thread && !other.reading && other.kind !== "note";
    const isNoted = byBlock.get(block)?.some((each) => each.kind === "note");
    return (
      !isNoted &&
      isAlive(event, block) &&
      (kind === "read" || (block.kind !== "array" && ((cell && byCell.get(cell)) ?? []).every(isOwn)))
    );
  };
}
