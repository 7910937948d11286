import type { Model } from "../../model.js";

/** A model in the place of one of std's own functions. `docs/rust.md` gives the reason for each. */
export interface StandIn {
  /** For the function's demangled path. */
  path: RegExp;
  /** The widths of its parameters, as `64,32`, if the model goes by them. */
  takes?: string;
  model: Model;
}

/** What a program uses of std, where that changes a model. */
export interface Uses {
  /** Whether the program's own crates declare or define a function of this path. */
  has(path: RegExp): boolean;
  /** Whether std's function of this path computes with all these constants. */
  mentions(path: RegExp, ...constants: number[]): boolean;
}
