/** Whether a Boolean term holds whatever its comparisons and variables say, if no word equals two constants. */
import { Cdcl, type Lit, type Solver } from "../solver/index.js";
import { equal, ite, type Term, TRUE } from "./term.js";
import { fold } from "./walk.js";

const MAX_TERMS = 6000;
const MAX_CONFLICTS = 500;
const MAX_MODELS = 12;
const YES: Lit = 1;

let newSolver = (): Solver => new Cdcl();

/** Has every question of validity that `work` asks go to a solver that `make` gives. */
export function decidingValidityWith<T>(make: () => Solver, work: () => T): T {
  const usual = newSolver;
  newSolver = make;
  try {
    return work();
  } finally {
    newSolver = usual;
  }
}

/** For questions that share their parts. It looks into no subterm with an id up to `opaqueUpTo`. */
export class Tautologies {
  private solver?: Solver;
  private readonly lits = new Map<Term, Lit>();
  /** The constants that each word is compared with, and a literal that holds if it is one of them. */
  private readonly cases = new Map<Term, { values: Set<bigint>; some: Lit }>();
  private variables = YES;

  constructor(private readonly opaqueUpTo = 0) {}

  /** False also where the term is too large to tell. */
  has(root: Term): boolean {
    if (root.value !== undefined) return root.value === 1n;
    const denial = -this.litOf(root);
    return this.solver?.solve([YES, denial], MAX_CONFLICTS) === "unsat";
  }

  /** Those of `conclusions` that `premise` is not seen to imply. */
  unimplied(premise: Term, conclusions: Term[]): Term[] {
    const given = this.litOf(premise);
    let open = conclusions.filter((conclusion) => conclusion !== TRUE);
    const lits = new Map(open.map((conclusion) => [conclusion, this.litOf(conclusion)]));
    const solver = this.solver as Solver;
    for (let count = 0; open.length > 0; count++) {
      const someFails = ++this.variables;
      solver.add([-someFails, ...open.map((conclusion) => -(lits.get(conclusion) as Lit))]);
      const answer = count < MAX_MODELS ? solver.solve([YES, given, someFails], MAX_CONFLICTS) : "unknown";
      if (answer === "unsat") break;
      // One model often refutes many.
      open = answer === "sat" ? open.filter((conclusion) => solver.holds(lits.get(conclusion) as Lit)) : [];
      solver.add([-someFails]);
    }
    const implied = new Set(open);
    return conclusions.filter((conclusion) => conclusion !== TRUE && !implied.has(conclusion));
  }

  private litOf(root: Term): Lit {
    const isAtom = (term: Term): boolean =>
      this.lits.size > MAX_TERMS ||
      (term.operator !== "not" &&
        (term.id <= this.opaqueUpTo || (term.operator !== "both" && term.operator !== "ite")));
    return fold(root, this.lits, (term, args) => this.gate(term, args), isAtom);
  }

  private gate(term: Term, args: Lit[]): Lit {
    const [a, b, c] = args;
    this.solver ??= newSolver();
    if (term.value !== undefined) return term.value === 1n ? YES : -YES;
    if (term.operator === "not" && args.length > 0) return -a;
    const out = ++this.variables;
    // Two merged words are equal if they are so on each way to the merge.
    const isChoice = ({ operator, id }: Term): boolean => operator === "ite" && id > this.opaqueUpTo;
    const choice = term.operator === "equal" && out < MAX_TERMS ? term.args.find(isChoice) : undefined;
    if (choice) {
      const [[test, yes, no], other] = [choice.args, term.args[term.args[0] === choice ? 1 : 0]];
      return this.litOf(ite(test, equal(yes, other), equal(no, other)));
    }
    if (term.operator === "equal") this.exclude(this.solver, term, out);
    if (args.length === 0) return out;
    const [ifSo, ifNot] = [b, c ?? -YES];
    for (const sign of [1, -1]) {
      this.solver.add([-a, -sign * ifSo, sign * out]);
      this.solver.add([a, -sign * ifNot, sign * out]);
    }
    return out;
  }

  private exclude(solver: Solver, { args: [word, { value }] }: Term, holds: Lit): void {
    const known = this.cases.get(word);
    if (value === undefined || known?.values.has(value)) return;
    const some = known ? ++this.variables : holds;
    this.cases.set(word, { values: (known?.values ?? new Set<bigint>()).add(value), some });
    if (!known) return;
    solver.add([-known.some, -holds]);
    solver.add([-known.some, some]);
    solver.add([-holds, some]);
  }
}
