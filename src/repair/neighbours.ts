/**
 * The cheapest orders for one client are often too weak for the next larger, so advice is rechecked with each integer
 * parameter one lower and one higher. A size at which it fails joins the requirements, and the search goes on.
 */
import type { Neighbour, Solution } from "./advice.js";
import type { Adviser } from "./adviser.js";
import type { Counterexample, Requirement } from "./judge.js";
import type { Assignment } from "./orders.js";
import { Stuck } from "./subject.js";

interface Trial {
  base: Requirement;
  name: string;
  value: number;
  /** To try if the harness makes no sense at `value`, as when a capacity must be a power of two. */
  fallback?: number;
}

type Verdict = Pick<Neighbour, "outcome" | "result" | "reason">;

export class Neighbourhood {
  /** One with no verdict is among the adviser's requirements. */
  private readonly tried: { requirement: Requirement; changedAdvice: boolean; verdict?: Verdict }[] = [];

  constructor(
    private adviser: Adviser,
    private orders: Assignment,
    private secondsLeft: number,
  ) {}

  async solution(sizes: Record<string, number[]>): Promise<Solution> {
    const asked = this.adviser.judge.requirements;
    const seen = new Set(asked.map(identityOf));
    const ignored: Trial[] = [];
    const trials = trialsOf(asked, sizes);
    for (const trial of trials) {
      const { base, name, value, fallback } = trial;
      const seconds = Math.min(base.options.seconds ?? Number.POSITIVE_INFINITY, Math.ceil(this.secondsLeft / 2));
      const params = { ...base.params, [name]: String(value) };
      const requirement = {
        ...base,
        params,
        program: undefined,
        options: { ...base.options, seconds },
        isNeighbour: true,
      };
      if (seen.has(identityOf(requirement)) || ignored.some((each) => each.base === base && each.name === name))
        continue;
      seen.add(identityOf(requirement));
      const fate = await this.attempt(requirement, base);
      if (fate === "no other size") ignored.push(trial);
      if (fate === "senseless" && fallback) trials.push({ base, name, value: fallback });
    }
    return this.adviser.solution(this.orders, (orders) =>
      this.tried.map(({ requirement, changedAdvice, verdict }) => ({
        harness: requirement.name,
        params: requirement.params,
        model: requirement.options.model,
        changedAdvice,
        ...(verdict ?? verdictOf(this.adviser, requirement, orders)),
      })),
    );
  }

  private async attempt(requirement: Requirement, base: Requirement): Promise<"no other size" | "senseless" | "done"> {
    const note = (verdict?: Verdict, changedAdvice = false): unknown =>
      this.tried.push({ requirement, verdict, changedAdvice });
    if (this.secondsLeft <= 0) {
      note({ outcome: "undecided", reason: "There was no time left for it." });
      return "done";
    }
    const [trial, start] = [this.adviser.including(requirement), performance.now()];
    let found: Counterexample | undefined;
    try {
      found = await trial.judge.refuteOne(requirement, this.orders);
      this.secondsLeft -= (performance.now() - start) / 1000;
      if (found) {
        const { orders, failure } = await trial.solve();
        if (failure) {
          note({ outcome: "fails", reason: failure.violation.message });
          return "senseless";
        }
        [this.adviser, this.orders] = [trial, orders];
        note(undefined, true);
        return "done";
      }
    } catch (error) {
      // Advice that is known to fail is not given for want of better.
      if (!(error instanceof Stuck) || found) throw error;
      note({ outcome: "undecided", reason: error.message });
      return "senseless";
    }
    const [result, asAsked] = [requirement, base].map((each) => trial.judge.resultOf(each, this.orders));
    if (result.verdict !== "safe") {
      note(verdictOf(trial, requirement, this.orders));
      return result.refusal ? "senseless" : "done";
    }
    if (result.stats.events === asAsked.stats.events) return "no other size";
    this.adviser = trial;
    note();
    return "done";
  }
}

function verdictOf({ judge }: Adviser, requirement: Requirement, orders: Assignment): Verdict {
  const result = judge.resultOf(requirement, orders);
  return result.verdict === "safe" ? { outcome: "holds", result } : { outcome: "undecided", reason: result.reason };
}

function identityOf({ name, params, options }: Requirement): string {
  return JSON.stringify([name, Object.entries(params).sort(), options.model, options.bound]);
}

/** The larger sizes come first, as they find the most. A value of 0 is taken for a switch, and none is lowered to it. */
function trialsOf(requirements: Requirement[], sizes: Record<string, number[]>): Trial[] {
  const present = requirements.flatMap((base) =>
    Object.entries(sizes).flatMap(([name, fallbacks]) => {
      const values = Object.hasOwn(base.params, name) ? [Number(base.params[name])] : [...new Set(fallbacks)];
      return values.filter((value) => Number.isInteger(value) && value > 0).map((value) => ({ base, name, value }));
    }),
  );
  return [
    ...present.map((trial) => ({ ...trial, value: trial.value + 1, fallback: 2 * trial.value })),
    ...present.flatMap((trial) => (trial.value > 1 ? { ...trial, value: trial.value - 1 } : [])),
  ];
}
