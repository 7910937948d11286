import { expect, test } from "vitest";
import { Cdcl, loadSolver, smtLibText, USUAL_TUNING } from "../../src/solver/index.js";
import { answersOf, pigeons, rounds } from "./formulas.js";

const HASTY = { firstValue: true, decay: 0.8, restartGap: 1, reductionGap: 0.1, probingGap: 0.001 };

test.each([
  { about: "of real size", variables: 190, seeds: 2, tuning: USUAL_TUNING, conflicts: 10_000 },
  { about: "with a reduction every few conflicts", variables: 70, seeds: 30, tuning: HASTY, conflicts: 1000 },
  { about: "in order of recency", variables: 80, seeds: 15, tuning: { ...HASTY, decay: 0 }, conflicts: 1000 },
  { about: "with clauses of any length", variables: 60, seeds: 60, tuning: HASTY, mixed: true, conflicts: 500 },
  { about: "that are tiny", variables: 6, seeds: 100, tuning: HASTY, mixed: true, conflicts: 20 },
])("the built-in solver's models are true and Z3 confirms its cores, on formulas $about", async (row) => {
  const z3 = await loadSolver("z3-wasm");
  const answers = new Set();
  let conflicts = 0;
  for (let seed = 1; seed <= row.seeds * Number(process.env.WMBMC_ROUNDS ?? 1); seed++) {
    const [solver, judge] = [new Cdcl(row.tuning), z3()];
    for (const answer of answersOf(solver, rounds(seed, row.variables, row.mixed), judge)) answers.add(answer);
    conflicts += solver.conflicts;
    judge.dispose();
  }
  expect([...answers].sort()).toEqual(["sat", "unsat"]);
  expect(conflicts).toBeGreaterThan(row.conflicts);
});

test.each(["auto", "builtin", "z3-wasm"])(
  "%s gives up after its conflicts, and carries on when asked again",
  async (name) => {
    const make = await loadSolver(name);
    const solver = pigeons(make(), 8, 7);
    expect(solver.solve([], 10)).toBe("unknown");
    expect(solver.solve([])).toBe("unsat");
    expect(pigeons(make(), 8, 8).solve([])).toBe("sat");
  },
);

test("SMT-LIB text has a standard logic, and no `or` of fewer than two", () => {
  expect(smtLibText(2, [[1, -2], [2], []]).split("\n")).toEqual([
    "(set-logic QF_UF)",
    "(declare-const b1 Bool)",
    "(declare-const b2 Bool)",
    "(assert (or b1 (not b2)))",
    "(assert b2)",
    "(assert false)",
    "(check-sat)",
    "",
  ]);
});
