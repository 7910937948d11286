import { expect, test } from "vitest";
import { Certifier } from "../../src/certify/index.js";
import { cubesOf } from "../../src/solver/division.js";
import { Cdcl, Division } from "../../src/solver/index.js";
import { joined } from "../../src/suite/split.js";
import { answersOf, firstToHold, pigeons, rounds } from "./formulas.js";

const sharesOf = (count: number) => Array.from({ length: count }, (_, at) => ({ index: at + 1, count }));
const plain = () => new Cdcl();

test.each([1, 2, 3, 5, 8, 11])("each cube is in one of %i shares", (count) => {
  for (const variables of [[], [4], [4, 2, 7]]) {
    const cubes = sharesOf(count).flatMap((share) => cubesOf(variables, share));
    expect([cubes.length, new Set(cubes.map(String)).size]).toEqual([2 ** variables.length, 2 ** variables.length]);
  }
});

const inRounds = (solver, seed: number) => answersOf(solver, rounds(seed, 80)).join();
const inSeries = (solver, seed: number) => firstToHold(solver, seed, 90);

test.each([
  { count: 2, ask: inRounds },
  { count: 3, ask: inRounds },
  { count: 2, ask: inSeries },
  { count: 5, ask: inSeries },
])("$count shares give the answers of one solver, though some alone do not", ({ count, ask }) => {
  let misled = 0;
  for (let seed = 1; seed <= 25; seed++) {
    const right = ask(plain(), seed);
    const outcomes = sharesOf(count).map((share) => {
      const make = seed % 2 ? plain : new Certifier().solver;
      const { solver, refuted } = new Division(share, make, make, 20);
      return { check: { result: { verdict: "safe", reason: ask(solver(), seed), refuted } } };
    });
    misled += outcomes.filter(({ check }) => check.result.reason !== right).length;
    expect(joined(outcomes).check.result.reason).toBe(right);
  }
  expect(misled).toBeGreaterThan(2);
});

test("shares of different formulas, or one that did not finish, prove nothing", () => {
  const outcome = (index: number, extra: number[]) => {
    const division = new Division({ index, count: 2 }, plain, plain, 20);
    const solver = pigeons(division.solver(), 7, 6);
    solver.add(extra);
    solver.solve([]);
    return { check: { result: { verdict: "safe", refuted: division.refuted } } };
  };
  const [first, second, foreign] = [outcome(1, [100]), outcome(2, [100]), outcome(2, [-100])];
  const [late, failed] = ["unknown", "violation"].map((verdict) => ({ check: { result: { verdict } } }));
  const verdicts = [second, foreign, late, failed].map((other) => joined([first, other]).check.result.verdict);
  expect(verdicts).toEqual(["safe", "unknown", "unknown", "violation"]);
});

test.each([
  [{ verdict: "violation" }],
  [{ verdict: "violation", refuted: ["a query that only it has come to"] }],
  [{ verdict: "unknown", refusal: { message: "Only a larger client gets here." } }],
])("a shard that has proved less does not hide another's %j", (result) => {
  const [slow, fast] = [{ verdict: "safe", refuted: [] }, result].map((each) => ({ check: { result: each } }));
  expect([joined([slow, fast]), joined([fast, slow])]).toEqual([fast, fast]);
});
