/** How large an unrolling may grow. Past one of these the answer is unknown, never a guess. */
export const LIMITS = {
  events: 250_000,
  threads: 512,
  steps: 3_000_000,
  /** Turns of one entry to a loop that do not count against the bound. */
  freeTurns: 100_000,
  /** The same for an event loop, whose every turn seems to make progress, as it makes a new task. */
  freeTasks: 200,
  callDepth: 400,
  blockSize: 65_536,
  rounds: 200,
} as const;

export class LimitReached extends Error {}

export class DeadlinePassed extends Error {}
