/** Solvers that say "unsat" only once the checker agrees. */
import { type Answer, Cdcl, type Lit, type ProofListener, type Solver, USUAL_TUNING } from "../solver/index.js";
import { Archive } from "./archive.js";
import { BadProof, Checker } from "./checker.js";

export interface Certificate {
  /** How many unsatisfiable answers were checked. */
  answers: number;
  /** The steps of their proofs. */
  lemmas: number;
  /** Where each formula and its proof were written. */
  folder?: string;
}

export type ProvingSolver = (listener: ProofListener) => Solver;

const builtin: ProvingSolver = (listener) => new Cdcl(USUAL_TUNING, listener);

/** Serves all the solvers of one check. */
export class Certifier {
  private readonly counts = { answers: 0, lemmas: 0 };
  private failure?: unknown;

  constructor(
    private readonly folder?: string,
    private readonly prover: ProvingSolver = builtin,
  ) {}

  /** Throws if any proof has failed, even one whose error was caught on the way. */
  certificate(): Certificate {
    if (this.failure) throw this.failure;
    return { ...this.counts, folder: this.folder };
  }

  readonly solver = (): Solver => {
    const checker = new Checker();
    const archive = this.folder === undefined ? undefined : new Archive(this.folder);
    const inner = this.prover({
      derived: (id, lits, size, hints, hinted) => {
        checker.derive(id, lits, size, hints, hinted);
        archive?.derive(lits, size, hints, hinted);
        this.counts.lemmas++;
      },
      deleted: (id) => checker.forget(id),
    });
    const solve = (assumptions: readonly Lit[], conflicts?: number): Answer => {
      const answer = inner.solve(assumptions, conflicts);
      if (answer !== "unsat") return answer;
      const assumed = new Set(assumptions);
      const core = inner.core();
      if (!core.every((lit) => assumed.has(lit))) throw new BadProof("its core has what was not assumed");
      checker.conclude(core);
      archive?.write(assumptions);
      this.counts.answers++;
      return answer;
    };
    return {
      get conflicts() {
        return inner.conflicts;
      },
      add: (clause) => {
        // The checker has its premises from the caller, never from the solver.
        checker.assume(clause);
        archive?.assume(clause);
        this.noting(() => inner.add(clause));
      },
      solve: (assumptions, conflicts) => this.noting(() => solve(assumptions, conflicts)),
      holds: (lit) => inner.holds(lit),
      core: () => inner.core(),
      pivots: (assumptions, count) => inner.pivots?.(assumptions, count) ?? [],
      dispose: () => inner.dispose(),
    };
  };

  private noting<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      this.failure ??= error instanceof BadProof ? new Error(`The solver's proof is wrong: ${error.message}.`) : error;
      throw this.failure;
    }
  }
}
