/** Seeded formulas, and the means to hold an answer against one. */
export function randomNumbers(seed: number) {
  let state = seed * 7919 + 1;
  return (below: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/**
 * Rounds of clauses and assumptions, which pass the density at which such formulas turn unsatisfiable. A literal may
 * come twice, or with both signs. With `mixed`, so do clauses of other lengths than three.
 */
export function rounds(seed: number, variables: number, mixed = false) {
  const random = randomNumbers(seed);
  const lits = (count: number) => Array.from({ length: count }, () => (1 + random(variables)) * (random(2) ? 1 : -1));
  const length = () => (mixed && random(10) === 0 ? [1, 2, 2, 2, 4, 5, 6, 9][random(8)] : 3);
  return [3.2, 0.4, 0.2, 0.2, 0.2, 0.2, 0.3].map((density) => ({
    clauses: Array.from({ length: Math.round(density * variables) }, () => lits(length())),
    assumed: lits(random(mixed ? 7 : 4)),
  }));
}

export function pigeons(solver, count: number, holes: number) {
  const sits = (pigeon, hole) => 1 + pigeon * holes + hole;
  for (let pigeon = 0; pigeon < count; pigeon++) {
    solver.add(Array.from({ length: holes }, (_, hole) => sits(pigeon, hole)));
    for (let other = 0; other < pigeon; other++) {
      for (let hole = 0; hole < holes; hole++) solver.add([-sits(pigeon, hole), -sits(other, hole)]);
    }
  }
  return solver;
}

/** The answers to the rounds. Throws if a model breaks a clause, or if `judge` finds a core satisfiable. */
export function answersOf(solver, all: ReturnType<typeof rounds>, judge?): string[] {
  const given: number[][] = [];
  return all.map(({ clauses, assumed }) => {
    given.push(...clauses);
    for (const clause of clauses) for (const each of [solver, judge]) each?.add(clause);
    const answer = solver.solve(assumed);
    const holds = (clause: number[]) => clause.some((lit) => solver.holds(lit));
    if (answer === "sat" && ![...given, ...assumed.map((lit) => [lit])].every(holds)) throw new Error("A false model.");
    if (answer === "unsat" && !solver.core().every((lit) => assumed.includes(lit))) throw new Error("A foreign core.");
    if (answer === "unsat" && judge?.solve(solver.core()) === "sat") throw new Error("A false core.");
    return answer;
  });
}

/** Announces a series of queries on a formula near its threshold, and asks them until one holds. Gives its number, or -1. */
export function firstToHold(solver, seed: number, variables: number): number {
  const random = randomNumbers(seed);
  const lit = () => (1 + random(variables)) * (random(2) ? 1 : -1);
  for (let count = 0; count < 4.1 * variables; count++) solver.add([lit(), lit(), lit()]);
  const series = Array.from({ length: 12 }, () => Array.from({ length: 6 }, lit));
  solver.expect?.(series);
  const first = series.findIndex((assumed) => solver.solve(assumed) === "sat");
  solver.expect?.([]);
  return first;
}
