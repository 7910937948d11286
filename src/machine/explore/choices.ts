/**
 * How a step branches the search. It first throws a `Fork`; the search then runs it again in a copy of the state for
 * each branch, with the branch's number as the decision.
 */
import type { MachineState, Runner } from "./state.js";

export class Fork {
  constructor(readonly branches: number) {}
}

/** Thrown when the thread has gone to sleep. Its step runs again once it wakes. */
export class Sleep {}

export class Chooser {
  constructor(
    private readonly state: MachineState,
    private readonly runner: Runner,
    private decision?: number,
  ) {}

  /** A number below `branches`. */
  decide(branches: number): number {
    const decision = branches === 1 ? 0 : this.decision;
    if (decision === undefined) throw new Fork(branches);
    this.decision = undefined;
    return decision;
  }

  /** One of the outcomes that the step has now or, in one more branch, none of them but one that it has later. */
  pickOrSleep<Outcome extends { name: string }>(outcomes: Outcome[], awaits?: string): Outcome {
    const { runner, state } = this;
    const fresh = outcomes.filter(({ name }) => !runner.declined.includes(name));
    if (fresh.length === 0) this.sleep(awaits);
    const othersRun = state.runners.some((other) => other !== runner && other.status === "ready");
    const outcome = fresh.at(this.decide(fresh.length + Number(othersRun)));
    runner.declined = outcome ? [] : [...runner.declined, ...fresh.map(({ name }) => name)];
    return outcome ?? this.sleep(awaits);
  }

  sleep(awaits: Runner["awaits"]): never {
    this.runner.status = "asleep";
    this.runner.awaits = awaits;
    throw new Sleep();
  }
}
