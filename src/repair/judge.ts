/**
 * Whether the harnesses pass under an assignment. Counterexamples are kept and replayed first, which takes no solver;
 * a pass is only ever a proof of the source text that has those very orders.
 */
import type { ModelName } from "../core/index.js";
import type { Execution } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { type Options, type Recheck, type Result, recheck, type Violation } from "../verify/index.js";
import type { Evidence, Proof } from "./advice.js";
import type { Assignment } from "./orders.js";
import { type Harness, type Runnable, Stuck, type Subject } from "./subject.js";

export interface Requirement extends Harness {
  options: Options & { bound: number };
  excused?: boolean;
  /** A size that the user has not asked for. It can refute advice, and need not be decided. */
  isNeighbour?: boolean;
}

/** The solver's side, which may be in another process. */
export interface Checker {
  /** Unless it `mayRefuse`, a refusal throws. */
  verify(runnable: Runnable, options: Options, mayRefuse?: boolean): Promise<Result>;
  /** Gives a sentence on why, if it does not finish. */
  tour(runnable: Runnable, options: Requirement["options"]): Promise<Execution[] | string>;
  /** Called between small steps of work, and may throw to end it. */
  tick(): void;
}

export interface Counterexample {
  requirement: Requirement;
  /** The orders that it was found under. */
  orders: Assignment;
  model: ModelName;
  violation: Violation;
}

export class Judge {
  private readonly counterexamples: Counterexample[] = [];
  private readonly verdicts = new Map<Requirement, Map<string, Result | Counterexample>>();
  /** The one that failed last comes first, as it is the likeliest to fail again. */
  private queue: Requirement[];

  constructor(
    private readonly subject: Subject,
    readonly requirements: Requirement[],
    private readonly checker: Checker,
    private readonly onCounterexample: (found: Counterexample) => void,
  ) {
    this.queue = [...requirements];
    for (const requirement of requirements) this.verdicts.set(requirement, new Map());
  }

  /** Starts from all that another has found, whose requirements are among its own. */
  inherit(other: Judge): void {
    this.counterexamples.push(...other.counterexamples);
    for (const [requirement, verdicts] of other.verdicts) this.verdicts.set(requirement, verdicts);
  }

  /** Undefined if every requirement is proved, or is a neighbour that is not refuted. */
  async refute(orders: Assignment): Promise<Counterexample | undefined> {
    const known = this.recall(orders);
    if (known) return known;
    for (const requirement of this.queue) {
      const found = await this.refuteOne(requirement, orders);
      if (!found) continue;
      this.queue = [requirement, ...this.queue.filter((other) => other !== requirement)];
      return found;
    }
    return undefined;
  }

  /** A counterexample that is known to happen under these orders too. */
  recall(orders: Assignment): Counterexample | undefined {
    return this.counterexamples.findLast((known) => this.replay(known, orders).fate === "happens");
  }

  async refuteOne(requirement: Requirement, orders: Assignment): Promise<Counterexample | undefined> {
    const verdicts = this.verdicts.get(requirement) as Map<string, Result | Counterexample>;
    const verdict = verdicts.get(orders.join()) ?? (await this.prove(requirement, orders));
    verdicts.set(orders.join(), verdict);
    return "requirement" in verdict ? verdict : undefined;
  }

  /** A cycle that is no thin air counts against advice whether XC20 derives it or not, so C20 judges it. */
  replay({ requirement, violation, model }: Counterexample, orders: Assignment): Recheck {
    this.checker.tick();
    const judging = MODELS[model].cycles === "derived" && !requirement.excused ? "c20" : model;
    return recheck(...this.subject.adjusted(requirement, orders), violation, judging);
  }

  evidence(found: Counterexample, orders: Assignment): Evidence {
    const { name, params } = found.requirement;
    return { harness: name, params, model: found.model, violation: this.replay(found, orders).violation };
  }

  /** For orders that `refute` has passed. */
  proofsOf(orders: Assignment): Proof[] {
    return this.requirements
      .filter(({ isNeighbour }) => !isNeighbour)
      .map((requirement) => ({
        params: requirement.params,
        result: this.resultOf(requirement, orders),
        excused: requirement.excused === true,
      }));
  }

  resultOf(requirement: Requirement, orders: Assignment): Result {
    return this.verdicts.get(requirement)?.get(orders.join()) as Result;
  }

  private async prove(requirement: Requirement, orders: Assignment): Promise<Result | Counterexample> {
    const { name, options, isNeighbour } = requirement;
    this.checker.tick();
    const runnable = this.subject.rewritten(requirement, orders);
    const result = await this.checker.verify(runnable, options, isNeighbour);
    if (result.verdict === "safe" || (isNeighbour && !result.violation)) return result;
    // What XC20 leaves open, the more cautious C20 may settle against these orders.
    const isOpen = !result.violation && !result.refusal && MODELS[options.model].cycles === "derived";
    const { violation, model } = isOpen ? await this.checker.verify(runnable, { ...options, model: "c20" }) : result;
    if (!violation) throw new Stuck(`The harness ${JSON.stringify(name)} is undecided. ${result.reason}`);
    const found = { requirement, orders, model, violation };
    this.counterexamples.push(found);
    this.onCounterexample(found);
    return found;
  }
}
