/** What `fix` and `optimize` answer, as plain data. Every site is a place in the source as it stands. */
import type { Order, Site } from "../core/index.js";
import type { OrderSite } from "../lower/index.js";
import type { Result, Violation } from "../verify/index.js";

export type Aim = "fix" | "optimize";

/** `Relaxed` stands for no fence, where the role is `fence` or `gap`. */
export interface Change {
  role: OrderSite["role"];
  site: Site;
  from: Order;
  to: Order;
}

export interface Proof {
  params: Record<string, string>;
  result: Result;
  /** It does not hold on real machines even as written, so it need only pass as `prove` judges it. */
  excused: boolean;
}

export interface Evidence extends Pick<Result, "harness" | "model"> {
  params: Record<string, string>;
  violation: Violation;
}

/** Why an order can be no weaker: the change, made to the advice, lets this happen. */
export interface Need extends Change {
  evidence: Evidence;
}

/** What became of the advice at a size that the user has not asked for. */
export interface Neighbour extends Pick<Result, "harness" | "model"> {
  params: Record<string, string>;
  /** A harness that `fails` does so with any orders that the command may choose. */
  outcome: "holds" | "fails" | "undecided";
  /** If it holds. */
  result?: Result;
  /** If it does not. */
  reason?: string;
  /** Cheaper orders passed the harnesses as they are, and failed here. */
  changedAdvice: boolean;
}

export type Advice = Solution | Failure | { verdict: "unknown"; reason: string };

export interface Solution {
  verdict: "proved";
  changes: Change[];
  /** The new text of each file that changes. */
  sources: Record<string, string>;
  cost: { before: number; after: number };
  /** Of the new text. */
  proofs: Proof[];
  /** Absent if there is no change to recheck, or no time for it. */
  neighbours?: Neighbour[];
  needs: Need[];
  /** Each is a set of changes to the advice, proved like it, that costs the same. */
  alternatives: Change[][];
  /** The orders that `optimize` leaves alone: no execution gives them to an operation, or to each that names them. */
  unreached: Site[];
}

/** A harness fails with the strongest orders there are to choose: for `optimize`, those that are written. */
export interface Failure {
  verdict: "fails";
  evidence: Evidence;
}
