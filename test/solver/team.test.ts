import { expect, test, vi } from "vitest";
import { Cdcl, Helper } from "../../src/solver/index.js";
import { Team } from "../../src/solver/team.js";
import { answersOf, firstToHold, pigeons, randomNumbers, rounds } from "./formulas.js";

const EAGER = { helpers: 10, stronger: 50 };

/** A helper in this thread. It works `pace` slices for each order, and `isLate` holds its reports back. */
function lineOf(pace = 1, isLate = () => false) {
  const [helper, reports] = [new Helper(), []];
  const line = {
    orders: [],
    answers: [],
    send(order) {
      line.orders.push(order.kind);
      helper.receive(structuredClone(order));
      for (let slice = 0; slice < pace; slice++) reports.push(...[structuredClone(helper.work()) ?? []].flat());
    },
    take() {
      const report = isLate() ? undefined : reports.shift();
      if (report) line.answers.push(report.answer);
      return report;
    },
  };
  return line;
}

test("helpers that come, go and report late change no answer", () => {
  const random = randomNumbers(1);
  const lines = [lineOf(3), lineOf(1), lineOf(5, () => random(3) > 0)];
  const crew = () => lines.slice(0, random(4));
  for (let seed = 1; seed <= 12; seed++) answersOf(new Team(crew, undefined, EAGER), rounds(seed, 130), new Cdcl());
  expect(new Set(lines.flatMap(({ answers }) => answers))).toEqual(new Set(["sat", "unsat", "unknown"]));
});

test("a helper in a series changes no answer, and saves conflicts", () => {
  const line = lineOf(2);
  const firsts = new Set();
  let [alone, helped] = [0, 0];
  for (let seed = 1; seed <= 20; seed++) {
    const [solver, team] = [new Cdcl(), new Team(() => [line], undefined, { helpers: 100, stronger: 1e9 })];
    const first = firstToHold(solver, seed, 110);
    expect(firstToHold(team, seed, 110)).toBe(first);
    firsts.add(Math.sign(first));
    [alone, helped] = [alone + solver.conflicts, helped + team.conflicts];
  }
  expect([firsts.has(-1), firsts.has(1)]).toEqual([true, true]);
  expect(helped).toBeLessThan(0.8 * alone);
});

test("what a helper says of one formula is not taken for another", () => {
  const line = lineOf(19);
  const [crowded, roomy] = [6, 7].map((holes) => pigeons(new Team(() => [line], undefined, EAGER), 7, holes));
  expect(crowded.solve([], 20)).toBe("unknown");
  // This makes the first answer hard to find.
  for (let pigeon = 1; pigeon <= 7; pigeon++) roomy.add([-7 * pigeon, 100]);
  expect([roomy.solve([-100]), roomy.core(), roomy.solve([]), crowded.solve([])]).toEqual([
    "unsat",
    [-100],
    "sat",
    "unsat",
  ]);
});

test("a short query gets no helper, even after long ones were given up", () => {
  const crew = vi.fn(() => []);
  const solver = pigeons(new Team(crew, undefined, { helpers: 100, stronger: 1000 }), 9, 8);
  for (const assumed of [1, 2, 3]) expect(solver.solve([assumed], 60)).toBe("unknown");
  expect(crew).not.toHaveBeenCalled();
  for (let slice = 0; slice < 2; slice++) solver.solve([3], 60);
  expect(crew).toHaveBeenCalled();
});

test("a helper is stopped with its query, and rests if it is forgotten", () => {
  const line = lineOf();
  const solver = pigeons(new Team(() => [line], undefined, EAGER), 10, 9);
  solver.solve([], 150);
  solver.dispose();
  expect(line.orders).toEqual(["briefing", "news", "stop"]);

  const forgotten = lineOf(1000);
  pigeons(new Team(() => [forgotten], undefined, EAGER), 11, 10).solve([], 20);
  while (forgotten.take());
  expect(forgotten.answers).toHaveLength(20);
});

test("a long query goes to the stronger solver with what was learnt, unless it has helpers or a limit", () => {
  const given = [];
  const stronger = vi.fn(() => {
    const solver = new Cdcl();
    const add = solver.add.bind(solver);
    return Object.assign(solver, { add: (clause) => given.push(clause) && add(clause) });
  });
  const team = (lines) => pigeons(new Team(() => lines, stronger, EAGER), 7, 6);
  expect([team([lineOf()]).solve([]), team([]).solve([], 100_000)]).toEqual(["unsat", "unsat"]);
  expect(stronger).not.toHaveBeenCalled();
  expect(team([]).solve([])).toBe("unsat");
  expect(given.length).toBeGreaterThan(7 + 6 * 21);
  for (let seed = 1; seed <= 5; seed++) answersOf(new Team(() => [], stronger, EAGER), rounds(seed, 120), new Cdcl());
});

test("if the stronger solver fails, the built-in one decides", () => {
  const stronger = vi.fn(() => {
    throw new Error("It is not on the path.");
  });
  expect(pigeons(new Team(() => [], stronger, EAGER), 7, 6).solve([])).toBe("unsat");
  expect(stronger).toHaveBeenCalledOnce();
});
