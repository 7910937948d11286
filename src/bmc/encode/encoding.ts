/**
 * One execution of a structure, as clauses. Coherence, atomicity and happens-before have fast encodings; every other
 * axiom is added by `Lemmas` where the solver's answers break it.
 */
import { remembered } from "../../core/index.js";
import { type Event, isAccess, isWrite, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { fold, type Term, TRUE } from "../../terms/index.js";
import { type Circuit, litOf, NO, YES } from "../circuit/circuit.js";
import { type Word, Words } from "../circuit/words.js";
import { stateChain } from "../reductions/chains.js";
import { Locks } from "../reductions/locks.js";
import type { Reduction } from "../reductions/names.js";
import { Rankings } from "../reductions/rankings.js";
import { Sums } from "../reductions/sums.js";
import { Tickets } from "../reductions/tickets.js";
import type { Summand, View } from "../view.js";
import type { Analysis } from "./analysis.js";
import { HappensBefore } from "./happens-before.js";
import { Lemmas } from "./lemmas.js";
import { AccessOrder } from "./order.js";
import { Reads } from "./reads.js";
import { isPoisonedIffRaced } from "./speculation.js";

export interface EncodingOptions {
  without?: readonly string[];
  /** Each thread may be any prefix of its run, and an update may have read and not yet written. */
  partial?: boolean;
  /** Gives happens-before upper bounds, whatever the questions need. */
  exact?: boolean;
  /** Variables that mean the same in another encoding on this circuit. */
  shares?: { variables: ReadonlySet<Term>; with: Encoding };
}

export class Encoding implements View {
  readonly words: Words;
  readonly order: AccessOrder;
  readonly reads = new Reads(this);
  readonly sums = new Sums(this);
  readonly lemmas = new Lemmas(this);
  readonly views?: HappensBefore;
  readonly choices = new Map<string, Lit>();
  /** For each alias, the free that it depends on. */
  readonly reuses = new Map<Event, Map<Event, Lit>>();
  /** Some question wants happens-before large, so it needs upper bounds too. */
  readonly exact: boolean;
  /** The solver decides whatever bears on who reads what; the rest follows from its answer. */
  readonly decided = new Map<Term, Lit>();
  readonly tickets = new Tickets(this);
  readonly rankings = new Rankings(this);
  readonly locks = new Locks(this);
  private readonly encoded = new Map<Term, Lit | Word>();
  private readonly variables: Term[] = [];
  private readonly reached = new Map<Event, { start: Lit; end: Lit }>();
  private readonly promises: Map<Term, { when: Term; is: Term }>;

  constructor(
    readonly analysis: Analysis,
    readonly circuit: Circuit,
    readonly options: EncodingOptions = {},
  ) {
    this.words = new Words(circuit);
    const { annotations, events } = analysis.structure;
    this.exact =
      options.exact ||
      events.some((event) => event.speculative) ||
      annotations.some(({ kind }) => kind === "linearizable");
    this.promises = new Map(analysis.structure.promises.map((promise) => [promise.variable, promise]));
    if (options.partial) this.allowPrefixes();
    this.order = new AccessOrder(analysis, circuit, this.uses("lazy-order"));
    if (this.uses("views")) this.views = new HappensBefore(this);
    // Often no question is left open, and then there is no formula.
    circuit.soon(() => this.locks.stateOwnReads());
    circuit.later(() => this.stateAxioms());
  }

  uses(reduction: Reduction): boolean {
    return !this.options.without?.includes(reduction);
  }

  happens(event: Event): Lit {
    if (!this.analysis.mayHappen(event)) return NO;
    return this.circuit.and(this.holds(event.guard), this.reaches(event));
  }

  /** Whether an update that happens is to write. */
  succeeds(event: Event): Lit {
    return this.holds(event.writes ?? TRUE);
  }

  writes(event: Event): Lit {
    if (!isWrite(event)) return NO;
    return this.circuit.and(this.happens(event), this.succeeds(event), this.reaches(event, "end"));
  }

  holds(condition: Term): Lit {
    return this.encode(condition) as Lit;
  }

  isEncoded(term: Term): boolean {
    return term.value !== undefined || this.encoded.has(term);
  }

  word(term: Term): Word {
    return this.encode(term) as Word;
  }

  before(a: Event, b: Event): Lit {
    return this.order.before(a, b);
  }

  hb(a: Event, b: Event): Lit {
    return this.views?.holds(a, b) ?? this.lemmas.related(this.analysis.model.hb, a, b);
  }

  settles(a: Event, b: Event): Lit {
    const { hb, settles } = this.analysis.model;
    return this.views?.holds(a, b, settles !== hb && isAccess(b)) ?? this.lemmas.related(settles, a, b);
  }

  choice(name: string): Lit {
    return remembered(this.choices, name, () => this.circuit.fresh());
  }

  sumIsNegative(summands: readonly Summand[]): Lit {
    const { words } = this;
    const zero = words.constant(64, 0n);
    const add = (sum: Word, { when, amount, sign }: Summand): Word =>
      words.operate(sign > 0 ? "add" : "sub", sum, words.choose(when, words.resize(this.word(amount), 64), zero));
    return words.less(summands.reduce(add, zero), zero);
  }

  /** Makes `lit` hold where one of the conjunctions does and, if the encoding is exact, only there. */
  derive(lit: Lit, ways: readonly Lit[][]): void {
    const { circuit } = this;
    for (const way of ways) circuit.someOf([lit, ...way.map((premise) => -premise)]);
    if (this.exact) circuit.someOf([-lit, ...ways.map((way) => circuit.all(way))]);
  }

  /** Whether the thread has got as far as `event`, be its guard true or not. */
  reaches(event: Event, part: "start" | "end" = "start"): Lit {
    return this.reached.get(event)?.[part] ?? YES;
  }

  /** The values that an assignment gives to the variables that have been asked for. */
  valuesUnder(holds: (lit: Lit) => boolean): Map<Term, bigint> {
    const read = (meaning: Lit | Word): bigint =>
      typeof meaning === "number" ? BigInt(holds(meaning)) : this.words.read(meaning, holds);
    return new Map(this.variables.map((variable) => [variable, read(this.encoded.get(variable) as Lit | Word)]));
  }

  private stateAxioms(): void {
    const { analysis } = this;
    this.order.state();
    for (const event of analysis.events) this.constrain(event);
    for (const accesses of this.order.contested.values()) this.stateCoherence(accesses);
    for (const [cell, accesses] of this.order.contested) stateChain(this, cell, accesses);
    for (const variable of this.options.shares?.variables ?? []) this.encode(variable);
    // A promise may be defined through itself, in an arm that is not taken, so it cannot be worked out afterwards.
    for (const variable of this.promises.keys()) this.word(variable);
    // Nothing else says that a value can go round its cycle unchanged.
    for (const variable of analysis.ranges.circular) this.word(variable);
  }

  private allowPrefixes(): void {
    const { circuit } = this;
    for (const { events } of this.analysis.structure.threads) {
      let previous = YES;
      const next = (): Lit => {
        const lit = circuit.fresh();
        circuit.clause(-lit, previous);
        previous = lit;
        return lit;
      };
      for (const event of events) {
        const start = this.analysis.mayHappen(event) ? next() : previous;
        this.reached.set(event, { start, end: event.kind === "update" ? next() : start });
      }
    }
  }

  /** What else must be so for an event to happen. */
  private constrain(event: Event): void {
    const { circuit, analysis } = this;
    const { threads } = analysis.structure;
    const needs = (other: Event | undefined): void =>
      circuit.clause(-this.happens(event), other ? this.happens(other) : NO);
    const { cell } = event;
    const origin = cell && isAccess(event) ? (cell.initialisedBy ?? cell.block.after) : event.block?.after;
    if (origin && origin.thread !== event.thread && !precedes(origin, event)) needs(origin);
    if (event.reading && !analysis.sourcesOf(event).unwritten && analysis.sourcesOf(event).writes.length === 0)
      needs(undefined);
    if (event.kind === "start" && event.thread > 0 && this.options.partial) needs(threads[event.thread].spawn);
    // A read takes it for sure that earlier twins have written, so those that stop short of that are numbered last.
    for (const write of (this.options.partial && analysis.symmetry?.writesAhead(event)) || [])
      circuit.clause(-this.happens(event), this.reaches(write, "end"));
    if (event.kind === "join" && (this.options.partial || !event.certain)) {
      const end = threads[event.other ?? -1]?.end;
      needs(end);
      if (end && !event.certain) circuit.clause(-this.happens(event), -this.hb(event, end));
    }
    if (event.order || (cell && this.order.contested.has(cell)))
      for (const term of [event.guard, event.writes ?? TRUE]) this.decided.set(term, this.holds(term));
    if (event.kind === "alias") this.chooseFree(event);
    if (event.operation === "speculate") circuit.clause(isPoisonedIffRaced(this, event));
  }

  private chooseFree(alias: Event): void {
    const frees = this.analysis.events.filter(
      ({ kind, block }) => kind === "free" && (block === alias.block || block === alias.block?.owner),
    );
    const chosen = new Map(frees.map((free) => [free, this.circuit.fresh()]));
    for (const [free, lit] of chosen) this.circuit.clause(-lit, this.happens(free));
    this.circuit.someOf([-this.happens(alias), ...chosen.values()]);
    this.reuses.set(alias, chosen);
  }

  private stateCoherence(accesses: Event[]): void {
    for (const a of accesses) {
      for (const b of accesses) {
        const inOrder = this.before(a, b);
        if (a !== b && inOrder !== YES)
          this.circuit.clause(-this.hb(a, b), -this.happens(a), -this.happens(b), inOrder);
      }
    }
  }

  private encode(root: Term): Lit | Word {
    const { ranges } = this.analysis;
    const isKnown = (term: Term): boolean => ranges.of(term)?.size === 1 && term.operator !== "variable";
    const meaning = (term: Term, args: (Lit | Word)[]): Lit | Word => {
      if (!isKnown(term)) return this.tickets.shortcut(term)?.() ?? this.encodeNode(term, args);
      const [value] = ranges.of(term) as Set<bigint>;
      return term.bits === 1 ? litOf(value === 1n) : this.words.constant(term.bits, value);
    };
    return (
      this.encoded.get(root) ??
      fold(root, this.encoded, meaning, (term) => isKnown(term) || this.tickets.shortcut(term) !== undefined)
    );
  }

  private encodeNode(term: Term, args: (Lit | Word)[]): Lit | Word {
    const { circuit, words } = this;
    const [p, q, r] = args as Lit[];
    const [a, b, c] = args as Word[];
    switch (term.operator) {
      case "constant":
      case "variable":
        return this.encodeVariable(term);
      case "not":
        return -p;
      case "both":
        return circuit.and(p, q);
      case "ite":
        return term.bits === 1 ? circuit.ite(p, q, r) : words.choose(p, b, c);
      case "equal":
        return words.equal(a, b);
      case "less":
        return words.less(a, b);
      case "resize":
        return words.resize(a, term.bits);
      default:
        return words.operate(term.operator, a, b);
    }
  }

  private encodeVariable(variable: Term): Lit | Word {
    const { analysis, circuit, words } = this;
    const { shares } = this.options;
    this.variables.push(variable);
    if (shares?.variables.has(variable)) return shares.with.encode(variable);
    if (variable.bits === 1) return circuit.fresh();
    const owner = analysis.readOf.get(variable);
    const count = owner && analysis.mayHappen(owner.read) && this.sums.countOf(owner.read, owner.channel);
    if (count) return this.sums.wordOf(owner.read, owner.channel, variable.bits, count);
    const range = analysis.ranges.of(variable);
    const word = words.fresh(variable.bits, range && [...range]);
    // What a store replaces changes as a partial graph grows, and only says which turns count, so there it is free.
    const isFree = this.options.partial && owner?.read.replacing;
    if (owner && analysis.mayHappen(owner.read) && !isFree)
      circuit.later(() => this.reads.carry(owner.read, owner.channel, word));
    const promise = this.promises.get(variable);
    if (promise) circuit.later(() => words.copy([-this.holds(promise.when)], word, this.word(promise.is)));
    return word;
  }
}
