/** A query as text, for another solver. Variables are numbers, so none of the user's text gets in. */
import type { Lit } from "./solver.js";

export type Clauses = readonly (readonly Lit[])[];

export function dimacsText(variables: number, clauses: Clauses): string {
  return `p cnf ${variables} ${clauses.length}\n${clauses.map((clause) => `${[...clause, 0].join(" ")}\n`).join("")}`;
}

export function smtLibText(variables: number, clauses: Clauses): string {
  const literal = (lit: Lit): string => (lit > 0 ? `b${lit}` : `(not b${-lit})`);
  const declarations = Array.from({ length: variables }, (_, index) => `(declare-const b${index + 1} Bool)\n`);
  // The standard's `or` takes at least two arguments.
  const disjunction = (lits: string[]): string => (lits.length > 1 ? `(or ${lits.join(" ")})` : (lits[0] ?? "false"));
  const assertions = clauses.map((clause) => `(assert ${disjunction(clause.map(literal))})\n`);
  return `(set-logic QF_UF)\n${declarations.join("")}${assertions.join("")}(check-sat)\n`;
}
