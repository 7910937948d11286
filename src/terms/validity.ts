/** Whether a Boolean term holds whatever its comparisons and variables say. */
import { Cdcl, type Lit } from "../solver/index.js";
import { equal, ite, type Term } from "./term.js";
import { fold } from "./walk.js";

const MAX_TERMS = 3000;
const MAX_CONFLICTS = 500;
const YES: Lit = 1;

/** False also where the term is too large to tell. It looks into no subterm with an id up to `opaqueUpTo`. */
export function isValid(root: Term, opaqueUpTo = 0): boolean {
  if (root.value !== undefined) return root.value === 1n;
  const solver = new Cdcl();
  const lits = new Map<Term, Lit>();
  let variables = YES;
  solver.add([YES]);
  const isChoice = ({ operator, id }: Term): boolean => operator === "ite" && id > opaqueUpTo;
  const isAtom = (term: Term): boolean =>
    term.operator !== "not" && (term.id <= opaqueUpTo || (term.operator !== "both" && !isChoice(term)));
  const litOf = (term: Term): Lit => fold(term, lits, gate, (each) => isAtom(each) || lits.size > MAX_TERMS);

  function gate(term: Term, args: Lit[]): Lit {
    const [a, b, c] = args;
    if (term.value !== undefined) return term.value === 1n ? YES : -YES;
    if (term.operator === "not" && args.length > 0) return -a;
    // Two merged words are equal if they are so on each way to the merge.
    const choice = term.operator === "equal" && variables < MAX_TERMS ? term.args.find(isChoice) : undefined;
    const out = ++variables;
    if (choice) {
      const [[test, yes, no], other] = [choice.args, term.args[term.args[0] === choice ? 1 : 0]];
      return litOf(ite(test, equal(yes, other), equal(no, other)));
    }
    const ways = args.length === 2 ? [[-a, -YES] as const, [a, b] as const] : [[a, b] as const, [-a, c] as const];
    for (const [when, value] of args.length > 0 ? ways : []) {
      solver.add([-when, -value, out]);
      solver.add([-when, value, -out]);
    }
    return out;
  }

  return solver.solve([-litOf(root)], MAX_CONFLICTS) === "unsat";
}
