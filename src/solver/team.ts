/**
 * The built-in solver, with helpers on spare cores once a query, or a series of queries, proves hard. All that they
 * swap follows from the clauses alone, whatever is assumed, so it stays true for later queries.
 * Nobody ever waits for a helper.
 */
import { Cdcl, holdsIn } from "./cdcl.js";
import { type Goal, type Order, outboxOf, type Report, SLICE } from "./helper.js";
import { type Packer, type Parcel, unpack } from "./parcel.js";
import { outward } from "./propagator.js";
import type { Answer, Lit, Solver } from "./solver.js";

/** The way to one helper. Neither call blocks, and each side gets messages in the order of sending. */
export interface Line {
  send(order: Order): void;
  take(): Report | undefined;
}

/** A line for each core that is spare at this moment. */
export type Crew = () => readonly Line[];

/** The conflicts after which a query gets helpers, and after which one that has none goes to the stronger solver. */
interface Patience {
  helpers: number;
  stronger: number;
}

const PATIENCE: Patience = { helpers: 2000, stronger: 20_000 };
/** Learnt clauses with no more glue than this are passed on. Each goes to everybody, so a large team passes on fewer. */
const sharedGlueFor = (helpers: number): number => (helpers > 2 ? 4 : 8);

/** Helpers serve all the solvers of a thread in turn, so queries are numbered across them. */
let queries = 0;
/** The query that each helper was last given. */
const briefed = new WeakMap<Line, number>();

/** What helpers may be set to work on. */
interface Errand {
  number: number;
  goal: Goal;
  /** The solver's count of conflicts when it was first asked. */
  began: number;
  helpers: Set<Line>;
  /** How many queries of a series have had their answer. */
  answered: number;
}

interface Query extends Errand {
  goal: { assumptions: readonly Lit[] };
  triedStronger?: boolean;
}

export class Team implements Solver {
  private readonly own = new Cdcl();
  /** The query that has had no answer yet, which may be asked for in slices. */
  private query?: Query;
  private series?: Errand;
  /** What the helpers have not been told yet, while there are any. */
  private outbox?: Packer;
  /** Whoever gave the last answer. */
  private answerer: Pick<Solver, "holds" | "core"> = this.own;

  constructor(
    private readonly crew: Crew,
    /** Gives a solver that is faster on a long query, but that cannot be asked in slices. It may fail. */
    private readonly stronger?: () => Solver,
    private readonly patience: Patience = PATIENCE,
  ) {}

  get conflicts(): number {
    return this.own.conflicts;
  }

  add(clause: readonly Lit[]): void {
    this.endQuery();
    this.own.add(clause);
    this.outbox?.addClause(clause);
  }

  expect(series: readonly (readonly Lit[])[]): void {
    const { series: last } = this;
    this.series = series.length > 1 ? this.errand({ series }) : undefined;
    this.dismiss(last);
  }

  solve(assumptions: readonly Lit[], conflicts: number = Number.POSITIVE_INFINITY): Answer {
    const { own, patience } = this;
    const asked = this.query?.goal.assumptions;
    if (asked?.length !== assumptions.length || asked.some((lit, at) => lit !== assumptions[at])) this.endQuery();
    this.query ??= this.errand({ assumptions: [...assumptions] });
    this.answerer = own;
    const { query } = this;
    const limit = own.conflicts + conflicts;
    let answer: Answer;
    do {
      const spent = own.conflicts - query.began;
      const errand = this.series ?? query;
      const lines = own.conflicts - errand.began < patience.helpers ? [] : this.crew();
      const isLong = spent >= patience.stronger && limit === Number.POSITIVE_INFINITY;
      const theirs = lines.length > 0 ? this.confer(errand, lines) : isLong ? this.handOver(query) : undefined;
      const slice = lines.length > 0 ? SLICE : patience.helpers;
      answer = theirs ?? own.solve(assumptions, Math.min(slice, limit - own.conflicts));
      if (lines.length === 0) this.outbox?.take();
    } while (answer === "unknown" && own.conflicts < limit);
    if (answer === "unsat" && this.series) this.series.answered++;
    if (answer !== "unknown") this.endQuery();
    return answer;
  }

  holds(lit: Lit): boolean {
    return this.answerer.holds(lit);
  }

  core(): Lit[] {
    return this.answerer.core();
  }

  dispose(): void {
    this.expect([]);
    this.endQuery();
    this.own.dispose();
  }

  private errand<Kind extends Goal>(goal: Kind): Errand & { goal: Kind } {
    return { number: ++queries, goal, began: this.own.conflicts, helpers: new Set(), answered: 0 };
  }

  /** Passes on what each has learnt. Gives the answer if a helper has it. */
  private confer(query: Errand, lines: readonly Line[]): Answer | undefined {
    const { number, goal, answered } = query;
    const sharedGlue = sharedGlueFor(lines.length);
    this.outbox ??= outboxOf(this.own, sharedGlue);
    const news: { from?: Line; learnt: Parcel }[] = [{ learnt: this.outbox.take() }];
    for (const line of lines) {
      for (let report = line.take(); report; report = line.take()) {
        if (report.query !== query.number) continue;
        this.own.adopt(report.learnt);
        news.push({ from: line, learnt: report.learnt });
        const { answer, model, core } = report;
        if (answer === "unknown") continue;
        this.answerer = { holds: (lit) => holdsIn(model, lit), core: () => core };
        return answer;
      }
    }
    for (const [seat, line] of lines.entries()) {
      if (briefed.get(line) === query.number) {
        const learnt = news.filter(({ from }) => from !== line).map((each) => each.learnt);
        line.send({ kind: "news", learnt, answered });
        continue;
      }
      const clauses = this.own.knowledge(sharedGlue);
      line.send({ kind: "briefing", query: number, seat, sharedGlue, clauses, goal, answered });
      briefed.set(line, number);
      query.helpers.add(line);
    }
    return undefined;
  }

  /** The stronger solver starts from what has been learnt. If it is not there, or fails, the search just goes on. */
  private handOver(query: Query): Answer | undefined {
    if (!this.stronger || query.triedStronger) return undefined;
    query.triedStronger = true;
    try {
      const solver = this.stronger();
      const known = this.own.knowledge(sharedGlueFor(1));
      unpack(known, (begin, size) => solver.add(Array.from(known.subarray(begin, begin + size), outward)));
      const answer = solver.solve(query.goal.assumptions);
      this.answerer = solver;
      return answer;
    } catch {
      return undefined;
    }
  }

  private endQuery(): void {
    const { query } = this;
    this.query = undefined;
    this.dismiss(query);
  }

  private dismiss(errand?: Errand): void {
    if (!errand) return;
    for (const line of errand.helpers) if (briefed.get(line) === errand.number) line.send({ kind: "stop" });
    if (this.query || this.series) return;
    this.own.onLearnt = this.outbox = undefined;
  }
}
