/** What a check that runs out of time can still tell its user. */

import type { ModelName } from "../core/index.js";
import { now } from "../core/index.js";
import { allowsCycles, MODELS } from "../models/index.js";
import { Experience } from "../unroll/index.js";
import type { Job } from "./attempt.js";
import { Deepening } from "./deepening.js";
import type { Options, Result } from "./result.js";
import { Stopwatch } from "./stopwatch.js";

/** The parts of a time-out after which easier questions are asked, and that they may take. */
const PATIENCE = 0.6;
const DETOUR = 0.15;

class GivenUp extends Error {}

export class Lessons {
  /** A violation that an easier question has found. */
  violation?: Result;
  private easier?: Map<ModelName, Result | undefined>;

  constructor(
    private readonly job: Job,
    private readonly options: Options,
  ) {}

  /** Once the check is late, decides the harness without cycles and at smaller bounds. Tells whether it has just done so. */
  takeDetour(): boolean {
    const { job, options } = this;
    const { seconds } = options;
    if (this.easier || seconds === undefined || job.watch.seconds < PATIENCE * seconds) return false;
    this.easier = new Map();
    const models = new Set([this.acyclic, job.model]);
    for (const model of models) {
      const result = job.watch.time("easier questions", () => this.decide(model, (DETOUR * seconds) / models.size));
      if (result?.verdict === "safe") this.easier.set(model, result);
      if (result?.violation) this.violation ??= { ...result, model: job.model };
    }
    return true;
  }

  /** `ruledOut` are the questions that have been answered at the full bound. */
  sentences(ruledOut: readonly string[]): string[] {
    const { model } = this.job;
    const [without, own] = [this.acyclic, model].map((name) => this.easier?.get(name));
    const learnt = [
      ...(without && without !== own ? [`no violation without load buffering, ${reachOf(without)}`] : []),
      ...(own ? [`${without && without !== own ? "with it," : "no violation"} ${reachOf(own)}`] : []),
    ];
    const tries = [
      ...(without && without !== own && without.complete ? [`--model ${this.acyclic}`] : []),
      ...(own && !own.complete ? [`--bound ${own.bound}`] : []),
      "a longer --timeout",
    ];
    return [
      ...(learnt.length > 0 ? [`So far: ${learnt.join("; ")}.`] : []),
      ...(ruledOut.length > 0 ? [`Ruled out within the bound: ${ruledOut.join(", ")}.`] : []),
      `Try ${tries.join(", ")}, or fewer calls in each thread. --stats shows where the time went.`,
    ];
  }

  private get acyclic(): ModelName {
    return allowsCycles(MODELS[this.job.model]) ? "rc20" : this.job.model;
  }

  private decide(model: ModelName, seconds: number): Result | undefined {
    const { job, options } = this;
    const watch = new Stopwatch(seconds);
    const pause = (): void => {
      if (now() > watch.deadline) throw new GivenUp();
    };
    let best: Result | undefined;
    const most = options.bound === "auto" ? undefined : options.bound;
    try {
      best = new Deepening(
        { ...job, model, watch, experience: new Experience(), bench: { ...job.bench, pause } },
        { ...options, bound: "auto", complete: false, deny: [] },
        ({ partial }) => {
          best = partial ?? best;
          pause();
        },
      ).run(most);
    } catch (thrown) {
      if (!(thrown instanceof GivenUp)) throw thrown;
    }
    return best?.violation ? { ...best, bound: most ?? best.bound } : best;
  }
}

function reachOf({ complete, bound }: Result): string {
  return complete ? "for every bound" : `up to bound ${bound}`;
}
