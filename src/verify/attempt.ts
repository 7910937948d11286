/** A harness unrolled at one bound, and the means to ask whether some execution of its model meets a goal. */
import { Analysis, type Goal, Session, type Witness, type Workbench } from "../bmc/index.js";
import type { Certifier } from "../certify/index.js";
import type { Acceptance, Entry, ModelName, Program } from "../core/index.js";
import { replay } from "../machine/index.js";
import { MODELS } from "../models/index.js";
import { type Experience, type Extent, type Unrolled, unroll } from "../unroll/index.js";
import { type Decision, derivationFault, hasCycle, Xc20 } from "../xmm/index.js";
import type { Stopwatch } from "./stopwatch.js";

export interface Job {
  program: Program;
  entry: Entry;
  model: ModelName;
  bench: Workbench;
  watch: Stopwatch;
  experience: Experience;
  accept?: Acceptance[];
  realTime?: boolean;
  certifier?: Certifier;
}

export class Attempt {
  readonly settings: Parameters<typeof unroll>[2];
  readonly unrolled: Unrolled;
  readonly session: Session;
  readonly xc20?: Xc20;

  constructor(
    readonly job: Job,
    readonly bound: number,
    /** No greater bound is to follow. */
    readonly isLast = true,
    readonly extent?: Extent,
    /** Past it, unrolling throws `DeadlinePassed`. */
    deadline?: number,
  ) {
    const { program, entry, model, bench, watch } = job;
    this.settings = {
      bound,
      model,
      exact: isLast,
      extent,
      experience: job.experience,
      without: bench.without,
      realTime: job.realTime,
    };
    this.unrolled = watch.time("unroll", () => unroll(program, entry, { ...this.settings, deadline }));
    const analysis = watch.time("analyse", () => new Analysis(this.unrolled.structure, MODELS[model], bench.without));
    this.session = watch.time("encode", () => new Session(analysis, bench));
    if (MODELS[model].cycles === "derived") this.xc20 = new Xc20(this.session);
  }

  /** Throws `OutOfTime` if the goal needs a cycle that can be neither derived nor refuted in the time there is. */
  decide(goal: Goal, likely = false): Decision {
    const { session, job } = this;
    if (this.xc20) return this.xc20.decide(goal, job.watch.deadline, likely);
    const witness = session.find(goal, { likely });
    // An execution without a cycle is easier to believe.
    const acyclic =
      witness &&
      MODELS[job.model].cycles === "any" &&
      hasCycle(witness) &&
      session.find(goal, { extras: [session.acyclic] });
    return { witness: acyclic || witness, stage: 1 };
  }

  /** The same decision with an execution that is easier to read, if there is one. */
  simplify(goal: Goal, decision: Decision): Decision {
    const { session } = this;
    if (!decision.witness || hasCycle(decision.witness)) return decision;
    return { ...decision, witness: session.simplest(goal, [session.acyclic]) ?? decision.witness };
  }

  /** Holds what the solver found against the model's definition, the program and XC20's steps. */
  confirm(witness: Witness, { earlier = [], derivation }: Partial<Decision> = {}): void {
    const { program, entry, model } = this.job;
    for (const { evaluation, execution } of [...earlier, witness]) {
      const axiom = evaluation.brokenAxiom(MODELS[model]);
      if (axiom) throw new Error(`The solver's execution breaks the axiom "${axiom}".`);
      const disagreement = replay(program, entry, execution);
      if (disagreement) throw new Error(`The solver's execution is none of this program: ${disagreement}`);
    }
    const fault = derivation && derivationFault(derivation);
    if (fault) throw new Error(`The solver's derivation is none of XC20: ${fault}.`);
  }

  dispose(): void {
    this.xc20?.dispose();
    this.session.dispose();
  }
}
