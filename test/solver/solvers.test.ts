import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Handover } from "../../src/solver/handover.js";
import { loadSolver, smtLibText } from "../../src/solver/index.js";

const literal = (variables) =>
  fc.tuple(fc.integer({ min: 1, max: variables }), fc.boolean()).map(([v, sign]) => (sign ? v : -v));
const sized = (item, length) => fc.array(item, { minLength: length, maxLength: length });

test("the built-in solver agrees with Z3, round after round, and its models and cores are true", async () => {
  const [builtin, z3] = [await loadSolver("builtin"), await loadSolver("z3-wasm")];
  // Three-literal clauses turn unsatisfiable at about 4.3 for each variable, which the rounds pass through.
  const round = fc.record({
    clauses: sized(sized(literal(60), 3), 55),
    assumed: fc.array(literal(60), { maxLength: 4 }),
  });
  const answers = new Set();
  fc.assert(
    fc.property(fc.noBias(sized(round, 5)), (rounds) => {
      const [mine, theirs] = [builtin(), z3()];
      const all = [];
      for (const { clauses, assumed } of rounds) {
        all.push(...clauses);
        for (const clause of clauses) for (const solver of [mine, theirs]) solver.add(clause);
        const answer = mine.solve(assumed);
        answers.add(answer);
        expect(answer).toBe(theirs.solve(assumed));
        if (answer === "unsat") expect(theirs.solve(mine.core())).toBe("unsat");
        else
          expect(
            [...all, ...assumed.map((lit) => [lit])].every((clause) => clause.some((lit) => mine.holds(lit))),
          ).toBe(true);
      }
      theirs.dispose();
    }),
    { seed: 1, numRuns: Number(process.env.WMBMC_PROGRAMS ?? 40) },
  );
  expect([...answers].sort()).toEqual(["sat", "unsat"]);
});

function pigeons(solver, count, holes) {
  const sits = (pigeon, hole) => 1 + pigeon * holes + hole;
  for (let pigeon = 0; pigeon < count; pigeon++) {
    solver.add(Array.from({ length: holes }, (_, hole) => sits(pigeon, hole)));
    for (let other = 0; other < pigeon; other++) {
      for (let hole = 0; hole < holes; hole++) solver.add([-sits(pigeon, hole), -sits(other, hole)]);
    }
  }
  return solver;
}

test.each(["auto", "builtin", "z3-wasm"])(
  "%s gives up after its conflicts, and carries on when asked again",
  async (name) => {
    const make = await loadSolver(name);
    const solver = pigeons(make(), 9, 8);
    expect(solver.solve([], 10)).toBe("unknown");
    expect(solver.solve([])).toBe("unsat");
    expect(pigeons(make(), 8, 8).solve([])).toBe("sat");
  },
);

test("a hard query goes to Z3 with every clause, and an easy one does not", async () => {
  const z3 = await loadSolver("z3-wasm");
  const makeZ3 = vi.fn(z3);
  const solver = pigeons(new Handover(makeZ3, 20), 7, 7);
  expect([solver.solve([]), makeZ3.mock.calls.length]).toEqual(["sat", 0]);
  const lastHoleShut = Array.from({ length: 7 }, (_, pigeon) => -7 * (pigeon + 1));
  expect([solver.solve(lastHoleShut), makeZ3.mock.calls.length]).toEqual(["unsat", 1]);
  expect(solver.core()).toHaveLength(7);
});

test("without Z3 the built-in solver decides a hard query", () => {
  const withoutZ3 = () => new Handover(() => undefined, 20);
  expect([pigeons(withoutZ3(), 7, 6).solve([]), pigeons(withoutZ3(), 7, 7).solve([])]).toEqual(["unsat", "sat"]);
});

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
