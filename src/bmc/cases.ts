/** A goal in cases. A solver that is handed one case at a time often needs a tenth of the conflicts. */
import type { Lit } from "../solver/index.js";
import { NO } from "./circuit/circuit.js";
import type { Search, Subject } from "./search.js";

/** Each case is a list of literals that hold together. */
export class Cases {
  private next = 0;
  private readonly cases: Lit[][];

  constructor(cases: Lit[][]) {
    this.cases = cases.filter((each) => !each.includes(NO));
  }

  /** The part of them that is ruled out. */
  get progress(): number {
    return this.next / this.cases.length;
  }

  /** Rules out one case after another, under `given`. Tells whether it has come to one that holds. It can be resumed. */
  someHolds(search: Search, subject: Subject, given: readonly Lit[]): boolean {
    const series = this.cases.slice(this.next).map((each) => [...given, ...each]);
    return search.expecting(series, () => {
      for (const assumed of series) {
        if (search.satisfiable(assumed, [subject])) return true;
        search.circuit.someOf(search.core().map((lit) => -lit));
        this.next++;
      }
      return false;
    });
  }
}
